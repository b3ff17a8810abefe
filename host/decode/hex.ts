// Datagrams from hex: bare digits, source-code lists, and dumps with offsets and a text column.

import { InputError } from './byte-reader.js';

/** Tools wrap bare hex at fewer bytes than this, so a longer line is a datagram to itself. */
const WIDEST_WRAP = 64;

/** An offset has a colon after it or a width unlike the data's, which tells it from leading zeros. */
const FIRST_DUMP_LINE = /^\s*(?:0x)?(?:0{4,8}:\s+[\da-f]{2}|0{4,8}\s+[\da-f]{2}\s|0{7}\s+[\da-f]{4}\b)/i;
const DUMP_LINE = /^\s*(?:0x)?([\da-f]{4,8})(:?)(?:\s+(.*))?$/is;
/** Groups one space apart. Single bytes with no colon before them may have a wider gap after the eighth. */
const GROUPS = /^(?:[\da-f]{2})+(?: (?:[\da-f]{2})+)*(?= |$)/i;
const SPLIT_BYTES = /^((?:[\da-f]{2} ){8}) (?=[\da-f]{2}(?: |$))/i;
/** Comments, tcpdump's summaries, and the declaration around a C array. */
const REMARK = /^\s*(?:#|\/\/|\d\d:\d\d:\d\d\.\d+ |(?:static|const|unsigned|char|uint8_t)\b[^{]*\{?$)/;

function bareBytes(line: string): Buffer | undefined {
  const words = line
    .replace(/\/\*[^*]*\*\//g, ' ')
    .replace(/(?:\b0|\\)x([\da-f])\b/gi, ' 0$1')
    .replace(/\b0x|\\x/gi, ' ')
    .split(/[\s,:;"'{}[\]-]+/);
  const isHex = words.every((word) => word.length % 2 === 0 && !/[^\da-f]/i.test(word));
  return isHex ? Buffer.from(words.join(''), 'hex') : undefined;
}

/** Whether a command-line argument is meant as hex, even if a digit is missing. */
export function isHex(text: string): boolean {
  return /\n|^[\da-f ]+$/i.test(text) || FIRST_DUMP_LINE.test(text) || Boolean(bareBytes(text)?.length);
}

/** The lines of one datagram. */
class Block {
  readonly isDump: boolean;
  readonly #limit: number;
  readonly #rows: Buffer[] = [];
  #length = 0;
  /** The bases in which every offset so far has been right. */
  #bases = [16, 8, 10];
  #isRepeating = false;

  constructor(isDump: boolean, limit: number) {
    this.isDump = isDump;
    this.#limit = limit;
  }

  get bytes(): Buffer {
    return Buffer.concat(this.#rows, this.#length);
  }

  append(row: Buffer): void {
    this.#checkLength(this.#length + row.length);
    this.#rows.push(row);
    this.#length += row.length;
  }

  #checkLength(length: number): void {
    if (length > this.#limit) throw new InputError(`a datagram is longer than ${this.#limit} bytes`);
  }

  addDumpLine(line: string): void {
    if (line.trim() === '*') {
      this.#isRepeating = true;
      return;
    }
    const [, offset, colon, rest = ''] = DUMP_LINE.exec(line) ?? [];
    if (offset === undefined || line.length > 1024) throw new InputError('expected an offset and then bytes');
    const groups = GROUPS.exec(colon ? rest : rest.replace(SPLIT_BYTES, '$1'))?.[0] ?? '';
    if (rest !== '' && groups === '') throw new InputError('expected bytes after the offset');
    this.#moveTo(offset, rest === '');
    const row = Buffer.from(groups.replaceAll(' ', ''), 'hex');
    // Plain `hexdump` and `od -x` print little-endian words.
    const isWords = !colon && /^\w{4}( \w{4})*$/.test(groups);
    this.append(isWords ? row.swap16() : row);
  }

  #moveTo(offset: string, isEnd: boolean): void {
    const repeated = this.#rows.at(-1);
    if (this.#isRepeating && repeated?.length) {
      const target = Number.parseInt(offset, this.#bases[0]);
      this.#checkLength(target);
      if (target > this.#length) this.append(Buffer.alloc(target - this.#length, repeated));
    }
    this.#isRepeating = false;
    const basesFor = (length: number) =>
      this.#bases.filter((base) => Number.parseInt(offset, base) === length);
    // A dump of words pads an odd last byte.
    if (isEnd && basesFor(this.#length - 1).length > 0) --this.#length;
    this.#bases = basesFor(this.#length);
    if (this.#bases.length === 0)
      throw new InputError(`the offset ${offset} comes after ${this.#length} bytes`);
  }
}

/** A blank line, a remark or an offset of 0 ends a datagram. */
export async function* readHex(lines: AsyncIterable<string>, limit: number): AsyncGenerator<Buffer> {
  let block: Block | undefined;
  function* finish(): Generator<Buffer> {
    const bytes = block?.bytes;
    block = undefined;
    if (bytes?.length) yield bytes;
  }
  function* take(line: string): Generator<Buffer> {
    if (line === '' || REMARK.test(line)) return yield* finish();
    if (FIRST_DUMP_LINE.test(`${line} `)) {
      yield* finish();
      block = new Block(true, limit);
    }
    if (block?.isDump) return block.addDumpLine(line);
    const row = bareBytes(line);
    if (!row) throw new InputError('expected pairs of hex digits');
    if (row.length > WIDEST_WRAP) yield* finish();
    block ??= new Block(false, limit);
    block.append(row);
    if (row.length > WIDEST_WRAP) yield* finish();
  }

  let number = 0;
  for await (const line of lines) {
    ++number;
    try {
      yield* take(line);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`line ${number}: ${error.message}`) : error;
    }
  }
  yield* finish();
}
