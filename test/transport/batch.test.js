import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startProgram } from '../support/cli.js';
import { listen, until } from '../support/network.js';
import { requireCompiler } from '../support/tools.js';
import { openBare } from './contract.js';

const skip = process.platform === 'linux' ? requireCompiler() : 'batching needs Linux';

/** A transport that has sent enough to start batching, by sending to `peers` probes that they ignore. */
async function openBusy(t, peers) {
  const end = await openBare(t, { type: 'udp', hosts: ['127.0.0.1:0', ...peers] });
  for (let count = 0; count < 1000; count++) end.transport.send(Buffer.from('probe'));
  await until(() => end.transport.isBatching);
  return end;
}

test('batches keep the order, bytes and source of datagrams', { skip }, async (t) => {
  const receiver = await openBusy(t, []);
  const senders = [
    await openBusy(t, [receiver.transport.address]),
    await openBusy(t, [receiver.transport.address]),
  ];
  const datagrams = Array.from({ length: 60 }, (_, index) =>
    Buffer.alloc(index === 5 ? 65507 : index, index),
  );
  const senderOf = (index) => senders[index % 3 === 0 ? 0 : 1].transport;
  for (const [index, datagram] of datagrams.entries()) senderOf(index).send(datagram);
  await until(() => receiver.received.length >= datagrams.length);
  assert.deepEqual(receiver.received, datagrams);
  assert.deepEqual(
    receiver.sources,
    datagrams.map((_, index) => senderOf(index).address),
  );
});

test('more peers than a batch holds each get one copy, and one that fails is reported', {
  skip,
}, async (t) => {
  const peers = await Promise.all(Array.from({ length: 40 }, () => listen(t)));
  const { transport, errors } = await openBusy(t, []);
  const endpoints = peers.map(({ port }) => ({ address: '127.0.0.1', port }));
  // The system refuses loopback's broadcast address to a socket that has not asked for broadcast.
  transport.setPeers(endpoints.toSpliced(35, 0, { address: '127.255.255.255', port: peers[0].port }));
  const texts = Array.from({ length: 20 }, (_, index) => String(10 + index));
  for (const text of texts) {
    transport.expectMore();
    transport.send(Buffer.from(text));
  }
  await until(() => errors.length > 0 && peers.every(({ datagrams }) => datagrams.length >= texts.length));
  for (const { datagrams } of peers) assert.deepEqual(datagrams.map(String), texts);
  assert.match(errors.join('\n'), /^cannot send to 127.255.255.255:\d+: it is a broadcast address.*$/);
});

test('a burst arrives as separate datagrams in order, and its end is not held back', { skip }, async (t) => {
  const peers = [await openBusy(t, []), await openBusy(t, [])];
  const { transport } = await openBusy(
    t,
    peers.map((peer) => peer.transport.address),
  );
  const lengthOf = (index) => ({ 70: 2000, 80: 0 })[index] ?? (index < 60 ? 9 : 20);
  const datagrams = Array.from({ length: 100 }, (_, index) => Buffer.alloc(lengthOf(index), index));
  for (const [index, datagram] of datagrams.entries()) {
    if (index !== 90) transport.expectMore();
    transport.send(datagram);
  }
  for (const { received } of peers) {
    await until(() => received.length >= datagrams.length);
    assert.deepEqual(received, datagrams);
  }
});

test('a burst is not lost to process.exit', { skip }, async (t) => {
  const peer = await listen(t);
  const script = `
    import { openTransport } from '${new URL('../../dist/host/transport/open.js', import.meta.url)}';
    const transport = await openTransport({ type: 'udp', hosts: ['127.0.0.1:0'] }, {}, { queueLength: 1 });
    for (let count = 0; count < 1000; count++) transport.send(Uint8Array.of(0));
    while (!transport.isBatching) await new Promise((resolve) => setTimeout(resolve, 10));
    transport.setPeers([{ address: '127.0.0.1', port: ${peer.port} }]);
    for (let count = 0; count < 20; count++) transport.expectMore(), transport.send(Uint8Array.of(count));
    process.exit();`;
  await startProgram(process.execPath, ['--input-type=module', '-e', script]).ended;
  await until(() => peer.datagrams.length >= 20);
  assert.deepEqual([...Buffer.concat(peer.datagrams)], [...Array(20).keys()]);
});

test('where add-ons are forbidden, a busy agent carries on', async (t) => {
  const peer = await listen(t);
  const script = `
    import { KnowledgeBase } from '${new URL('../../dist/host/index.js', import.meta.url)}';
    const kb = await KnowledgeBase.create({ transport: { type: 'udp', hosts: ['127.0.0.1:0', '${peer.address}'] } });
    await kb.repeat('++x == 2000', { hertz: 4000, untilTrue: true });
    console.log(kb.counters().datagramsSent);
    await kb.close();`;
  const { ended } = startProgram(process.execPath, ['--no-addons', '--input-type=module', '-e', script]);
  assert.deepEqual(await ended, { code: 0, stdout: '2000\n', stderr: '' });
});
