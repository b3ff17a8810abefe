import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Player } from '../../dist/host/checkpoint/player.js';
import { StreamRecorder } from '../../dist/host/checkpoint/recorder.js';
import { Recording } from '../../dist/host/checkpoint/recording.js';
import { scratch } from '../support/cli.js';
import { binaryFile, open, record, sample, state } from '../support/files.js';
import { capture, onEachEngine } from '../support/knowledge.js';
import { until } from '../support/network.js';

const fileOf = (states) => join(scratch({ 'a.stk': binaryFile(states) }), 'a.stk');

function recordsIn(path) {
  const recording = new Recording(path);
  recording.seek(0n);
  const records = [...recording.advance(recording.end)];
  recording.close();
  return records;
}

onEachEngine('recording', (create) => {
  test('every store is kept in order, with the time of a simulated clock', async (t) => {
    let now = 1e9;
    const kb = await create({}, { monotonicTime: () => now });
    const peer = await open(t);
    const sent = capture(peer);
    const path = join(scratch(), 'a.stk');
    const recorder = new StreamRecorder(kb.agent, path, { prefixes: ['x', '.l'] });
    kb.evaluate('x = 1; ++x; other = 1');
    now = 2e9;
    kb.evaluate("++x; .l = 'text'");
    recorder.flush();
    recorder.flush();
    now = 3e9;
    kb.evaluate('x = 9', { streamChanges: false });
    peer.set('x.big', new Uint8Array(20_000));
    kb.receive(sent[0]);
    recorder.close();
    kb.evaluate('x = 10');
    assert.deepEqual(recordsIn(path), [
      ['x', 1n, 1_000_000_000n],
      ['x', 2n, 1_000_000_000n],
      ['x', 3n, 2_000_000_000n],
      ['.l', 'text', 2_000_000_000n],
      ['x.big', new Uint8Array(20_000), 3_000_000_000n],
    ]);
    const { states, initialTimestamp, lastTimestamp } = await kb.load(path);
    assert.deepEqual([states, initialTimestamp, lastTimestamp], [2, 1_000_000_000n, 3_000_000_000n]);
    await kb.close();
  });

  test('a long evaluation writes small states as it goes, and closing writes the rest', async (t) => {
    const kb = await open(t, {}, create);
    const path = join(scratch(), 'a.stk');
    await kb.record(path, { hertz: 0, filters: [{ kind: 'lz4' }] });
    await assert.rejects(kb.record(path), /already being recorded/);
    kb.evaluate('.i[0->50000)(n = .i)');
    assert.ok(statSync(path).size > 108);
    await kb.close();
    const again = await open(t);
    assert.equal((await again.load(path, { maxStateBytes: 1_024_000 })).states, 4);
    assert.equal(again.get('n'), 49_999n);
  });
});

test('a live recording flushes by itself, adds to a file, and notices a second writer', async (t) => {
  const path = join(scratch(), 'a.stk');
  const [first, second] = [await open(t), await open(t)];
  const recorder = await first.record(path, { hertz: 100 });
  first.set('a', 1n);
  await until(() => statSync(path).size > 108);
  second.set('b', 2n);
  await second.saveCheckpoint(path);
  first.set('a', 3n);
  assert.throws(() => recorder.close(), /another writer/);
  assert.deepEqual(
    recordsIn(path).map(([name]) => name),
    ['a', 'b'],
  );
  (await first.record(path, { append: false })).close();
  assert.deepEqual(recordsIn(path), []);
});

test('playback keeps the recorded pace, scaled, and shows every value', async (t) => {
  for (const speed of [30, Infinity]) {
    const kb = await open(t);
    const seen = [];
    const start = performance.now();
    kb.subscribe((_, step) => seen.push([Number(step), performance.now() - start]), { prefix: 'step' });
    assert.equal(await kb.play(sample('steps.stk'), { speed }), true);
    assert.deepEqual(
      seen.map(([step]) => step),
      [...Array(13).keys()],
    );
    for (const [step, elapsed] of seen) assert.ok(elapsed >= (step * 500) / speed);
  }
});

test('playback stops at once, and a record with no time starts no clock', async (t) => {
  const path = fileOf([state([record('a', 0, 0), record('a', 1, 9e15), record('a', 2, 9e15 + 3600e9)])]);
  for (const stop of [(_, controller) => controller.abort(), (kb) => kb.close()]) {
    const kb = await open(t);
    const controller = new AbortController();
    const playing = kb.play(path, { signal: controller.signal });
    await until(() => kb.get('a') === 1n);
    await stop(kb, controller);
    assert.equal(await playing, false);
  }
});

test('playback follows the clock rules, and shares only on request', async (t) => {
  const path = fileOf([
    state([record('a', 1), record('.l', 1)], { clock: 7 }),
    state([record('a', 2)], { clock: 6 }),
  ]);
  for (const share of [false, true]) {
    const kb = await open(t);
    const sent = capture(kb);
    await kb.play(path, { share });
    assert.deepEqual([kb.get('a'), kb.get('.l'), kb.clock], [1n, 1n, 8n]);
    kb.send();
    assert.equal(sent.length, Number(share));
  }
});

test('playUntil includes the first record at or past its time', async (t) => {
  const kb = await open(t);
  const player = new Player(kb.agent, sample('steps.stk'), { prefixes: ['step'] });
  assert.deepEqual([player.playUntil(6_200_000_000n), kb.get('step')], [true, 3n]);
  assert.deepEqual([player.playUntil(99_000_000_000n), kb.get('step')], [false, 12n]);
  player.close();
});

test('seeking gives the knowledge at any time, whatever the budget', () => {
  const nameAt = (time) => (time === 20_000 ? 'late' : `v${time % 3}`);
  const states = Array.from({ length: 400 }, (_, index) =>
    state(
      Array.from({ length: 100 }, (_, at) => index * 100 + at + 1).map((time) =>
        record(nameAt(time), time, time),
      ),
    ),
  );
  const path = fileOf(states);
  for (const indexBytes of [0, 2000, undefined]) {
    const recording = new Recording(path, { indexBytes });
    assert.deepEqual([recording.start, recording.end, recording.info.states], [1n, 40_000n, 400]);
    assert.ok(indexBytes === undefined ? recording.indexBytes > 2000 : recording.indexBytes <= indexBytes);
    for (const time of [35_000, 0, 1, 19_999, 20_000, 20_001, 39_999, 12_345, 12_346, 12_300, 50_000, 7]) {
      const expected = new Map();
      for (let at = 1; at <= Math.min(time, 40_000); ++at) expected.set(nameAt(at), BigInt(at));
      recording.seek(BigInt(time));
      assert.deepEqual(new Map(recording.entries()), expected, `at ${time}`);
    }
    assert.deepEqual(
      [...recording.advance(9n)],
      [
        ['v2', 8n, 8n],
        ['v0', 9n, 9n],
      ],
    );
    recording.seek(8n);
    assert.deepEqual(recording.entries('v0'), [['v0', 6n]]);
    recording.close();
  }
});
