import type { KnowledgeBase, Value } from '../index.js';
import { printableLine, printableText } from '../text/printable.js';

export type Named<T> = readonly [name: string, item: T];

/** The entries whose name has one of `prefixes`, or all of them if there is no prefix. */
export function withPrefixes<T>(entries: Iterable<Named<T>>, prefixes: readonly string[]): Named<T>[] {
  const all = [...entries];
  return prefixes.length === 0
    ? all
    : all.filter(([name]) => prefixes.some((prefix) => name.startsWith(prefix)));
}

/** In the order of the names' UTF-8 bytes, which is MADARA's and not quite JavaScript's. */
export function sortedByName<T>(entries: Iterable<Named<T>>): Named<T>[] {
  return Array.from(entries, (entry) => ({ entry, key: Buffer.from(entry[0]) }))
    .sort((a, b) => Buffer.compare(a.key, b.key))
    .map(({ entry }) => entry);
}

/** A line for each entry, with the value in KaRL's text form, safe for a terminal. */
export function listEntries(
  kb: KnowledgeBase,
  entries: Named<Value>[],
  separator = '=',
  indent = '',
): string {
  return entries
    .map(([name, value]) => `${indent}${printableLine(name)}${separator}${printableText(kb.format(value))}\n`)
    .join('');
}
