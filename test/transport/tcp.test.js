import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { karlet, startKarlet } from '../support/cli.js';
import { until } from '../support/network.js';
import { arrangeTcp, freeTcpAddresses, portOf } from './arrangements.js';
import { createAgent, describeContract, openBare } from './contract.js';
import { fillUp, testStalledPeer } from './stall.js';

const tcp = (...hosts) => ({ type: 'tcp', hosts });
const ANY = '127.0.0.1:0';
/** Written out, as another implementation would: the magic, an instance and port 4660. */
const GREETING = Buffer.from(`4b61524c74637001${'ab'.repeat(16)}1234`, 'hex');

async function call(t, address) {
  const socket = connect(portOf(address), '127.0.0.1').setNoDelay(true);
  t.after(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

describeContract('TCP', arrangeTcp, { isWhole: true });
testStalledPeer(arrangeTcp, { mostBytes: 20e6, report: /dropping messages for .*, which is not reading/ });

test('frames are read however the stream is cut, and a long one is skipped', async (t) => {
  const end = await openBare(t, tcp(ANY), { queueLength: 1000 });
  const socket = await call(t, end.transport.address);
  for (const byte of Buffer.concat([GREETING, Buffer.from('0000000361626300000000', 'hex')])) {
    socket.write(Buffer.of(byte));
    await turn();
  }
  socket.write(Buffer.concat([Buffer.from('00020000', 'hex'), Buffer.alloc(0x20000)]));
  socket.write(Buffer.from('0000000164000000026566', 'hex'));
  await until(() => end.received.length === 3);
  assert.deepEqual(end.received.map(String), ['abc', 'd', 'ef']);
  assert.equal(end.sources[0], '127.0.0.1:4660');
  assert.match(end.errors.join('\n'), /^\S+ skipped a message from 127.0.0.1:4660 that is longer[^\n]*$/);

  end.transport.send(Buffer.from('hi'));
  const [written] = await Promise.all([socket.toArray(), end.transport.close()]);
  const port = portOf(end.transport.address).toString(16).padStart(4, '0');
  const expected = new RegExp(`^4b61524c74637001.{32}${port}000000026869ffffffff$`);
  assert.match(Buffer.concat(written).toString('hex'), expected);
});

test('a caller that speaks something else is hung up on', async (t) => {
  const end = await openBare(t, tcp(ANY));
  const socket = await call(t, end.transport.address);
  socket.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await once(socket.resume(), 'close');
  assert.deepEqual([end.received, end.errors], [[], []]);
});

test('one call carries both ways, and is made again when either end returns', async (t) => {
  const [address] = await freeTcpAddresses(1);
  const caller = await createAgent(t, tcp(ANY, address));
  for (const round of [1n, 2n]) {
    caller.set('early', round);
    const hub = await createAgent(t, tcp(address));
    assert.equal(await until(() => hub.get('early')), round);
    hub.set('answer', round);
    await until(() => caller.get('answer') === round);
    await hub.close();
  }
  assert.deepEqual(caller.errors, []);
});

test('a peer that is away gets the latest of what it missed, and an own entry is harmless', async (t) => {
  const [own, present, away] = await freeTcpAddresses(3);
  const sender = await openBare(t, tcp(own, own, present, away));
  const reader = await openBare(t, tcp(present));
  for (let number = 0; number < 30; number++)
    await until(() => sender.transport.send(Buffer.alloc(100_000, number)));
  await until(() => reader.received.length === 30);
  const { received } = await openBare(t, tcp(away, own));
  await until(() => received.at(-1)?.[0] === 29);
  assert.ok(received.length >= 7 && received.length <= 10, `${received.length} were kept`);
  assert.deepEqual(sender.errors, [`${own}: dropping messages for ${away}, which cannot be reached`]);
  assert.deepEqual(sender.received, []);
});

test('with its only peer frozen, an agent refuses to send and loses no last value', async (t) => {
  const [address] = await freeTcpAddresses(1);
  const peer = startKarlet([
    'run',
    '--tcp',
    address,
    'last',
    '-y',
    '50',
    '-w',
    '30',
    '-c',
    '-kp',
    'last',
    '-k',
    '--debug',
  ]);
  t.after(() => peer.child.kill('SIGKILL'));
  await peer.printed('Listening');
  const kb = await createAgent(t, tcp(ANY, address));
  kb.set('first', 1n);
  await until(() => kb.counters().datagramsSent === 1);
  peer.child.kill('SIGSTOP');
  assert.ok((await fillUp(kb)) < 20e6);
  kb.set('last', 7n);
  peer.child.kill('SIGCONT');
  assert.match((await peer.ended).stdout, /^last=7$/m);
  assert.deepEqual(kb.errors, []);
});

test('a run that ends at once still delivers, or says why not', async (t) => {
  const kb = await createAgent(t, tcp(ANY));
  const stranger = createServer((socket) =>
    socket.on('error', () => {}).end('SSH-2.0-some_other_service\r\n'),
  );
  await once(stranger.listen(0, '127.0.0.1'), 'listening');
  t.after(() => stranger.close());
  const run = (peer) => karlet(['run', '--tcp', ANY, '--tcp', peer, 'x = 3']);
  const [good, bad] = await Promise.all([run(kb.address), run(`127.0.0.1:${stranger.address().port}`)]);
  assert.deepEqual([good.code, good.stderr, await until(() => kb.get('x'))], [0, '', 3n]);
  assert.equal(bad.code, 1);
  assert.match(bad.stderr, /updates unsent: cannot reach \S+ \(it does not speak karlet's TCP protocol\)/);
  await assert.rejects(createAgent(t, tcp(kb.address)), /cannot listen on \S+ the port is in use/);
});
