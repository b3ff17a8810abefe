import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { DatagramTransport } from '../../dist/host/transport/datagram-socket.js';
import { openTransport } from '../../dist/host/transport/open.js';
import { freeAddresses, listen, until } from '../support/network.js';
import { describeContract } from './contract.js';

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

describeContract('UDP', async (_, count) => {
  const hosts = await freeAddresses(count);
  return hosts.map((own) => ({ type: 'udp', hosts: [own, ...hosts.filter((host) => host !== own)] }));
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
    [['::1:0'], /goes in brackets/],
    [['[::g]:0'], /::g is not an IPv6 address/],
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

test('a stalled socket refuses, reports its errors, and asks for the rest before it closes', async () => {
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
  const retries = [];
  const handlers = {
    error: (error) => errors.push(error.message),
    drain() {
      retries.push(transport.send(new Uint8Array(1)));
      queue.pop().sent(null);
    },
  };
  const transport = new DatagramTransport(socket, [{ address: '127.0.0.1', port: 2 }], handlers, tuning);
  const taken = Array.from({ length: 40 }, () => transport.send(new Uint8Array(60000))).filter(Boolean);
  assert.deepEqual([taken.length, queue.length], [18, 18]);
  const closing = transport.close();
  setImmediate(() => {
    for (const { sent } of queue.splice(0)) sent(Object.assign(new Error('send'), { code: 'ENOBUFS' }));
  });
  await closing;
  assert.deepEqual([closedWith, retries, errors], [0, [true], ['cannot send to 127.0.0.1:2: ENOBUFS']]);
});
