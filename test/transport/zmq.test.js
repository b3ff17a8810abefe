import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Publisher } from 'zeromq';
import { karlet, scratch, startProgram } from '../support/cli.js';
import { until } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';
import { arrangeZmq, freeTcpAddresses } from './arrangements.js';
import { createAgent, describeContract, openBare, openConnected } from './contract.js';
import { testStalledPeer } from './stall.js';

const zmq = (...hosts) => ({ type: 'zmq', hosts });

describeContract('ZeroMQ', arrangeZmq, { isWhole: true, hasSources: false });
testStalledPeer(arrangeZmq, { mostBytes: 40e6, report: /dropping messages for a subscriber/ });

test('a burst far beyond the high-water mark loses nothing', async (t) => {
  const [sender, { received }] = await openConnected(t, await arrangeZmq(t, 2));
  for (let number = 0; number < 3000; number++) assert.ok(sender.transport.send(Buffer.from(`${number}`)));
  await until(() => received.length === 3000);
  assert.deepEqual(received.map(Number), [...Array(3000).keys()]);
});

test('ipc, inproc and host names work', async (t) => {
  const [address] = await freeTcpAddresses(1);
  const hosts = [`ipc://${scratch()}/socket`, 'inproc://fleet', address.replace('127.0.0.1', 'localhost')];
  const options = hosts.map((own) => zmq(own, ...hosts.filter((other) => other !== own)));
  const addresses = (await openConnected(t, options)).map(({ transport }) => transport.address);
  assert.deepEqual(addresses, [hosts[0], hosts[1], `tcp://${address}`]);
});

test('a message that is too long is reported, and its publisher is heard again', async (t) => {
  const publisher = new Publisher();
  t.after(() => publisher.close());
  await publisher.bind('tcp://127.0.0.1:0');
  const end = await openBare(t, zmq('127.0.0.1:*', publisher.lastEndpoint), { queueLength: 1000 });
  const sendUntilHeard = (text) =>
    until(() => publisher.send(text).then(() => end.received.some((bytes) => String(bytes) === text)), text);
  await sendUntilHeard('before');
  await publisher.send(Buffer.alloc(5000));
  await sendUntilHeard('after');
  assert.match(end.errors.join(), /sent a message that is longer than the queue length/);
});

test('bad endpoints are named', async (t) => {
  const { address } = await createAgent(t, zmq('127.0.0.1:0'));
  await assert.rejects(createAgent(t, zmq(address)), /cannot listen on tcp:\S+ the port is in use/);
  await assert.rejects(createAgent(t, zmq()), /needs a list of hosts/);
  await assert.rejects(createAgent(t, zmq('127.0.0.1:0', '127.0.0.1:0')), /port cannot be 0/);
  const { code, stderr } = await karlet(['run', '--0mq', 'udp://127.0.0.1:1', 'x']);
  assert.equal(code, 2);
  assert.match(stderr, /ZeroMQ's schemes are tcp, ipc/);
});

const FILTERS = [
  ['plain', [], []],
  ['with LZ4', ['-lz4'], [{ kind: 'lz4' }]],
];
for (const [title, flags, filters] of FILTERS) {
  test(`MADARA's karl --zmq, both ways, ${title}`, { skip: requireMadara() }, async (t) => {
    const [ours, theirs] = await freeTcpAddresses(2);
    const kb = await createAgent(t, zmq(ours, theirs), { filters });
    const logic = 'theirs = 11 ;> size = #size(large) ;> done';
    const hosts = ['--zmq', `tcp://${theirs}`, '--zmq', `tcp://${ours}`];
    const karl = startProgram(madaraKarl, [logic, ...hosts, ...flags, '-y', '20', '-w', '30', '-c', '-k']);
    t.after(() => karl.child.kill('SIGKILL'));
    await until(() => {
      kb.set('large', 'x'.repeat(200_000));
      return kb.get('size') > 200_000n;
    });
    kb.set('done', 22n);
    assert.match((await karl.ended).stderr, /^done=22$/m);
    assert.deepEqual([kb.get('theirs'), kb.errors], [11n, []]);
  });
}
