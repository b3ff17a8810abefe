import type { KnowledgeBase } from '../../index.js';
import { printableLine } from '../../text/printable.js';

/** Completes a prompt command, or the variable name that `line` ends with, in the form `readline` wants. */
export function complete(kb: KnowledgeBase, commands: string[], line: string): [string[], string] {
  if (/^:\w*$/.test(line)) return [commands.filter((command) => command.startsWith(line)), line];
  const word = line.slice(line.search(/(?<![\w.#])[\w.#]*$/));
  const names = Array.from(kb.entries(), ([name]) => name);
  return [names.filter((name) => name.startsWith(word) && printableLine(name) === name), word];
}
