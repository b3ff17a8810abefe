/** The WebAssembly runtimes that can run the core. */
export type EngineName = 'v8' | 'wasm3';

/** Numbers cross as in the WebAssembly JavaScript API: `i64` is a `bigint`, the rest are `number`s. */
export type WasmFunction = (...values: never[]) => unknown;

/** Host functions by module name, then by field name. */
export type Imports = Record<string, Record<string, WasmFunction>>;

export interface Instance {
  readonly exports: Record<string, WasmFunction>;
  /** When the memory grows, the old `buffer` is detached, so its views have length 0. */
  readonly memory: { readonly buffer: ArrayBuffer };
  /**
   * Frees native resources now, or when the running call ends. Later calls through `exports` throw.
   * On V8, a function that was read from `exports` earlier keeps working.
   */
  dispose(): void;
}

export interface InstanceOptions {
  /**
   * Caps linear memory at this many bytes, which may be under one page, as on a board. wasm3 only.
   * `memory.grow` fails once the cap is reached; the last page is short unless the cap is a whole number of pages.
   */
  memoryLimit?: number;
}

export interface Engine {
  readonly name: EngineName;
  /**
   * Imports may call exports. What an import throws comes out of the export that led to it.
   * A trap is a `WebAssembly.RuntimeError`, and running out of stack is a `RangeError`.
   */
  instantiate(wasm: Uint8Array, imports: Imports, options?: InstanceOptions): Instance;
}

/** Loads an engine on first use, so that V8 users never touch the native binding. */
export async function loadEngine(name: EngineName): Promise<Engine> {
  if (name === 'v8') return (await import('./v8.js')).v8Engine;
  if (name === 'wasm3') return (await import('./wasm3/index.js')).loadWasm3Engine();
  throw new RangeError(`unknown engine '${String(name)}': use 'v8' or 'wasm3'`);
}
