import { createRequire } from 'node:module';
import type { Engine, Imports, Instance, InstanceOptions, WasmFunction } from '../engine.js';
import { compileModule, resolveImports } from '../module.js';
import { ensureBinding } from './compile.js';
import { exportedFunctions } from './export-section.js';

/**
 * The array of an instance's imports, which also owns its native side. Native code refers to JavaScript only weakly,
 * so the collector can free an instance whose imports refer back to it.
 */
type Handle = WasmFunction[];

/** What `binding.c` exports. */
interface Binding {
  /** Translates the whole module, and returns the index of its start function or -1. A limit of 0 means none. */
  load(handle: Handle, wasm: Uint8Array, memoryLimit: number): number;
  bind(handle: Handle, functionIndex: number): WasmFunction;
  buffer(handle: Handle): ArrayBuffer;
  dispose(handle: Handle): void;
}

const MAX_MEMORY_LIMIT = 2 ** 32 - 1;
const OWNER = Symbol('wasm3 instance');

/** Whatever points into native memory must keep that memory alive. */
function retaining<T extends object>(handle: Handle, pointer: T): T {
  return Object.defineProperty(pointer, OWNER, { value: handle });
}

function checkMemoryLimit(bytes: number | undefined): number {
  if (bytes === undefined) return 0;
  if (Number.isInteger(bytes) && bytes > 0) return Math.min(bytes, MAX_MEMORY_LIMIT);
  throw new RangeError(`memoryLimit must be a positive whole number of bytes, not ${bytes}`);
}

function instantiate(
  binding: Binding,
  wasm: Uint8Array,
  imports: Imports,
  options?: InstanceOptions,
): Instance {
  // wasm3 trusts the code it is given, so V8 validates it first.
  const handle = resolveImports(compileModule(wasm), imports);
  const memoryLimit = checkMemoryLimit(options?.memoryLimit);
  const bind = (index: number) => retaining(handle, binding.bind(handle, index));
  try {
    const start = binding.load(handle, wasm, memoryLimit);
    if (start >= 0) bind(start)();
  } catch (error) {
    binding.dispose(handle);
    throw error;
  }
  let buffer = new ArrayBuffer(0);
  return {
    exports: Object.fromEntries(exportedFunctions(wasm).map(([name, index]) => [name, bind(index)])),
    memory: {
      get buffer() {
        if (buffer.byteLength === 0) buffer = retaining(handle, binding.buffer(handle));
        return buffer;
      },
    },
    dispose: () => binding.dispose(handle),
  };
}

let engine: Engine | undefined;

/** Loads the native binding, which the first use on a machine compiles. */
export function loadWasm3Engine(): Engine {
  if (!engine) {
    const binding: Binding = createRequire(import.meta.url)(ensureBinding());
    engine = { name: 'wasm3', instantiate: (...args) => instantiate(binding, ...args) };
  }
  return engine;
}
