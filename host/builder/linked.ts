// Users' own AssemblyScript functions, and the wrappers that let KaRL call them.

import { resolve } from 'node:path';
import type * as Compiler from 'assemblyscript';
import { readTextFile } from '../text/read.js';
import type { Symbols } from './symbols.js';

const INTEGERS = ['i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'i64', 'u64'];
const DOUBLES = ['f32', 'f64', 'number'];
const TRUTHS = ['bool', 'boolean'];
const TYPES = [...INTEGERS, ...DOUBLES, ...TRUTHS];

/** The compiler's `CommonFlags.Export`, which as an ambient const enum cannot be imported. */
const EXPORT_FLAG = 2;

export interface LinkedFunction {
  name: string;
  /** Absolute. */
  file: string;
  parameters: string[];
  result: string;
}

/** The functions that a file exports. `compiler` is the `assemblyscript` package, which is slow to load. */
export function readLinkedFunctions(compiler: typeof Compiler, path: string): LinkedFunction[] {
  if (!path.endsWith('.ts')) throw new Error(`${path}: an AssemblyScript file's name must end in .ts`);
  const parser = new compiler.Parser();
  parser.parseFile(readTextFile(path), 'linked.ts', true);
  const [problem] = parser.diagnostics;
  if (problem)
    throw new Error(`${path}:${problem.range?.source.lineAt(problem.range.start) ?? 1}: ${problem.message}`);

  const functions = (parser.sources[0]?.statements ?? [])
    .filter((statement) => statement instanceof compiler.FunctionDeclaration)
    .filter((declaration) => declaration.is(EXPORT_FLAG));
  if (functions.length === 0) throw new Error(`${path}: it has no 'export function' to link`);
  return functions.map(({ name, signature, range }) => {
    const parameters = signature.parameters.map(({ type }) => type.range.toString());
    const result = signature.returnType.range.toString();
    const other = [...parameters, ...(result === 'void' ? [] : [result])].find(
      (type) => !TYPES.includes(type),
    );
    if (other !== undefined) {
      throw new Error(
        `${path}:${range.source.lineAt(range.start)}: ${name.text} uses the type '${other}', but a linked function takes and returns only numbers and bool`,
      );
    }
    return { name: name.text, file: resolve(path), parameters, result };
  });
}

/** The body of a `Builtin` that converts the arguments, calls `callee` and stores its result. */
export function wrapperBody(
  { parameters, result }: LinkedFunction,
  callee: string,
  symbols: Symbols,
): string[] {
  const values = parameters.map((type, index) => {
    const convert = TRUTHS.includes(type) ? 'isTrue' : DOUBLES.includes(type) ? 'toDouble' : 'toInteger';
    return `<${type}>${symbols.use('knowledge/convert', convert)}(first.plus(${index}))`;
  });
  const call = `${callee}(${values.join(', ')})`;
  const store = (name: string, value: string): string =>
    `${symbols.use('knowledge/store', name)}(target, ${value});`;
  let outcome = DOUBLES.includes(result)
    ? store('putDouble', `<f64>${call}`)
    : store('putInteger', `<i64>${call}`);
  if (result === 'void') outcome = `${call}; ${store('put', '0, 0')}`;
  return [
    `if (count !== ${parameters.length}) { ${symbols.use('karl/builtin', 'Arguments')}.reject(''); return; }`,
    `${symbols.use('karl/arguments', 'storeArguments')}(first, count);`,
    outcome,
  ];
}
