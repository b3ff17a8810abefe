import type { Core } from './core.js';
import type { Variables } from './core-variables.js';
import type { Value } from './value.js';

export interface History {
  /** The values still kept, oldest first. */
  values: Value[];
  /** How many values were ever recorded, those that have been pushed out included. */
  total: number;
}

export function setHistoryCapacity(core: Core, name: string, capacity: number): void {
  if (typeof name !== 'string' || name === '') throw new TypeError('a history needs the name of a variable');
  const length = core.names.write(name);
  core.check(core.exports.keepHistory(core.names.address, length, capacity));
}

/** A variable that keeps no history has an empty one. */
export function readHistory({ exports, memory }: Core, variables: Variables, name: string): History {
  const variable = variables.find(name);
  const total = variable ? exports.historyTotal(variable) : -1;
  if (total < 0) return { values: [], total: 0 };
  const values: Value[] = [];
  for (
    let cell = exports.historyCell(variable, 0);
    cell;
    cell = exports.historyCell(variable, values.length)
  ) {
    values.push(memory.valueAt(cell));
  }
  return { values: values.reverse(), total };
}
