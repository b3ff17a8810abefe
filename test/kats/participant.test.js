import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KnowledgeBase } from 'karlet';
import { Participant } from 'karlet/kats';
import { startProgram } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';

async function join(t, hosts, id, options = {}) {
  const transport = { type: 'udp', hosts: [hosts[id], ...hosts.toSpliced(id, 1)] };
  const participant = await Participant.create({
    id,
    processes: hosts.length,
    transport,
    timeout: 30,
    ...options,
  });
  t.after(() => participant.close());
  return participant;
}

async function group(t, size, options) {
  const hosts = await freeAddresses(size);
  return Promise.all(hosts.map((_, id) => join(t, hosts, id, options)));
}

for (const options of [
  {},
  { dialect: '1.3-be' },
  { reducedHeader: true, filters: [{ kind: 'lz4' }] },
  { key: new Uint8Array(32).fill(7) },
]) {
  test(`events order programs when half of all messages are lost, with ${Object.keys(options).join(' and ') || 'no options'}`, async (t) => {
    const participants = await group(t, 3, { packetDropRate: 0.5, ...options });
    const order = [];
    const take = async (participant, id) => {
      await participant.barrier('go');
      await participant.event('turn', { pre: `turn == ${2 - id}` });
      order.push(id);
      participant.evaluate('++turn');
    };
    await Promise.all(participants.map(take));
    assert.deepEqual(order, [2, 1, 0]);
  });
}

test('a barrier holds until the last arrives, and uses the original variables', async (t) => {
  const [a, b] = await group(t, 2);
  const missing = ['MADARA.BARRIER.go', 'MADARA.BARRIER.go.1'];
  await assert.rejects(a.barrier('go', { timeout: 0.1 }), { name: 'WaitError', timedOut: true, missing });
  await Promise.all([a.barrier('go'), b.barrier('go')]);
  assert.deepEqual(
    ['', '.0', '.1'].map((end) => b.get(`MADARA.BARRIER.go${end}`)),
    [1n, 1n, 1n],
  );
});

test("an ordinary agent passes a barrier with the original's logic", async (t) => {
  const hosts = await freeAddresses(2);
  const participant = await join(t, hosts, 0);
  const kb = await KnowledgeBase.create({
    domain: 'KATS',
    transport: { type: 'udp', hosts: hosts.toReversed() },
  });
  t.after(() => kb.close());
  const logic =
    '((MADARA.BARRIER.go.1 = 1) && MADARA.BARRIER.go.0 && MADARA.BARRIER.go.1) || MADARA.BARRIER.go';
  const [result] = await Promise.all([kb.wait(logic, { maxWaitTime: 30 }), participant.barrier('go')]);
  assert.equal(result, 1n);
});

test('a late starter gets a whole write from a third party, after its writer has left', async (t) => {
  const hosts = await freeAddresses(3);
  const [writer, witness] = await Promise.all([join(t, hosts, 0), join(t, hosts, 1)]);
  writer.evaluate('code = 3; done = 1');
  await witness.wait('done');
  await writer.close();
  const late = await join(t, hosts, 2);
  await late.wait('done');
  assert.equal(late.get('code'), 3n);
});

test('a repeat of an old value never replaces a newer one', async (t) => {
  const hosts = await freeAddresses(2);
  const [deaf, other] = await Promise.all([join(t, hosts, 0, { noReceiving: true }), join(t, hosts, 1)]);
  deaf.set('stage', 1n);
  await other.wait('stage == 1');
  other.set('stage', 2n);
  await deaf.sync();
  deaf.set('after', 1n);
  await other.wait('after');
  assert.equal(other.get('stage'), 2n);
});

test("a restarted participant's writes are not stale", async (t) => {
  const hosts = await freeAddresses(2);
  const [first, watcher] = await Promise.all([join(t, hosts, 0), join(t, hosts, 1)]);
  for (let count = 0n; count < 20n; count++) first.set('stage', count);
  await first.close();
  (await join(t, hosts, 0, { noReceiving: true })).set('stage', 100n);
  await until(() => watcher.get('stage') === 100n);
});

test('the second barrier of a barriered sync holds too', async (t) => {
  const [a, b] = await group(t, 2);
  a.set('mine', 5n);
  await Promise.all([
    assert.rejects(a.barrieredSync('s', { timeout: 1 }), /barrier 's.synced'/),
    b.barrier('s'),
  ]);
  await b.barrieredSync('s');
  assert.equal(b.get('mine'), 5n);
});

test('events succeed, are skipped or fail', async () => {
  let printed = '';
  const failed = [];
  const log = (bytes) => {
    printed += Buffer.from(bytes);
  };
  const one = await Participant.create({ transport: 'none', log, onFail: (name) => failed.push(name) });
  await assert.rejects(one.event(''), /needs a name/);
  assert.equal(await one.event('a', { pre: '1', post: 'x = 4', fail: '0', barrier: true }), 'success');
  assert.equal(await one.event('b', { pre: 'never', post: 'x = 5', skip: 'x == 4' }), 'continued');
  one.log('x is {x}');
  one.log('too detailed', 2);
  const stopped = assert.rejects(
    one.wait('never', { signal: AbortSignal.abort() }),
    /stopped.*never is unset/,
  );
  const closed = assert.rejects(one.wait('never'), /closed/);
  assert.equal(await one.event('c', { fail: 'x', skip: '1' }), 'failed');
  await Promise.all([stopped, closed]);
  assert.deepEqual(failed, ['c']);
  assert.match(printed, /^x is 4\nKnowledge.*a.success=1.*b.continued=1.*c.done=1\n.event.c.failed=1/s);
});

test('a failed event ends its program with 255', async () => {
  const script = `import { Participant } from '${import.meta.resolve('karlet/kats')}';
    await (await Participant.create({ transport: 'none' })).event('e', { fail: '1' });
    console.log('went on');`;
  const { code, stdout } = await startProgram(process.execPath, ['--input-type=module', '-e', script]).ended;
  assert.deepEqual([code, stdout], [255, '']);
});
