import assert from 'node:assert/strict';
import { test } from 'node:test';
import { formatEndpoint, parseEndpoint } from '../../dist/host/transport/endpoint.js';
import { Destinations } from '../../dist/host/transport/registry-destinations.js';
import { Roster } from '../../dist/host/transport/registry-roster.js';
import { karlet, startKarlet } from '../support/cli.js';
import { freeAddresses, listen, until } from '../support/network.js';
import { createAgent, describeContract } from './contract.js';

const PREFIX = 'domain.KaRL.endpoints.';

const startServer = (t, transport, options) =>
  createAgent(
    t,
    { type: 'registry-server', hosts: ['127.0.0.1:0'], period: 0.02, expiry: Infinity, ...transport },
    options,
  );
const startClient = (t, server, options) =>
  createAgent(t, { type: 'registry', hosts: ['127.0.0.1:0', server], period: 0.02 }, options);
const listed = (kb) => kb.entries(PREFIX).map(([name]) => name.slice(PREFIX.length));

describeContract(
  'the registry',
  async (t, count, settings) => {
    const server = await startServer(t, {}, settings);
    return (await freeAddresses(count)).map((own) => ({ type: 'registry', hosts: [own, server.address] }));
  },
  { hasLists: true },
);

test('a client that sends nothing registers again and again with a bare full header', async (t) => {
  const server = await listen(t);
  await startClient(t, server.address, { id: 'rover', reducedHeader: true, clock: 9n });
  await until(() => server.datagrams.length >= 3);
  const [header] = server.datagrams;
  assert.equal(header.length, 141);
  assert.equal(header.toString('latin1', 48, 54), 'rover\0');
  const fields = [
    header.readBigUInt64LE(0),
    header.readUInt32LE(112),
    header.readUInt32LE(116),
    header.readBigUInt64LE(124),
  ];
  assert.deepEqual(fields, [141n, 3, 0, 9n]);
});

test('an update made before the first list leaves with it, even if the client is closing', async (t) => {
  const server = await startServer(t);
  const listener = await startClient(t, server.address);
  await until(() => listed(server).length === 1);
  const sender = await startClient(t, server.address);
  sender.set('x', 1n);
  assert.equal(sender.counters().sendsRefused, 1);
  await sender.close();
  assert.equal(await until(() => listener.get('x')), 1n);
  assert.deepEqual([sender.errors, server.get('x')], [[], undefined]);
});

test('a silent client leaves the list, and the others stop sending to it', async (t) => {
  const server = await startServer(t, { expiry: 0.3 });
  const [stays, leaves] = [await startClient(t, server.address), await startClient(t, server.address)];
  await until(() => listed(stays).length === 2);
  await leaves.close();
  await until(() => String(listed(stays)) === stays.address);
  const successor = await createAgent(t, { type: 'udp', hosts: [leaves.address] });
  stays.set('x', 1n);
  const marker = await createAgent(t, { type: 'udp', hosts: ['127.0.0.1:0', leaves.address] });
  marker.set('marker', 1n);
  await until(() => successor.get('marker'));
  assert.equal(successor.get('x'), undefined);
});

test('a server lists only its domain and those it trusts, and keeps none of their records', async (t) => {
  const server = await startServer(t, {}, { bannedPeers: ['banned'] });
  await startClient(t, server.address, { domain: 'other' });
  await startClient(t, server.address, { id: 'banned' });
  const plain = await createAgent(t, { type: 'udp', hosts: ['127.0.0.1:0', server.address] });
  plain.set(`${PREFIX}127.0.0.1:1`, 1n);
  await until(() => listed(server).length > 0);
  assert.deepEqual(listed(server), [plain.address]);
});

test('only a list from a server says where to send', async (t) => {
  const server = await startServer(t);
  const [client, peer] = [await startClient(t, server.address), await startClient(t, server.address)];
  const bystander = await listen(t);
  await until(() => listed(client).length === 2 && listed(peer).length === 2);
  peer.set(PREFIX + bystander.address, 1n);
  await until(() => client.get(PREFIX + bystander.address));
  client.set('x', 1n);
  bystander.socket.send('marker', bystander.port, '127.0.0.1');
  await until(() => peer.get('x') && bystander.datagrams.length > 0);
  assert.deepEqual(bystander.datagrams.map(String), ['marker']);
});

function destinationsAt(own, limit = 256) {
  const errors = [];
  const destinations = new Destinations(parseEndpoint(own), limit, (error) => errors.push(error.message));
  return { destinations, errors, all: () => destinations.all().map(formatEndpoint) };
}

test('a list cannot name what no client of its server could be', () => {
  for (const [entry, reason, own = '0.0.0.0:5000', server = '192.0.2.1:49200'] of [
    ['example.invalid:5000', /a name/],
    ['\x1b[2J', /"\\u001b\[2J" \(it is not ip:port/],
    ['239.255.0.1:4150', /not one machine's/],
    ['255.255.255.255:5000', /not one machine's/],
    ['0.0.0.0:5001', /not one machine's/],
    ['192.0.2.9:53', /system service/],
    ['127.0.0.1:5001', /the server is not/],
    ['[::ffff:7f00:1]:5001', /the server is not/],
    ['169.254.7.7:5000', /link-local/],
    ['[2001:db8::9]:5000', /other IP version/],
    ['[0::0]:5001', /not one machine's/, '[::]:5000', '[2001:db8::1]:49200'],
    ['[FF02::1]:5001', /not one machine's/, '[::]:5000', '[2001:db8::1]:49200'],
    ['192.0.2.9:5000', /loopback only/, '127.0.0.1:5000', '127.0.0.1:49200'],
  ]) {
    const { destinations, errors, all } = destinationsAt(own);
    const from = parseEndpoint(server);
    for (let count = 0; count < 2; count++) assert.deepEqual(destinations.replace(from, [entry]), [entry]);
    assert.deepEqual([all(), errors.length], [[], 1], entry);
    assert.match(errors[0], reason);
  }
});

test('the lists of several servers are bounded and joined, without the client itself', () => {
  const { destinations, errors, all } = destinationsAt('127.0.0.1:5000', 3);
  const [first, second] = ['127.0.0.1:49200', '127.0.0.1:49201'].map(parseEndpoint);
  const at = (...ports) => ports.map((port) => `127.0.0.1:${port}`);
  assert.deepEqual(destinations.replace(first, at(5000, 5001, 5002, 5003)), at(5003));
  assert.match(errors[0], /ignored all but 3 of 4 endpoints/);
  destinations.replace(second, at(5002, 5004));
  assert.deepEqual(all(), at(5001, 5002, 5004));
  assert.deepEqual(destinations.replace(first, at(5000)), at(5001));
  assert.deepEqual(all(), at(5002, 5004));
});

test('a full roster keeps its clients and says so once', () => {
  const errors = [];
  const roster = new Roster(2, 10, (error) => errors.push(error.message));
  const added = [1, 2, 3, 4].map((port) => roster.hear(`127.0.0.1:${port}`, 0));
  assert.deepEqual(added, [true, true, false, false]);
  assert.deepEqual(errors, ['cannot register 127.0.0.1:3: the registry is full at 2 endpoints']);
  roster.hear('127.0.0.1:2', 5);
  assert.deepEqual([roster.expire(10), roster.expire(11)], [[], ['127.0.0.1:1']]);
  assert.equal(roster.hear('127.0.0.1:3', 11), true);
});

test('bad options are refused by name', async (t) => {
  const hosts = ['127.0.0.1:0', (await listen(t)).address];
  for (const [transport, message] of [
    [{ type: 'registry', hosts: hosts.slice(0, 1) }, /at least one server/],
    [{ type: 'registry', hosts: ['[::1]:0', hosts[1]] }, /all IPv4 or all IPv6/],
    [{ type: 'registry', hosts, period: 0 }, /period must be/],
    [{ type: 'registry-server', hosts, maxEndpoints: 5000 }, /maxEndpoints must be/],
    [{ type: 'registry-server', hosts: hosts.slice(1) }, /the port is in use/],
  ]) {
    await assert.rejects(createAgent(t, transport), message);
  }
});

test('karlet registry serves karlet run, and a run that gets no list fails', async (t) => {
  const unanswered = karlet(['run', 'x = 1', '--registry', (await listen(t)).address]);
  const server = startKarlet(['registry', '-u', '127.0.0.1:0', '-z', '20', '-a', '1']);
  t.after(() => server.child.kill('SIGKILL'));
  await server.printed('\n');
  const [, address] = /Listening on (\S+)/.exec(server.output.stderr);
  const listener = await startClient(t, address);
  await server.printed(`joined ${listener.address}\n`);
  assert.deepEqual(await karlet(['run', 'x = 5', '--registry', address]), {
    code: 0,
    stdout: '',
    stderr: '',
  });
  assert.equal(await until(() => listener.get('x')), 5n);
  await server.printed('left 127.0.0.1:');
  server.child.kill('SIGINT');
  assert.equal((await server.ended).code, 0);

  const { code, stderr } = await unanswered;
  assert.equal(code, 1);
  assert.match(stderr, /with updates unsent: no list came from the registry at 127/);
});

test('flags that contradict each other are usage errors', async () => {
  const own = ['-u', '127.0.0.1:0'];
  for (const [flags, message] of [
    [[...own, '-b', '127.0.0.1:0'], /one transport/],
    [[...own, '--interface', 'lo'], /--interface needs -m or -b/],
    [[...own, '--multicast-ttl', '2'], /--multicast-ttl needs -m/],
    [[...own, ...own, '--registry', '127.0.0.1:0'], /the one -u/],
  ]) {
    const { code, stderr } = await karlet(['run', '1', ...flags]);
    assert.equal(code, 2);
    assert.match(stderr, message);
  }
});
