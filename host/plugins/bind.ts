import { readFile } from 'node:fs/promises';
import type { HostFunction, KnowledgeBase } from '../knowledge-base.js';
import { asError } from '../library/listeners.js';
import { fileError } from '../text/read.js';
import { type Conversion, conversionFor } from './conversions.js';

interface Signature {
  parameters: string[];
  returnType: string;
}

type PluginFunction = (...values: unknown[]) => never;

/** The part of as-bind's loader that is used. */
interface Loader {
  instantiate(
    wasm: Uint8Array,
    imports: object,
  ): Promise<{
    exports: Record<string, PluginFunction>;
    typeDescriptor: { exportedFunctions: Record<string, Signature> };
  }>;
}

/** What AssemblyScript's runtime imports, and the loader supplies. */
const RUNTIME_IMPORT = /^(env\.(abort|trace|seed)|Date\.now)$/;

const shortType = (type: string) => type.replace(/[\w~/-]+\//g, '');

function wrap(name: string, { parameters, returnType }: Signature, call: PluginFunction): HostFunction {
  const find = (type: string): Conversion => {
    const conversion = conversionFor(type);
    if (conversion) return conversion;
    throw new TypeError(`${name} uses the type ${shortType(type)}, which KaRL has no value for`);
  };
  const inputs = parameters.map(find);
  const output = find(returnType);
  const heading = `${name}(${parameters.map(shortType).join(', ')})`;
  return (values, knowledge) => {
    if (values.length !== inputs.length)
      throw new TypeError(`${heading} was given ${values.length} arguments`);
    const converted = inputs.map(({ toPlugin }, index) => {
      try {
        return toPlugin(values[index], knowledge);
      } catch (cause) {
        throw new TypeError(`argument ${index + 1} of ${heading} ${asError(cause).message}`, { cause });
      }
    });
    return output.fromPlugin(call(...converted));
  };
}

async function functionsOf(wasm: Uint8Array, loader: Loader): Promise<[string, HostFunction][]> {
  const module = await WebAssembly.compile(wasm as BufferSource).catch((cause) => {
    throw new Error('it is not valid WebAssembly', { cause });
  });
  if (WebAssembly.Module.customSections(module, 'as-bind_bindings').length === 0) {
    throw new Error("it was not built with as-bind: give asc '--transform as-bind --exportRuntime'");
  }
  const imports = WebAssembly.Module.imports(module).map(({ module, name }) => `${module}.${name}`);
  const missing = imports.find((name) => !RUNTIME_IMPORT.test(name));
  if (missing) throw new Error(`it imports ${missing}, but a plug-in gets nothing from its host`);
  const { exports, typeDescriptor } = await loader.instantiate(wasm, {});
  return Object.entries(typeDescriptor.exportedFunctions)
    .filter(([name]) => !name.startsWith('__'))
    .map(([name, signature]) => [name, wrap(name, signature, exports[name] as PluginFunction)]);
}

/** Defines all of a plug-in's functions, or none. */
export async function bindPlugin(
  knowledge: KnowledgeBase,
  plugin: string | Uint8Array,
  loader: Loader,
): Promise<string[]> {
  const isPath = typeof plugin === 'string';
  const wasm = isPath
    ? await readFile(plugin).catch((cause) => Promise.reject(fileError('read', plugin, cause)))
    : plugin;
  const functions = await functionsOf(wasm, loader).catch((cause) => {
    throw new Error(`cannot load ${isPath ? plugin : 'the plug-in'}: ${asError(cause).message}`, { cause });
  });
  for (const [name, body] of functions) knowledge.define(name, body);
  return functions.map(([name]) => name);
}
