import { fileURLToPath } from 'node:url';

/** Holds wasm3's C files, their headers and its licence, unchanged. */
export const wasm3Directory: string = fileURLToPath(new URL('../../../vendor/wasm3', import.meta.url));

/** The C files of the interpreter, without WASI and the other host APIs. */
export const wasm3Sources: readonly string[] = [
  'm3_bind.c',
  'm3_code.c',
  'm3_compile.c',
  'm3_core.c',
  'm3_env.c',
  'm3_function.c',
  'm3_info.c',
  'm3_module.c',
  'm3_parse.c',
];
