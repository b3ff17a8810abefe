import assert from 'node:assert/strict';
import { it } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { capture, onEachEngine } from '../support/knowledge.js';
import { EVERY_TYPE, message } from '../wire/messages.js';

onEachEngine('a knowledge base', (create, engine) => {
  it('copies values in and out, and lists them in byte order', async () => {
    const kb = await create();
    for (const [name, value] of EVERY_TYPE.toReversed()) kb.set(name, value);
    kb.get('binary').fill(9);
    assert.deepEqual(kb.entries(), EVERY_TYPE);
    for (const name of ['z😀', 'z\uffff', 'z{x}']) kb.set(name, undefined);
    assert.deepEqual(kb.entries('z').join(' '), 'z{x},0 z\uffff,0 z😀,0');
    kb.set('part', Float64Array.of(1, 2, 3).subarray(1, 2));
    assert.deepEqual(
      [kb.get('part'), kb.delete('part'), kb.delete('part')],
      [Float64Array.of(2), true, false],
    );
  });

  it('refuses bad arguments', async () => {
    const [kb, other] = [await create(), await create()];
    for (const value of [true, null, [1], {}]) assert.throws(() => kb.set('x', value), TypeError);
    assert.throws(() => kb.set('x', 2n ** 63n), RangeError);
    assert.throws(() => kb.set('', 1n), RangeError);
    assert.throws(() => kb.set('x', 1n, { fileType: 'xml' }), TypeError);
    assert.throws(() => kb.evaluate(other.compile('x = 1')), TypeError);
    assert.throws(() => kb.receive('text'), TypeError);
    await assert.rejects(kb.wait('x = 1', { maxWaitTime: Number.NaN }), /maxWaitTime/);
    await assert.rejects(kb.repeat('x = 1', { hertz: -1 }), /hertz/);
    assert.deepEqual(kb.entries(), []);
  });

  it('refuses bad options by name (W19)', async () => {
    // biome-ignore format: a table
    const bad = [
      { domain: 'é'.repeat(16) }, { id: 'x'.repeat(64) }, { id: '' }, { readDomains: 'KaRL' }, { dialect: '1.4' },
      { queueLength: 170 }, { maxFragmentSize: 145, dialect: '1.3-le' }, { fragmentQueueLength: 0 }, { clock: 1 },
      { deadline: '5' }, { trustedPeer: [] }, { limits: { steps: -1 } }, { limits: { step: 1 } },
      { limits: { nesting: 1e6 } }, { onDataReceivedLogic: '1 +' },
    ];
    for (const options of bad) {
      await assert.rejects(KnowledgeBase.create({ engine, ...options }), new RegExp(Object.keys(options)[0]));
    }
    assert.match((await create({ hostName: 'h'.repeat(99) })).id, /^h{30}:[0-9a-f]{32}$/);
  });

  it('tells subscribers of each changed variable once, until they leave', async () => {
    const kb = await create();
    const seen = [];
    const leave = kb.subscribe((name, value) => seen.push(`${name}=${value}`), { prefix: 'a' });
    kb.evaluate('ab = 1; aa = 2; ++ab; b = 1');
    kb.receive(message({ ac: 3 }));
    kb.delete('aa');
    assert.throws(() => kb.evaluate('ab = 4; missing()'));
    leave();
    kb.set('ab', 5n);
    assert.deepEqual(seen, ['ab=2', 'aa=2', 'ac=3', 'aa=undefined', 'ab=4']);
  });

  it('reports subscribers that throw or never settle, and carries on', async () => {
    const errors = [];
    const kb = await create({ onError: ({ message }) => errors.push(message) });
    kb.subscribe(() => assert.fail('broken'), { prefix: 'x' });
    kb.subscribe(() => kb.evaluate('++y'));
    kb.set('x', 1n);
    assert.match(errors.join('|'), /^broken\|subscribers changed 'y'/);
  });

  it('shows messages, and runs logic after each receipt and send', async () => {
    const kb = await create({ onDataReceivedLogic: '++runs' });
    const [sent, seen] = [capture(kb), []];
    kb.onMessage(({ originator, source, clock, records }) => seen.push([originator, source, clock, records]));
    kb.receive(message({ x: 1 }, { clock: 3n }), '127.0.0.1:9');
    kb.receive(message({ x: 2 }, { domain: 'other' }));
    assert.deepEqual([seen, sent.length], [[['peer', '127.0.0.1:9', 3n, [['x', 1n]]]], 0]);
    kb.send();
    assert.deepEqual([kb.get('runs'), sent.length], [2n, 1]);
  });

  it('waits for truth, by polling or for a change, and no longer than its limit (D27)', async () => {
    const kb = await create();
    assert.deepEqual([await kb.wait('0.5'), await kb.wait("'yes'")], [0.5, 'yes']);
    for (const pollFrequency of [0, 3600]) {
      assert.equal(await kb.wait("''", { pollFrequency, maxWaitTime: 0.01 }), '');
    }
    for (const pollFrequency of [0, 0.001]) {
      kb.delete('ready');
      const waiting = kb.wait('++.polls ;> ready', { pollFrequency });
      setImmediate(() => kb.receive(message({ ready: 7 })));
      assert.equal(await waiting, 7n);
    }
    await assert.rejects(kb.wait('++n > 2 => missing()', { pollFrequency: 0.001 }), /missing/);
  });

  it('repeats until true, until the time is up or until stopped', async () => {
    const kb = await create();
    const sent = capture(kb);
    const parts = ['++a ;> 0', '++b == 50', '++c ;> 0'];
    assert.deepEqual(await kb.repeat(parts, { hertz: 1e5, untilTrue: true }), { rounds: 50, result: 1n });
    assert.deepEqual([kb.get('c'), sent.length], [49n, 149]);
    assert.ok((await kb.repeat('1', { hertz: 100, duration: 0.045 })).rounds <= 5);
    const stop = new AbortController();
    const round = () => void (kb.evaluate('++n') === 9n && stop.abort());
    assert.equal((await kb.repeat(round, { hertz: 0, signal: stop.signal })).rounds, 9);
  });

  it('ends waits when closed, even by its own logic, and then refuses use', async () => {
    const kb = await create();
    const compiled = kb.compile('0');
    const pending = [kb.wait(compiled), kb.wait('0', { pollFrequency: 0 }), kb.repeat('0', { hertz: 0.001 })];
    kb.define('quit', () => void kb.close());
    assert.equal(kb.evaluate("quit() ;> 'a' + 1"), 'a1');
    assert.deepEqual(await Promise.all(pending), [0n, 0n, { rounds: 1, result: 0n }]);
    await kb.close();
    compiled.dispose();
    assert.throws(() => kb.get('x'), /closed/);
  });
});
