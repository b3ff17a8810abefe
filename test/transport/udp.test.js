import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { DatagramTransport } from '../../dist/host/transport/datagram-socket.js';
import { openTransport } from '../../dist/host/transport/open.js';
import { listen, until } from '../support/network.js';

const tuning = { queueLength: 500000 };

async function open(t, hosts) {
  const received = [];
  const errors = [];
  const handlers = {
    receive: (datagram, source) => received.push([Buffer.from(datagram).toString(), source]),
    error: (error) => errors.push(error.message),
  };
  const transport = await openTransport({ type: 'udp', hosts }, handlers, tuning);
  t.after(() => transport.close());
  return { transport, received, errors };
}

test('every peer gets every datagram in order, though the buffer is reused and the socket closed at once', async (t) => {
  const peers = [await listen(t), await listen(t)];
  const { transport, errors } = await open(t, ['127.0.0.1:0', ...peers.map((peer) => peer.address)]);
  const expected = Array.from({ length: 100 }, (_, index) => index);
  const buffer = new Uint8Array(1);
  for (const index of expected) transport.send(buffer.fill(index));
  await transport.close();
  for (const { datagrams } of peers) {
    await until(() => datagrams.length === expected.length);
    assert.deepEqual([...Buffer.concat(datagrams)], expected);
  }
  assert.deepEqual(errors, []);
  assert.throws(() => transport.send(buffer), /closed/);
});

test('a host name is resolved, and the receiver learns the source', async (t) => {
  const receiver = await open(t, ['localhost:0']);
  assert.match(receiver.transport.address, /^127\.0\.0\.1:[1-9]\d*$/);
  const sender = await open(t, ['127.0.0.1:0', receiver.transport.address.replace('127.0.0.1', 'localhost')]);
  sender.transport.send(Buffer.from('hello'));
  await until(() => receiver.received.length > 0);
  assert.deepEqual(receiver.received, [['hello', sender.transport.address]]);
});

test('a datagram leaves before send returns', async (t) => {
  const peer = await listen(t);
  const script = `
    import { openTransport } from '${new URL('../../dist/host/transport/open.js', import.meta.url)}';
    const hosts = ['127.0.0.1:0', '${peer.address}'];
    const transport = await openTransport({ type: 'udp', hosts }, {}, { queueLength: 1 });
    transport.send(Buffer.from('last words'));
    process.kill(process.pid, 'SIGKILL');`;
  spawnSync(process.execPath, ['--input-type=module', '-e', script]);
  await until(() => peer.datagrams.length > 0);
  assert.equal(String(peer.datagrams[0]), 'last words');
});

test('a port in use and bad addresses are refused by name', async (t) => {
  const { address } = await listen(t);
  await assert.rejects(open(t, [address]), { message: `cannot listen on ${address}: the port is in use` });
  for (const [hosts, message] of [
    [[], /own host:port/],
    ['127.0.0.1:0', /list of hosts/],
    [['41000'], /'41000': expected host:port/],
    [['127.0.0.1:65536'], /highest port is 65535/],
    [['127.1:0'], /127\.1 is not an IPv4 address/],
    [['[::1]:0'], /expected an IPv4 address/],
    [['127.0.0.1:0', '127.0.0.1:0'], /port cannot be 0/],
  ]) {
    await assert.rejects(open(t, hosts), message);
  }
  await assert.rejects(openTransport({ type: 'toString' }, {}, tuning), /unknown transport type 'toString'/);
});

test('a failure to send is reported once, and later datagrams still leave', async (t) => {
  const peer = await listen(t);
  const { transport, errors } = await open(t, ['127.0.0.1:0', peer.address]);
  transport.send(new Uint8Array(65508));
  transport.send(new Uint8Array(65508));
  transport.send(Buffer.from('small'));
  await until(() => peer.datagrams.length > 0);
  assert.equal(errors.length, 1);
  assert.match(errors[0], /cannot send to 127\.0\.0\.1:\d+: a UDP datagram holds at most 65507 bytes/);
});

test('a stalled socket bounds the queue, reports its errors and is flushed before closing', async () => {
  const queue = [];
  let closedWith;
  const socket = {
    address: () => ({ address: '127.0.0.1', port: 1 }),
    on() {},
    send: (bytes, _port, _address, sent) => queue.push({ bytes, sent }),
    getSendQueueSize: () => queue.length * 60000,
    getSendQueueCount: () => queue.length,
    close(closed) {
      closedWith = queue.length;
      closed();
    },
  };
  const errors = [];
  const handlers = { error: (error) => errors.push(error.message) };
  const transport = new DatagramTransport(socket, [{ address: '127.0.0.1', port: 2 }], handlers, tuning);
  for (let count = 0; count < 400; count++) transport.send(new Uint8Array(60000));
  assert.equal(queue.length, Math.floor(2 ** 24 / 60000));
  const closing = transport.close();
  setImmediate(() => {
    for (const { sent } of queue.splice(0)) sent(Object.assign(new Error('send'), { code: 'ENETUNREACH' }));
  });
  await closing;
  assert.equal(closedWith, 0);
  assert.deepEqual(errors, [
    'cannot send to 127.0.0.1:2: 16777216 bytes are already waiting, so datagrams are being dropped',
    'cannot send to 127.0.0.1:2: ENETUNREACH',
  ]);
});
