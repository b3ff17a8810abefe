import type { Imports, WasmFunction } from './engine.js';

/** A process runs the core and perhaps a few built agents, each as many instances. */
const CACHED_MODULES = 8;

const recent: { bytes: Buffer; module: WebAssembly.Module }[] = [];

/** Validates and compiles, or returns the module made earlier from equal bytes. */
export function compileModule(wasm: Uint8Array): WebAssembly.Module {
  const cached = recent.find(({ bytes }) => bytes.equals(wasm));
  if (cached) return cached.module;
  const bytes = Buffer.from(wasm);
  const module = new WebAssembly.Module(bytes);
  if (recent.unshift({ bytes, module }) > CACHED_MODULES) recent.pop();
  return module;
}

/** The host function for each of the module's imports, in the module's order. */
export function resolveImports(module: WebAssembly.Module, imports: Imports): WasmFunction[] {
  return WebAssembly.Module.imports(module).map(({ module: from, name, kind }) => {
    if (kind !== 'function') {
      throw new WebAssembly.LinkError(`import ${from}.${name} is a ${kind}: only functions can be imported`);
    }
    const supplied = imports[from]?.[name];
    if (typeof supplied !== 'function') throw new WebAssembly.LinkError(`missing import ${from}.${name}`);
    return supplied;
  });
}
