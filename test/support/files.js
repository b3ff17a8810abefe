// Binary files built byte by byte, apart from the code under test, and knowledge that is hard to save.

import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rawEntryAt, restoreEntry } from '../../dist/host/engine/core-checkpoint.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { findTool, madaraKarl } from './tools.js';

export const SAMPLES = fileURLToPath(new URL('../conformance/files', import.meta.url));
export const sample = (name) => join(SAMPLES, name);
export const madaraInspect = () => join(dirname(findTool(madaraKarl)), 'stk_inspect');

export const integers = (...values) => Buffer.from(BigInt64Array.from(values, BigInt).buffer);
export const doubles = (...values) => Buffer.from(Float64Array.from(values).buffer);
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const latin1 = (text) => Buffer.from(text, 'latin1');

/** `payload` is an integer, or bytes of the given type. A `time` of `null` is left out, as before 3.3.0. */
export function record(name, payload, time = 0, type = 1) {
  const value = Buffer.isBuffer(payload) ? payload : integers(payload);
  const stored = type & 50 ? Buffer.concat([value, Buffer.alloc(1)]) : value;
  const count = type & 197 ? stored.length / 8 : stored.length;
  const stamp = time === null ? [] : [integers(time)];
  return Buffer.concat([words(name.length + 1), latin1(`${name}\0`), words(type, count), ...stamp, stored]);
}

export function state(records, { clock = 0, id = 'KaRL1.5' } = {}) {
  const bytes = Buffer.concat([Buffer.alloc(141), ...records]);
  bytes.set(integers(bytes.length));
  bytes.write(id, 8);
  bytes.set(words(2, records.length), 112);
  bytes.set(integers(clock), 124);
  return bytes;
}

export function fileHeader(size, states, id = 'KaRL1.5') {
  const bytes = Buffer.alloc(108);
  bytes.set(integers(size, states));
  bytes.write(id, 32);
  bytes.set([0, 3, 4, 2], 40);
  return bytes;
}

export function binaryFile(states, id) {
  const body = Buffer.concat(states);
  return Buffer.concat([fileHeader(body.length, states.length, id), body]);
}

/** The payload of an `Any` record. */
export const anyPayload = (tag, message) =>
  Buffer.concat([Buffer.of(1), integers(tag.length), latin1(tag), message]);

/** A knowledge base that closes with the test. */
export async function open(t, options, create = KnowledgeBase.create) {
  const kb = await create(options);
  t.after(() => kb.close());
  return kb;
}

/** Each variable as `[name, type, bytes in hex]`, so that nothing is hidden by decoding. */
export function rawKnowledge({ agent }) {
  const entries = agent.variables.sorted().map((variable) => rawEntryAt(agent.core, variable));
  return entries.map(({ name, type, bytes }) => [name, type, bytes.toString('hex')]);
}

export async function reloaded(t, path, options) {
  const kb = await open(t);
  await kb.load(path, options);
  return rawKnowledge(kb);
}

export function putRaw(kb, entries) {
  for (const [name, type, bytes] of entries) restoreEntry(kb.agent.core, { name, type, bytes, time: 0n });
}

const STRINGS = [
  '',
  'a "b"',
  "it's",
  `"'"'`,
  '\\',
  'a\\\\',
  '\\"',
  `\\'"\\`,
  'two\nlines\n',
  'a\r\nb',
  '\r',
  'a\0b',
];
const MORE_STRINGS = [
  '\xff\xfe',
  'caf\xe9',
  '\xef\xbb\xbfx',
  '\xed\xb2\x80',
  '{count}',
  '// x',
  '/* x',
  '"; x=1; "',
];
const DOUBLES = [
  0,
  -0,
  0.1,
  1 / 3,
  1e-9,
  1e21,
  1e300,
  5e-324,
  Number.MAX_VALUE,
  Infinity,
  -Infinity,
  Number.NaN,
];
const NAMES = [
  'a b',
  '1st',
  '.5',
  'true',
  'nan',
  'a{b}',
  'x=1;y',
  'q"\'\\',
  'line\nbreak',
  'caf\xe9',
  '__proto__',
];
const PATHS = ['../escape', '/absolute', 'a/b', '..', '..\\up', 'nul', 'x'.repeat(300), '.karlet_name'];

/** `[name, type, bytes]` with a character for each byte of the name. Fixtures were saved from it: only add to a copy. */
export const AWKWARD = [
  ...[...STRINGS, ...MORE_STRINGS].map((text, index) => [`string.${index}`, 2, latin1(text)]),
  ...DOUBLES.map((value, index) => [`double.${index}`, 4, doubles(value)]),
  ...NAMES.map((name, index) => [name, 1, integers(index)]),
  ...PATHS.map((name, index) => [name, 8, Buffer.of(index, 0, 255)]),
  ['.local', 1, integers(-(2n ** 63n))],
  ['count', 1, integers(2n ** 63n - 1n)],
  ['integers.none', 64, integers()],
  ['integers.one', 64, integers(5)],
  ['doubles.none', 128, doubles()],
  ['doubles.one', 128, doubles(5)],
  ['doubles.all', 128, doubles(...DOUBLES)],
  ['blob', 8, Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))],
  ['blob.none', 8, Buffer.alloc(0)],
  ['xml', 16, latin1('<m id="1"/>')],
  ['text\xe9', 32, latin1('a\r\nb')],
  ['photo', 256, Buffer.of(0xff, 0xd8, 0xff, 0xd9)],
  ['object', 512, anyPayload('Point', Buffer.alloc(16))],
];

/** Ways to save the same text. */
export const ENCODINGS = {
  'a BOM': (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 with no BOM': (text) => Buffer.from(text, 'utf16le'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'blank lines': (text) => `\n${text.replaceAll('\n', '\n\n \n')}\n`,
  'all of them': (text) => Buffer.from(`\ufeff\r\n${text.replaceAll('\n', '\r\n\r\n')}`, 'utf16le'),
};
