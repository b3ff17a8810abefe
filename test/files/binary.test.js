import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FilterChain } from '../../dist/host/filters/chain.js';
import { scratch } from '../support/cli.js';
import {
  AWKWARD,
  anyPayload,
  binaryFile,
  fileHeader,
  integers,
  open,
  putRaw,
  rawKnowledge,
  record,
  sample,
  state,
} from '../support/files.js';
import { capture, onEachEngine } from '../support/knowledge.js';

const AES = { kind: 'aes', password: 'secret' };
const LZ4 = { kind: 'lz4' };

async function loaded(t, bytes, options) {
  const kb = await open(t);
  await kb.load(join(scratch({ 'f.kb': bytes }), 'f.kb'), options);
  return Object.fromEntries(kb.entries());
}

onEachEngine('binary files', (create) => {
  test('keep every name, type and byte, under any filters', async (t) => {
    const kb = await open(t, {}, create);
    putRaw(kb, AWKWARD);
    for (const filters of [[], [LZ4], [LZ4, AES], [AES, { kind: 'aes', key: Uint8Array.of(1) }, LZ4]]) {
      const path = join(scratch(), 'a.kb');
      await kb.save(path, { filters });
      const again = await open(t, {}, create);
      await again.load(path, { filters });
      assert.deepEqual(rawKnowledge(again), rawKnowledge(kb));
    }
  });

  test('a checkpoint adds only what changed', async (t) => {
    const kb = await open(t, {}, create);
    const path = join(scratch(), 'a.stk');
    const step = async (logic, options) => {
      kb.evaluate(logic);
      await kb.saveCheckpoint(path, options);
    };
    await step('a = 1; .b = 1');
    await step('0');
    await step('a = 2; c = 2', { prefixes: ['c'] });
    await step('a = 3', { prefixes: ['c'] });
    await step('d = 4', { reset: false });
    await step('e = 5');
    const expected = [{ '.b': 1n, a: 1n }, { c: 2n }, {}, { d: 4n }, { d: 4n, e: 5n }];
    for (const [index, values] of expected.entries()) {
      await kb.load(path, { initialState: index, lastState: index, clear: true });
      assert.deepEqual(Object.fromEntries(kb.entries()), values);
    }
    const info = await kb.load(path);
    assert.equal(info.states, 5);
    assert.ok(info.lastTimestamp > info.initialTimestamp);
    assert.equal(info.originator, kb.id);
  });
});

test('prefixes are plain text, on saving and loading', async (t) => {
  const kb = await open(t);
  await kb.load(sample('prefixed.kb'), { prefixes: ['agent.1', 'none'] });
  assert.deepEqual(kb.entries(), [
    ['agent.1.x', 2n],
    ['agent.10.x', 3n],
  ]);
  for (const name of ['a.kb', 'a.karl', 'a.json']) {
    const path = join(scratch(), name);
    kb.set('other', 0n);
    await kb.save(path, { prefixes: ['agent'] });
    const again = await open(t);
    await again.load(path, { prefixes: ['agent.10', 'other'] });
    assert.deepEqual(again.entries(), [['agent.10.x', 3n]]);
  }
});

test('loading overwrites, keeps times, tells subscribers and sends nothing', async (t) => {
  const kb = await open(t);
  kb.setWriteQuality('step', 9);
  kb.set('step', 1n);
  const sent = capture(kb);
  kb.send();
  sent.length = 0;
  kb.setWriteQuality('step', 0);
  const heard = new Map();
  kb.subscribe((name, value) => heard.set(name, value));
  await kb.load(sample('steps.stk'));
  kb.send();
  assert.deepEqual(
    [heard.get('step'), kb.describe('step').time, kb.clock, sent],
    [12n, 11_000_000_000n, 1n, []],
  );
});

test('a resumed agent is heard by peers that remember its clock', async (t) => {
  const path = join(scratch(), 'a.kb');
  const [first, peer] = [await open(t), await open(t)];
  const early = capture(first);
  for (let round = 0; round < 5; ++round) first.evaluate('++n');
  for (const datagram of early) peer.receive(datagram);
  await first.save(path);
  for (const resume of [false, true]) {
    const kb = await open(t);
    const sent = capture(kb);
    await kb.load(path, { resume });
    kb.evaluate('++n');
    peer.receive(sent[0]);
    assert.equal(peer.get('n'), resume ? 6n : 5n);
  }
});

test('an LZ4 save is split into states that MADARA can expand', async (t) => {
  const kb = await open(t);
  for (let index = 0; index < 7; ++index) kb.set(`v${index}`, new Uint8Array(300_000).fill(index));
  const path = join(scratch(), 'a.kb');
  await kb.save(path, { filters: [LZ4] });
  const again = await open(t);
  assert.equal((await again.load(path, { maxStateBytes: 1_024_000 })).states, 3);
  assert.deepEqual(again.entries(), kb.entries());
});

test('Any stays unknown on the network', async (t) => {
  const [kb, peer] = [await open(t), await open(t)];
  const payload = anyPayload('Point', Buffer.alloc(8));
  putRaw(kb, [['object', 512, payload]]);
  const sent = capture(kb);
  assert.equal(kb.evaluate('copy = object ;> #type(copy)'), 512n);
  assert.equal(peer.receive(sent[0]), 1);
  assert.deepEqual(rawKnowledge(peer), [['copy', 8, payload.toString('hex')]]);
  Buffer.from(sent[0].buffer).writeUInt32LE(512, 141 + 4 + 5);
  assert.equal((await open(t)).receive(sent[0]), 0);
});

test('each older layout is read', async (t) => {
  const old = (time, id) => [state([record('a', 1, time), record('b', 2, time)], { id })];
  const expected = { a: 1n, b: 2n };
  assert.deepEqual(await loaded(t, binaryFile(old(7, 'KaRL1.4'), 'KaRL1.4')), expected);
  assert.deepEqual(await loaded(t, binaryFile(old(7, 'KaRL1.3'), 'KaRL')), expected);

  const chain = new FilterChain([AES]);
  const whole = chain.encode(binaryFile(old(null, 'KaRL1.3'), 'KaRL'), 'bare');
  assert.deepEqual(await loaded(t, whole, { filters: [AES] }), expected);
  await assert.rejects(loaded(t, whole, { filters: [{ ...AES, password: 'x' }] }), /password is wrong/);

  const [plain] = old(7, 'KaRL1.5');
  const oldKey = Buffer.concat([chain.encode(plain).subarray(0, 20), chain.encode(plain, 'bare')]);
  assert.deepEqual(await loaded(t, binaryFile([oldKey]), { filters: [AES] }), expected);

  const big = binaryFile([state([record('a', 1, null)], { id: 'KaRL1.3' })], 'KaRL');
  for (const at of [0, 8, 108, 263]) big.subarray(at, at + 8).swap64();
  for (const at of [220, 224, 249, 255, 259]) big.subarray(at, at + 4).swap32();
  assert.deepEqual(await loaded(t, big), { a: 1n });
});

test("the header's count rules, and its size is not needed", async (t) => {
  const states = [state([record('a', 1)]), state([record('a', 2)])];
  const body = Buffer.concat(states);
  const options = { onWarning: assert.fail };
  assert.deepEqual(await loaded(t, Buffer.concat([fileHeader(body.length, 1), body]), options), { a: 1n });
  assert.deepEqual(await loaded(t, Buffer.concat([fileHeader(0, 2), body]), options), { a: 2n });
});

test('a file is not added to with other filters or another layout', async (t) => {
  const kb = await open(t);
  kb.set('x', 1n);
  const cases = [
    ['v323.stk', [], /older layout/],
    ['lz4.stk', [], /its filters \(lz4\) are not the ones given \(none\)/],
    ['steps.stk', [AES], /its filters \(none\)/],
    ['aes.kb', [AES], /password is wrong/],
    ['plain.karl', [], /not a MADARA checkpoint/],
  ];
  for (const [file, filters, message] of cases) {
    const path = join(scratch(), file);
    writeFileSync(path, readFileSync(sample(file)));
    await assert.rejects(kb.saveCheckpoint(path, { filters }), message);
    assert.deepEqual(readFileSync(path), readFileSync(sample(file)));
  }
  const path = join(scratch(), 'a.stk');
  await kb.saveCheckpoint(path);
  assert.deepEqual(readFileSync(path).subarray(-8), integers(1), 'the change outlives the failures');
});

test('mistaken options are named', async (t) => {
  const kb = await open(t);
  const path = sample('steps.stk');
  await assert.rejects(kb.load(path, { password: 'x' }), /load has no option 'password'/);
  await assert.rejects(kb.load(path, { prefixes: 'a' }), /prefixes must be an array/);
  await assert.rejects(kb.load(path, { initialState: 2, lastState: 1 }), /lastState must be/);
  await assert.rejects(kb.save(join(scratch(), 'a'), { format: 'xml' }), /format must be one of/);
  await assert.rejects(kb.play(path, { speed: 0 }), /speed must be above 0/);
});

test('files give back the memory that they borrow', async (t) => {
  const kb = await open(t, { limits: { memory: 256 * 1024 } });
  const path = join(scratch(), 'a.kb');
  for (let round = 0; round < 40; ++round) {
    await kb.load(sample('flight.stk'));
    await kb.save(path);
  }
  assert.equal(kb.get('.tick'), 85n);
});
