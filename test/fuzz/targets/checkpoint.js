// Binary, KaRL and JSON files, plain and filtered, as they are loaded and inspected.

import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Schemas } from '../../../dist/host/inspect/any.js';
import { inspect } from '../../../dist/host/inspect/inspection.js';
import { binaryFile, rawKnowledge, sample } from '../../support/files.js';
import { DIALECTS } from '../../wire/messages.js';
import { fieldsOf, mutateBytes, mutateText, sometimes } from '../mutate.js';
import { AES, emptied, FILTER_LISTS, fieldFinder, filtered, isolated, sent } from '../support.js';
import { KARL_WORDS } from './karl.js';

const CODES = ['foreign', 'needs-password', 'cannot-decrypt', 'bad-length', 'damaged'];
const HEADER_FIELDS = fieldsOf([8, 8, 8, 8, 8, 4, 64, 8, 8]);
const JSON_WORDS = [
  ...'{ } [ ] , : " \\ \\u \\ud800 \\udc80 null true nan inf - 1e999 0.5 9223372036854775808'.split(' '),
  ...'type value base64 double doubles xml any jpeg __proto__ constructor #read_file \n \r\n \0'.split(' '),
];
const ENCODINGS = [
  ...Array(8).fill((text) => Buffer.from(text, 'latin1')),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];
const READ = { filters: [AES], maxStateBytes: 2 ** 20, onWarning() {} };
const REPORTS = { printsSummary: true, printsStats: true, printsKnowledge: true };

const openFiles = () => (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0);

/** A word for a documented refusal. Anything else is thrown again. */
function refusal(error, { name }) {
  if (error.name === 'FileError' && CODES.includes(error.code)) return error.code;
  if (error.name === 'KarlError' && !name.endsWith('.json')) return 'bad logic';
  if (error.name === 'Error' && error.cause?.syscall) return 'no side file';
  throw error;
}

export default async function start() {
  const folder = mkdtempSync(join(tmpdir(), 'karlet-fuzz-'));
  cpSync(new URL('../../fixtures/files-1', import.meta.url), folder, { recursive: true });
  const own = (name) => readFileSync(join(folder, name));
  const files = [
    ...['full.kb', 'incremental.stk', 'lz4.stk', 'streamed.stk'].map(own),
    ...['types.kb', 'disorder.stk', 'lz4.stk', 'v323.stk'].map((name) => readFileSync(sample(name))),
  ];
  const texts = (extension) =>
    [own(`full.${extension}`), readFileSync(sample(`plain.${extension}`))].map((bytes) =>
      bytes.toString('latin1'),
    );
  const formats = [
    { name: 'case.karl', words: KARL_WORDS, texts: texts('karl') },
    { name: 'case.json', words: JSON_WORDS, texts: texts('json') },
  ];
  const findFields = await fieldFinder();
  const states = await Promise.all(DIALECTS.map(async (dialect) => (await sent({ dialect }))[0]));
  const stateFields = states.map(findFields);
  const kb = await isolated();
  // The host's buffer for names keeps the size of its longest use.
  kb.get('n'.repeat(2 ** 17));

  function binary(random) {
    if (random.chance(0.25)) return mutateBytes(random, random.pick(files), HEADER_FIELDS);
    const kind = random.pick([0, 0, 0, 1, 2]);
    const filters = random.chance(0.5) ? [] : random.pick(FILTER_LISTS);
    const state = () =>
      filtered(random, sometimes(random, 0.4, states[kind], stateFields[kind]), filters, 0.1);
    const file = binaryFile(Array.from({ length: 1 + random.below(3) }, state), kind ? 'KaRL' : undefined);
    // The header's numbers have the byte order of the states.
    if (DIALECTS[kind] === '1.3-be') file.subarray(0, 32).swap64();
    return sometimes(random, 0.3, file, HEADER_FIELDS);
  }

  function text(random, { name, words, texts }) {
    const bytes = random.pick(ENCODINGS)(mutateText(random, random.pick(texts), words, random.pick(texts)));
    const filters = random.chance(0.9) ? [] : random.pick(FILTER_LISTS);
    return { name, bytes: filtered(random, sometimes(random, 0.1, bytes), filters, 0.2) };
  }

  async function load(path, input) {
    const before = rawKnowledge(kb);
    try {
      await kb.load(path, READ);
      return 'loaded';
    } catch (error) {
      const word = refusal(error, input);
      assert.deepEqual(rawKnowledge(kb), before, 'a refused file changed knowledge');
      return word;
    }
  }

  return {
    make: (random) =>
      random.chance(0.7)
        ? { name: 'case.stk', bytes: binary(random), isInspected: random.chance(0.2) }
        : text(random, random.pick(formats)),
    async check(input) {
      const path = join(folder, input.name);
      writeFileSync(path, input.bytes);
      const word = await load(path, input);
      if (input.isInspected) {
        const settings = {
          path,
          read: READ,
          eventLines: [],
          printPrefixes: [],
          schemas: new Schemas(() => {}),
          ...REPORTS,
        };
        const isRead = await inspect(settings, () => {}).then(
          () => true,
          (error) => !refusal(error, input),
        );
        // Only `load` tries a filtered file as text.
        if (!isRead && word === 'loaded') assert.notEqual(input.bytes.toString('latin1', 32, 36), 'KaRL');
        if (isRead) assert.equal(word, 'loaded');
      }
      await kb.load(sample('prefixed.kb'));
      assert.ok(kb.get('swarm.size') === 11n && kb.delete('swarm.size'));
      return `${input.name.slice(5)} ${word}`;
    },
    atRest: () => [emptied(kb), openFiles()],
    async close() {
      await kb.close();
      rmSync(folder, { recursive: true });
    },
  };
}
