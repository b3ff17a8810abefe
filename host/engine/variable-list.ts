// Listing the variables of a core or of a compiled agent, which lay them out alike.

import { Layout, Type } from '../../assembly/abi.js';
import type { CoreMemory } from './core-memory.js';

export function variableName(
  memory: CoreMemory,
  variable: number,
  encoding: 'utf8' | 'latin1' = 'utf8',
): string {
  const start = variable + Layout.VariableName;
  return memory.bytes.toString(encoding, start, start + memory.u32(variable + Layout.VariableNameLength));
}

/** The addresses of the variables that have a value and start with `prefix`, in byte order of name. */
export function sortedVariables(
  memory: CoreMemory,
  next: (previous: number) => number,
  prefix = '',
): number[] {
  // As Latin-1, strings compare as their bytes do.
  const start = Buffer.from(prefix).toString('latin1');
  const found: { key: string; variable: number }[] = [];
  for (let variable = next(0); variable; variable = next(variable)) {
    if (memory.typeAt(variable) === Type.Empty) continue;
    const key = variableName(memory, variable, 'latin1');
    if (key.startsWith(start)) found.push({ key, variable });
  }
  return found.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ variable }) => variable);
}
