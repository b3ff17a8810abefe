// Knowledge as a KaRL program that gives back exactly the same values. Text here is raw: a character a byte.

import { isUtf8 } from 'node:buffer';
import { Type } from '../../assembly/abi.js';
import { type RawEntry, rawName } from '../engine/core-checkpoint.js';
import { bytesOf, exactNumbers, TYPE_NAMES } from './raw-text.js';
import type { SideFiles } from './side-files.js';

/** Starts the last line, a comment that lists the types which KaRL has no way to write. */
export const TYPES_COMMENT = '// karlet-types-1 ';

const SPELLABLE_NAME = /^(?!\.\d|(true|false|nan|inf)$)[A-Za-z_.][\w.]*$/;
/** Terms of one sum. Longer sums are grouped, which keeps them within the limit on nesting. */
const TERMS_IN_A_GROUP = 32;

/** Where a literal that starts at `from` would have to end. A backslash hides a quote, and stays. */
function literalEnd(text: string, from: number, quote: string): number {
  let at = text.indexOf(quote, from);
  while (at > from && text[at - 1] === '\\') at = text.indexOf(quote, at + 1);
  return at < 0 ? text.length : at;
}

function sum(terms: readonly string[]): string {
  if (terms.length <= TERMS_IN_A_GROUP) return terms.join(' + ');
  const groups = Array.from({ length: Math.ceil(terms.length / TERMS_IN_A_GROUP) }, (_, index) =>
    terms.slice(index * TERMS_IN_A_GROUP, (index + 1) * TERMS_IN_A_GROUP),
  );
  return sum(groups.map((group) => `(${sum(group)})`));
}

/** KaRL has no escapes, so a string is joined from literals that each lack one kind of quote. */
function spellString(text: string, usual = '"'): string {
  if (text.endsWith('\\')) return `#fragment(${spellString(`${text} `)}, 0, ${text.length - 1})`;
  const other = usual === '"' ? "'" : '"';
  const terms: string[] = [];
  let from = 0;
  do {
    const [usualEnd, otherEnd] = [literalEnd(text, from, usual), literalEnd(text, from, other)];
    const [quote, end] = usualEnd >= otherEnd ? [usual, usualEnd] : [other, otherEnd];
    terms.push(quote + text.slice(from, end) + quote);
    from = end;
  } while (from < text.length);
  return sum(terms);
}

/** Editors and readers of text keep these bytes as they are. */
function isSafeText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0) && !bytes.includes('\r');
}

class Speller {
  /** The variables whose spelling gives only the plain type of their family. */
  readonly types: [name: string, type: string][] = [];
  readonly #sideFiles: SideFiles | undefined;

  constructor(sideFiles: SideFiles | undefined) {
    this.#sideFiles = sideFiles;
  }

  text(name: string, bytes: Buffer): string {
    if (!this.#sideFiles || isSafeText(bytes)) return spellString(bytes.toString('latin1'));
    return `#read_file (${spellString(rawName(this.#sideFiles.add(name, 'txt', bytes)), "'")}, ${Type.String})`;
  }

  #binary({ name, type, bytes }: RawEntry): string {
    if (!this.#sideFiles) return `#to_buffer(${spellString(bytes.toString('latin1'))})`;
    const path = this.#sideFiles.add(name, type === Type.Jpeg ? 'jpg' : 'dat', bytes);
    return `#read_file (${spellString(rawName(path), "'")})`;
  }

  value(entry: RawEntry): string {
    const { name, type, bytes } = entry;
    if (type & (Type.Xml | Type.TextFile | Type.Any) || (type === Type.Jpeg && !this.#sideFiles)) {
      this.types.push([name, TYPE_NAMES.get(type) as string]);
    }
    if (type & Type.AnyText) return this.text(name, bytes);
    if (type & Type.AnyBinary) return this.#binary(entry);
    if (bytes.length === 0) return `#to_${TYPE_NAMES.get(type)}(#to_buffer(""))`;
    const numbers = exactNumbers(entry).join(', ');
    return type & Type.AnyArray ? `[${numbers}]` : numbers;
  }
}

/** Without `sideFiles`, every value is written inline, as an encrypted file needs. */
export function writeKarl(entries: readonly RawEntry[], sideFiles: SideFiles | undefined): Buffer {
  const speller = new Speller(sideFiles);
  const names = new Set(entries.map(({ name }) => name));
  let holder = '.karlet_name';
  while (names.has(holder)) holder += '_';

  const lines = entries.map((entry) => {
    const value = speller.value(entry);
    if (SPELLABLE_NAME.test(entry.name)) return `${entry.name}=${value};\n`;
    const name = speller.text('', bytesOf(entry.name));
    return `${holder}=${name}; {${holder}}=${value}; #clear_variable("${holder}");\n`;
  });
  if (speller.types.length > 0) {
    const escaped = (character: string) => `\\u00${character.charCodeAt(0).toString(16)}`;
    lines.push(`${TYPES_COMMENT}${JSON.stringify(speller.types).replace(/[\x7f-\xff]/g, escaped)}\n`);
  }
  return Buffer.concat(lines.map(bytesOf));
}
