// How the firmware's copy of wasm3 0.5.0 differs from the original. The sources are pinned by hash, and each
// patch must match, so a new wasm3 stops the build instead of misbehaving. boards/runner has the replacements.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { wasm3Directory } from '../engine/wasm3/sources.js';
import { MAX_CONSTANT_SLOTS, MAX_STACK_HEIGHT } from './frame-model.js';

type Patch = [pattern: RegExp, replacement: string];

export const wasm3Defines: readonly string[] = [
  `-Dd_m3MaxFunctionStackHeight=${MAX_STACK_HEIGHT}`,
  `-Dd_m3MaxConstantTableSize=${MAX_CONSTANT_SLOTS}`,
  '-Dd_m3MaxDuplicateFunctionImpl=1',
  // These two save flash: printf, and a sparse table of opcodes.
  '-Dd_m3VerboseErrorMessages=0',
  '-Dd_m3CascadedOpcodes=0',
  // On the ESP32, leaves the operations in flash with the rest of their file.
  '-DM3_IN_IRAM',
];

// wasm3 begins a definition at the margin, and ends it with a brace alone on its line.
const BODY = String.raw`[^\n]*\n\{[^]*?\n\} *$`;

/** Leaves only a function's prototype. */
const declareOnly = (name: string): Patch => [
  new RegExp(String.raw`^(\w[\w *]* ${name} *\(.*\))${BODY}`, 'gm'),
  '$1;',
];
const dropOperation = (name: string): Patch => [
  new RegExp(String.raw`^d_m3Op +\(${name}\)${BODY}`, 'gm'),
  '',
];
const dropMacro = (name: string): Patch => [
  new RegExp(String.raw`^ *# *define +${name}\((.*\\\n)*.*`, 'gm'),
  '',
];

const patches: Record<string, Patch[]> = {
  // Lines of 16 bits instead of a pointer's size halve the translated code.
  'm3_core.h': [[/^typedef void .* code_t;/gm, 'typedef u16 code_t;']],
  'm3_core.c': ['m3_Malloc_Impl', 'm3_Realloc_Impl', 'm3_Free_Impl'].map(declareOnly),
  'm3_exec.h': [
    ...['immediate', 'slot', 'slot_ptr', 'newTrap', 'd_m3Load', 'd_m3Store', 'd_m3StoreFp'].map(dropMacro),
    // Control flow that recursed on the native stack, or read wasm3's tables at run time.
    [new RegExp(`^d_m3RetSig +Call${BODY}`, 'gm'), ''],
    ...['Call', 'CallIndirect', 'CallRawFunction', 'Compile', 'Entry', 'Return', 'End'].map(dropOperation),
    ...['Loop', 'ContinueLoop', 'ContinueLoopIf', 'MemSize', 'MemGrow', 'MemCopy', 'MemFill'].map(
      dropOperation,
    ),
    // These read their lines without the macros.
    ...['Branch', 'BranchTable', 'Const32', 'Const64'].map(dropOperation),
  ],
  'm3_compile.c': [
    ...['EmitOp', 'EmitConstant32', 'EmitSlotOffset', 'EmitPointer', 'PatchBranches'].map(declareOnly),
    ...['CompileElseBlock', 'Compile_BranchTable', 'Compile_Call', 'Compile_CallIndirect'].map(declareOnly),
    declareOnly('CompileRawFunction'),
    [new RegExp(String.raw`^static M3_NOINLINE\nM3Result +EnsureCodePageNumLines${BODY}`, 'gm'), ''],
    [/\* (jumpTo|pc) = GetPC \(o\);/g, 'point_here ($1);'],
    // Globals and frame sizes move into the code region, so that wasm3's tables can go after boot.
    [/& i_global->i64Value/g, 'global_storage (o->module, i_global)'],
    [/EmitPointer \(o, io_function\)/g, 'reserve (sizeof (struct frame_header) / sizeof (line_t))'],
    // A negative constant was compared with its sign extended, and so took a new slot at every use.
    [/(PushConst \(o, )(value, c_m3Type_i32)/g, '$1(u32) $2'],
    // A float result goes in a register, but was still counted among those to copy. The value below it was
    // then copied to the register's pseudo-slot, far outside the frame.
    [/--endIndex;/g, '--endIndex, --numValues;'],
  ],
};

const sourcesUsed = ['m3_compile.c', 'm3_core.c', 'm3_function.c', 'm3_module.c', 'm3_parse.c', 'LICENSE'];

/** The files that the runner needs, by name. It has its own m3_exec_defs.h. */
export function patchedWasm3(): Map<string, string> {
  const needed = (name: string) =>
    (name.endsWith('.h') && name !== 'm3_exec_defs.h') || sourcesUsed.includes(name);
  const files = new Map<string, string>();
  for (const name of readdirSync(wasm3Directory).filter(needed).sort()) {
    let text = readFileSync(join(wasm3Directory, name), 'utf8');
    for (const [pattern, replacement] of patches[name] ?? []) {
      if (text.search(pattern) < 0)
        throw new Error(`wasm3's ${name} has changed: nothing matches ${pattern}`);
      text = text.replace(pattern, replacement);
    }
    files.set(name, text);
  }
  return files;
}
