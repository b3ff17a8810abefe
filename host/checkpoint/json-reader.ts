// Reads one flat JSON object. `JSON.parse` would round 64-bit integers, could not tell 3 from 3.0,
// and would refuse much of what MADARA writes. Text here is raw: a character a byte.

import { Type } from '../../assembly/abi.js';
import { type RawEntry, type RawValue, rawName } from '../engine/core-checkpoint.js';
import { FileError } from './file-error.js';
import { bytesOf, numbersToRaw, STRAY_BYTE_BASE, typeNamed } from './raw-text.js';

const BLANKS = /[ \t\r\n]*/y;
const NUMBER = /-?(?:\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|inf|nan)|true|false/y;
const TAGGED_DOUBLE = /\{\s*"double"\s*:\s*"(-?inf|nan)"\s*\}/y;
const SIDE_FILE = /#read_file ?\('([^\n]*)'\)/y;
const QUOTE_OR_ESCAPE = /["\\\n]/g;
const ESCAPE = /\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}|\\u[\da-f]{4}|\\./gis;
/** MADARA escapes nothing, so its strings end only where its layout goes on. */
const UNESCAPED_END = /"(?=,\n {2}"[^\n]*" : |,?\n+\}\s*$)/g;
const WORDS: Record<string, number | bigint> = {
  inf: Number.POSITIVE_INFINITY,
  '-inf': Number.NEGATIVE_INFINITY,
  nan: Number.NaN,
  '-nan': Number.NaN,
  true: 1n,
  false: 0n,
};

type SideFileReader = (path: string) => Buffer;

class Parser {
  #at = 0;
  readonly #text: string;
  readonly #path: string;
  readonly #readSideFile: SideFileReader;
  readonly #isUnescaped: boolean;

  constructor(text: string, path: string, readSideFile: SideFileReader, isUnescaped: boolean) {
    this.#text = text;
    this.#path = path;
    this.#readSideFile = readSideFile;
    this.#isUnescaped = isUnescaped;
  }

  #refuse(reason: string): never {
    const lines = this.#text.slice(0, this.#at).split('\n');
    const column = [...bytesOf(lines.at(-1) as string).toString()].length + 1;
    throw new FileError('damaged', this.#path, `line ${lines.length}, column ${column}: ${reason}`, this.#at);
  }

  #skipBlanks(): void {
    BLANKS.lastIndex = this.#at;
    BLANKS.test(this.#text);
    this.#at = BLANKS.lastIndex;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    this.#skipBlanks();
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text);
    if (found) this.#at = pattern.lastIndex;
    return found;
  }

  #accept(token: string): boolean {
    this.#skipBlanks();
    const isThere = this.#text.startsWith(token, this.#at);
    if (isThere) this.#at += token.length;
    return isThere;
  }

  /** Items up to `close`. A comma may follow the last. */
  #list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.#accept(close)) {
      items.push(item());
      if (this.#accept(close)) break;
      if (!this.#accept(',')) this.#refuse(`expected ',' or '${close}'`);
    }
    return items;
  }

  #members<T>(value: () => T): [string, T][] {
    return this.#list('}', () => {
      if (!this.#accept('"')) this.#refuse('expected a name in double quotes');
      const name = this.#isUnescaped ? this.#restUpTo(/"(?= : )/g) : this.#restOfString();
      if (name === '') this.#refuse('a name cannot be empty');
      if (!this.#accept(':')) this.#refuse("expected ':'");
      return [name, value()];
    });
  }

  #restUpTo(closingQuote: RegExp): string {
    const start = this.#at;
    closingQuote.lastIndex = start;
    const end = closingQuote.exec(this.#text)?.index ?? this.#refuse('this string is never closed');
    this.#at = end + 1;
    return this.#text.slice(start, end);
  }

  #restOfString(): string {
    QUOTE_OR_ESCAPE.lastIndex = this.#at;
    let found = QUOTE_OR_ESCAPE.exec(this.#text);
    for (; found?.[0] === '\\'; found = QUOTE_OR_ESCAPE.exec(this.#text)) ++QUOTE_OR_ESCAPE.lastIndex;
    if (found?.[0] !== '"') this.#refuse('this string is not closed on its line');
    const text = this.#text.slice(this.#at, found.index).replace(ESCAPE, (code) => this.#unescape(code));
    this.#at = found.index + 1;
    return text;
  }

  #unescape(code: string): string {
    if (!/^\\(["\\/bfnrt]|u....(\\u....)?)$/.test(code)) this.#refuse('this string has an unknown escape');
    const character: string = JSON.parse(`"${code}"`);
    const strayByte = character.charCodeAt(0) - STRAY_BYTE_BASE;
    return strayByte >= 0x80 && strayByte <= 0xff ? String.fromCharCode(strayByte) : rawName(character);
  }

  #number(): bigint | number | undefined {
    const text = this.#match(NUMBER)?.[0] ?? this.#match(TAGGED_DOUBLE)?.[1];
    if (text === undefined) return undefined;
    if (!/^-?\d+$/.test(text)) return WORDS[text] ?? Number(text);
    const integer = text.length <= 40 ? BigInt(text) : 2n ** 64n;
    if (integer !== BigInt.asIntN(64, integer)) this.#refuse('this integer does not fit in 64 bits');
    return integer;
  }

  #plainValue(): RawValue {
    const number = this.#number();
    if (number !== undefined)
      return numbersToRaw(typeof number === 'bigint' ? Type.Integer : Type.Double, [number]);
    if (this.#accept('"')) {
      const text = this.#isUnescaped ? this.#restUpTo(UNESCAPED_END) : this.#restOfString();
      if (this.#isUnescaped && /\n *"[^\n]*" *:/.test(text)) this.#refuse('this string swallows a member');
      return { type: Type.String, bytes: bytesOf(text) };
    }
    if (!this.#accept('[')) this.#refuse('expected a number, a string or an array of numbers');
    const items = this.#list(']', () => this.#number() ?? this.#refuse('an array can hold only numbers'));
    return numbersToRaw(items.some((item) => typeof item === 'number') ? Type.Doubles : Type.Integers, items);
  }

  #restOfTypedValue(): RawValue {
    const start = this.#at - 1;
    const refuse = () => {
      this.#at = start;
      return this.#refuse('objects cannot nest: write {"a.b": 1} for {"a": {"b": 1}}');
    };
    const members = new Map(this.#members(() => (this.#accept('{') ? refuse() : this.#plainValue())));
    const [named, value, base64] = ['type', 'value', 'base64'].map((key) => members.get(key));
    const type = named ? (typeNamed(named.bytes.toString()) ?? Type.Empty) : Type.Binary;
    if (members.size === (named ? 2 : 1)) {
      const digits = base64?.type === Type.String ? base64.bytes.toString() : '?';
      if (type & Type.AnyBinary && !/[^\w+/=-]/.test(digits))
        return { type, bytes: Buffer.from(digits, 'base64') };
      if (type & Type.AnyText && value?.type === Type.String) return { type, bytes: value.bytes };
      if (type === Type.Doubles && value?.bytes.length === 0) return { type, bytes: value.bytes };
    }
    return refuse();
  }

  #value(): RawValue | undefined {
    if (this.#accept('null')) return undefined;
    const path = this.#match(SIDE_FILE)?.[1];
    if (path !== undefined) {
      const bytes = this.#readSideFile(bytesOf(path).toString());
      return { type: path.endsWith('.jpg') ? Type.Jpeg : Type.Binary, bytes };
    }
    TAGGED_DOUBLE.lastIndex = this.#at;
    return !TAGGED_DOUBLE.test(this.#text) && this.#accept('{')
      ? this.#restOfTypedValue()
      : this.#plainValue();
  }

  entries(): RawEntry[] {
    if (!this.#accept('{')) this.#refuse('expected a JSON object');
    const members = this.#members(() => this.#value());
    this.#skipBlanks();
    if (this.#at < this.#text.length) this.#refuse('expected the end of the file');
    return members.flatMap(([name, value]) => (value ? [{ name, time: 0n, ...value }] : []));
  }
}

export function readJson(bytes: Buffer, path: string, readSideFile: SideFileReader): RawEntry[] {
  const text = bytes.toString('latin1');
  try {
    return new Parser(text, path, readSideFile, false).entries();
  } catch (error) {
    if (!(error instanceof FileError) || !/^\{\n {2}"[^\n]*" : /.test(text)) throw error;
    try {
      return new Parser(text, path, readSideFile, true).entries();
    } catch {
      // It is not MADARA's either, and the first complaint is the one about JSON.
      throw error;
    }
  }
}
