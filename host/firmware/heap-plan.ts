import type { BoardProfile } from '../boards/profile.js';
import { MAX_CONSTANT_SLOTS, MAX_SLOTS, MAX_STACK_HEIGHT } from './frame-model.js';
import { type FunctionSize, measureFunctions } from './translation-size.js';
import type { FunctionType, WasmModule } from './wasm-module.js';

const LINE_BYTES = 2;
const SLOT_BYTES = 4;
/** A line names another by a 16-bit index. */
export const MAX_CODE_BYTES: number = 0x10000 * LINE_BYTES - 8;
/** The running firmware's deepest call, with an interrupt and then a fault report on top. */
export const NATIVE_STACK_BYTES = 1024;
/** What the translator takes of the native stack: to begin with, and for each nested block. */
const BOOT_STACK = { base: 1024, perBlock: 256 };
/** wasm3's state while it translates a function. It is on the native stack while globals are parsed. */
const COMPILATION_BYTES = 3 * MAX_STACK_HEIGHT + MAX_SLOTS + SLOT_BYTES * MAX_CONSTANT_SLOTS + 256;

/** The runner's heap, as drawn in boards/runner/agent.h. All in bytes. */
export interface HeapPlan {
  code: number;
  wasmStack: number;
  memory: number;
  /** The three above, or more where translating needs more than the agent will. */
  heap: number;
  bootStack: number;
  /** Each function's translated size, largest first. */
  functions: { name: string; bytes: number }[];
}

const roundUp = (bytes: number, unit = 8) => Math.ceil(bytes / unit) * unit;

/** The deepest chain of calls in which no function repeats, and whether any can. */
function deepestCalls(module: WasmModule, sizes: FunctionSize[], pointerBytes: number) {
  const key = (type?: FunctionType) => `${type?.parameters}:${type?.result}`;
  const candidates = (type: FunctionType) =>
    module.table.filter((index) => key(module.functionTypes[index ?? -1]) === key(type)) as number[];
  const known = new Map<number, number | undefined>();
  let recursive = false;
  function depth(index: number): number {
    const size = sizes[index - module.imports.length];
    if (!size) return 0;
    if (known.has(index)) {
      recursive ||= known.get(index) === undefined;
      return known.get(index) ?? 0;
    }
    known.set(index, undefined);
    let deepest = size.frameSlots * SLOT_BYTES;
    for (const { callee, frame } of size.calls) {
      for (const target of typeof callee === 'number' ? [callee] : candidates(callee)) {
        deepest = Math.max(deepest, frame * SLOT_BYTES + depth(target));
      }
    }
    known.set(index, deepest + pointerBytes);
    return deepest + pointerBytes;
  }
  const roots = [...module.exports.values(), module.start ?? -1];
  return { bytes: Math.max(...roots.map(depth)) + pointerBytes, recursive };
}

/** At least what wasm3 allocates while it parses and translates the module. */
function scratchBytes(module: WasmModule, pointerBytes: number): number {
  const functions = module.functionTypes.length + module.imports.length;
  const types = module.types.reduce((sum, type) => sum + 32 + type.parameters.length, 0);
  const fixed = COMPILATION_BYTES + SLOT_BYTES * MAX_CONSTANT_SLOTS + 128 * pointerBytes;
  return (
    fixed + types + 32 * module.imports.length + (15 * functions + 8 * module.globals.length) * pointerBytes
  );
}

export function planHeap(module: WasmModule, profile: BoardProfile): HeapPlan {
  const kind = profile.firmware?.kind;
  const pointerBytes = kind === 'native' ? 8 : 4;
  const sizes = measureFunctions(module);
  const functions = sizes
    .map(({ name, lines, constantSlots }) => ({
      name,
      bytes: roundUp(lines * LINE_BYTES, SLOT_BYTES) + constantSlots * SLOT_BYTES,
    }))
    .sort((first, second) => second.bytes - first.bytes);
  // Line 0 and the globals, the table, the two lines that halt, and two lines for each import.
  const tables = 8 * (1 + module.globals.length) + 4 * (module.table.length + 1 + module.imports.length);
  const code = roundUp(functions.reduce((sum, { bytes }) => sum + bytes, tables));

  const calls = deepestCalls(module, sizes, pointerBytes);
  // The host puts an export's argument in place whether or not it has one.
  const wasmStack = roundUp(16 + calls.bytes + (calls.recursive ? profile.recursionBytes : 0));
  const memory = Math.min(profile.memoryBytes, module.memoryBytes);

  const nesting = sizes.reduce((deepest, size) => Math.max(deepest, size.nesting), 0);
  const bootStack = BOOT_STACK.base + Math.max(COMPILATION_BYTES, nesting * BOOT_STACK.perBlock);
  const borrowed = kind === 'cortex-m' ? bootStack - NATIVE_STACK_BYTES : 0;
  const heap = code + roundUp(Math.max(wasmStack + memory, scratchBytes(module, pointerBytes) + borrowed));
  return { code, wasmStack, memory, heap, bootStack, functions };
}
