// Exports as RFC 4180 CSV in UTF-8, in which no cell can be taken for a formula.

import { once } from 'node:events';
import { Type } from '../../assembly/abi.js';
import { replaceFile } from '../checkpoint/atomic.js';
import { prefixTest } from '../checkpoint/checks.js';
import { bytesOf, exactNumbers, TYPE_NAMES } from '../checkpoint/raw-text.js';
import type { StateReader } from '../checkpoint/state-reader.js';
import type { RawEntry } from '../engine/core-checkpoint.js';
import { printableText } from '../text/printable.js';
import type { Schemas } from './any.js';
import type { Progress } from './progress.js';
import { figuresOf, type Row, shown } from './statistics.js';

/**
 * Spreadsheets skip blanks before a formula, and some take the full-width signs too. One that splits
 * at semicolons or tabs sees a new cell after each, and after each line break, whatever the quotes say.
 */
const FORMULA_START = /(?<=^|[;\t\n])(?=[^\S\t\n]*"*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])/g;

function textCell(text: string): string {
  return `"${printableText(text).replace(FORMULA_START, "'").replaceAll('"', '""')}"`;
}

function valueCell(entry: RawEntry, schemas: Schemas): string {
  const { type, bytes } = entry;
  if (type === Type.Any) return textCell(schemas.describe(bytes));
  if (type & Type.AnyBinary) return textCell(`binary:size=${bytes.length}`);
  if (type & Type.AnyText) return textCell(shown(bytes));
  const numbers = exactNumbers(entry).join(', ');
  if (type & Type.AnyArray) return `"[${numbers}]"`;
  return /\d$/.test(numbers) ? numbers : textCell(numbers);
}

/** A row for each record from where the reader is. `start` is the time that counts as 0 seconds. */
export function* recordRows(
  reader: StateReader,
  start: bigint,
  prefixes: readonly string[],
  schemas: Schemas,
  progress: Progress,
): Generator<string> {
  const isWanted = prefixTest(prefixes);
  yield 'toi,seconds,name,type,value\r\n';
  while (reader.next()) {
    const nameCells = new Map<string, string>();
    let rows = '';
    for (let entry = reader.cursor.take(); entry; entry = reader.cursor.take()) {
      if (!isWanted(entry.name)) continue;
      const seconds = entry.time === 0n ? '' : (Number(entry.time - start) / 1e9).toFixed(9);
      const name = nameCells.get(entry.name) ?? textCell(shown(bytesOf(entry.name)));
      nameCells.set(entry.name, name);
      rows += `${entry.time},${seconds},${name},${TYPE_NAMES.get(entry.type)},${valueCell(entry, schemas)}\r\n`;
    }
    yield rows;
    progress.update(reader.place.offset);
  }
  progress.finish();
}

export function* statisticsRows(rows: readonly Row[]): Generator<string> {
  yield 'name,updates,bytes,min_size,max_size,first,last,duration,hz,kbs\r\n';
  for (const row of rows) {
    yield `${textCell(shown(bytesOf(row.name)))},${figuresOf(row).map(([, figure]) => figure)}\r\n`;
  }
}

/** `-` is standard output. */
export async function writeCsv(path: string, rows: Iterable<string>): Promise<void> {
  if (path !== '-') return replaceFile(path, rows);
  for (const text of rows) if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}
