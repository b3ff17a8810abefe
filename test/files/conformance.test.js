import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { comparable, readCases, toKnowledge } from '../support/cases.js';
import { scratch } from '../support/cli.js';
import { AWKWARD, open, putRaw, rawKnowledge, sample } from '../support/files.js';
import { onEachEngine } from '../support/knowledge.js';

onEachEngine('sample files', (create) => {
  for (const { file, filters, states, knowledge } of readCases('files/index.jsonl')) {
    test(file, async (t) => {
      const kb = await open(t, {}, create);
      const info = await kb.load(sample(file), { filters, onWarning: assert.fail });
      assert.deepEqual(comparable(new Map(kb.entries())), comparable(toKnowledge(knowledge)));
      assert.equal(info?.states ?? 0, states);
    });
  }
});

test('saves have the bytes that MADARA wrote', async (t) => {
  for (const file of ['plain.karl', 'plain.json', 'types.kb']) {
    const kb = await open(t);
    const info = await kb.load(sample(file));
    const path = join(scratch(), file);
    const { originator, initialTimestamp, lastTimestamp, lastClock: clock } = info ?? {};
    await kb.save(path, { originator, initialTimestamp, lastTimestamp, clock });
    const [ours, theirs] = [path, sample(file)].map((name) => readFileSync(name));
    // The state's own time of writing.
    if (info) for (const bytes of [ours, theirs]) bytes.fill(0, 108 + 132, 108 + 140);
    assert.equal(ours.toString('latin1'), theirs.toString('latin1'));
  }
});

test('the files that each release wrote still open', async (t) => {
  const folder = fileURLToPath(new URL('../fixtures/files-1', import.meta.url));
  const expected = await open(t);
  putRaw(expected, AWKWARD);
  const files = readdirSync(folder).filter((file) => /\.(kb|stk|karl|json)$/.test(file));
  assert.equal(files.length, 9);
  for (const file of files) {
    const kb = await open(t);
    await kb.load(join(folder, file), {
      filters: [{ kind: 'aes', password: 'fixture' }],
      onWarning: assert.fail,
    });
    assert.deepEqual(rawKnowledge(kb), rawKnowledge(expected), file);
  }
});
