import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { Resender } from '../../dist/host/transport/resend.js';
import { karlet, startListener } from '../support/cli.js';
import { listen, until } from '../support/network.js';
import { noise } from '../support/pipeline.js';

async function open(t, peers, options = {}, type = 'udp') {
  const kb = await KnowledgeBase.create({
    ...options,
    transport: { type, hosts: ['127.0.0.1:0', ...peers] },
  });
  t.after(() => kb.close());
  return kb;
}

for (const [options, value, count] of [
  [{ maxSendHertz: 50 }, 1n, 6],
  [{ slackTime: 0.02, maxFragmentSize: 100 }, noise(400), 1],
]) {
  test(`${Object.keys(options)[0]} spaces datagrams without blocking, and closing flushes them`, async (t) => {
    const peer = await listen(t);
    const kb = await open(t, [peer.address], options);
    const start = performance.now();
    for (let sent = 0; sent < count; ++sent) kb.set('x', value);
    await kb.close();
    assert.ok(performance.now() - start >= 95);
    await until(() => peer.datagrams.length === 6);
  });
}

test('when the send queue is full, the latest value still goes', async (t) => {
  const receiver = await open(t, []);
  const kb = await open(t, [receiver.address], { maxSendHertz: 200 });
  for (let count = 0; count < 100; ++count) kb.set('x', new Uint8Array(30_000).fill(count));
  assert.ok(kb.counters().sendsRefused > 0);
  await kb.close();
  await until(() => receiver.get('x')?.[0] === 99);
});

test('readHertz spaces what is read, and counts what finds no room', async (t) => {
  const receiver = await open(t, [], { readHertz: 20, queueLength: 1000 });
  const kb = await open(t, [receiver.address]);
  const start = performance.now();
  for (let count = 0n; count < 30n; ++count) kb.set('x', count);
  await until(() => receiver.counters().messagesReceived + receiver.counters().readQueueFull === 30);
  assert.ok(performance.now() - start >= (receiver.counters().messagesReceived - 1) * 50 - 5);
});

test('a value too large for one datagram is refused by cause', async (t) => {
  const peer = await listen(t);
  const kb = await open(t, [peer.address], { maxFragmentSize: 100_000 });
  assert.throws(
    () => kb.set('x', noise(70_000)),
    /'x' was stored but not sent: a UDP datagram holds at most 65507/,
  );
  kb.set('x', noise(65_000));
  await until(() => peer.datagrams.length === 1);
});

test('closing over a bandwidth limit says that updates are unsent', async (t) => {
  const errors = [];
  const kb = await open(t, [(await listen(t)).address], {
    maxSendBandwidth: 1,
    onError: (error) => errors.push(error),
  });
  for (const name of 'ab') kb.set(name, 1n);
  await kb.close();
  assert.match(errors.join(), /updates unsent: they are over the bandwidth limit/);
});

test('a failed send is tried again as often as asked', async () => {
  for (const [attempts, outcome] of [
    [1, 'no buffers'],
    [2, undefined],
  ]) {
    let tries = 0;
    const socket = { send: (...values) => values.at(-1)(++tries < 3 ? new Error('no buffers') : null) };
    const error = await new Promise((done) =>
      new Resender(socket, attempts).send(noise(1), 9, '127.0.0.1', done),
    );
    assert.deepEqual([error?.message, tries], [outcome, attempts + 1]);
  }
});

test('the registry works with buffer filters', async (t) => {
  const options = { filters: [{ kind: 'aes', password: 'p' }] };
  const server = await open(t, [], options, 'registry-server');
  const [a, b] = [
    await open(t, [server.address], options, 'registry'),
    await open(t, [server.address], options, 'registry'),
  ];
  await until(() => a.evaluate('++x') && b.get('x'));
});

test('the command names a wrong password, counts it, and takes the right one', async (t) => {
  const listener = await startListener(t, ['-lz4', '-ssl', 'right', '-ps', '-pu']);
  const send = (password, ...args) =>
    karlet(['run', '-u', '127.0.0.1:0', '-u', listener.address, '-lz4', '-ssl', password, ...args]);
  await send('wrong', 'x = 1');
  await send('right', '--history', 'y', '--send-history', 'y = 1; y = 2');
  await listener.printed('y = 2');
  const { code, stdout, stderr } = await listener.stop();
  assert.match(stderr, /dropped a message from 127\.0\.0\.1:\d+: cannot decrypt: the password is wrong/);
  assert.match(stdout, /y = 1\n.*\*Drop Stats\*{4}\nundecodable: 1\n$/s);
  assert.equal(code, 0);
});
