import { instantiateSync } from '@assemblyscript/loader';
import type { Engine, WasmFunction } from './engine.js';
import { compileModule, resolveImports } from './module.js';

function disposed(): never {
  throw new Error('the WebAssembly instance is disposed');
}

export const v8Engine: Engine = {
  name: 'v8',

  instantiate(wasm, imports) {
    const module = compileModule(wasm);
    // The loader has defaults for some imports, which would hide their absence until wasm3 ran the module.
    resolveImports(module, imports);
    // It also adds those defaults to the objects it is given, and wraps the exports it returns.
    const { instance } = instantiateSync(module, { ...imports, env: { ...imports.env } } as never);
    const raw = Object.entries(instance.exports);
    const functions = raw.filter(([, value]) => typeof value === 'function') as [string, WasmFunction][];
    const exports = Object.fromEntries(functions);
    const memory = raw.map(([, value]) => value).find((value) => value instanceof WebAssembly.Memory);
    return {
      exports,
      memory: memory ?? { buffer: new ArrayBuffer(0) },
      dispose() {
        for (const [name] of functions) exports[name] = disposed;
      },
    };
  },
};
