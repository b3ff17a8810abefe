// Multicast, broadcast and IPv6, which need a network of their own.

import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { test } from 'node:test';
import { KARLET, karlet } from '../support/cli.js';
import { addHost, describeInNamespace, impair, ip, LAN, partition } from '../support/namespace.js';
import { until } from '../support/network.js';
import { requireCompiler, requireTool } from '../support/tools.js';
import { createAgent, describeContract, openBare } from './contract.js';

let lastPort = 4150;
/** Nothing else runs in the namespace, so every port is free. */
const newPort = () => ++lastPort;

const shared = (type, address, options) => (_, count) =>
  Array(count).fill({ type, hosts: [`${address}:${newPort()}`], ...options });

const unicast = (addresses) => (_, count) => {
  const hosts = addresses.slice(0, count).map((address) => `${address}:${newPort()}`);
  return hosts.map((own) => ({ type: 'udp', hosts: [own, ...hosts.filter((host) => host !== own)] }));
};

describeInNamespace(import.meta.url, 'the contract', () => {
  describeContract('multicast', shared('multicast', '239.255.0.1'));
  describeContract('IPv6 multicast', shared('multicast', '[ff02::4150]', { interface: LAN.name }));
  describeContract('broadcast', shared('broadcast', LAN.broadcast));
  describeContract('IPv6 unicast', unicast(['[::1]', '[::1]', '[0:0::1]']));
  describeContract('unicast of both families', unicast([`[${LAN.address6}]`, LAN.address, '127.0.0.1']));
  describeContract(
    'an IPv6 registry',
    async (t, count, settings) => {
      const { address } = await createAgent(
        t,
        { type: 'registry-server', hosts: ['[::1]:0'], period: 0.02 },
        settings,
      );
      return Array.from({ length: count }, () => ({
        type: 'registry',
        hosts: [`[::1]:${newPort()}`, address],
      }));
    },
    { hasLists: true },
  );
});

describeInNamespace(import.meta.url, 'interfaces and failures', () => {
  ip(
    'link add side0 type veth peer name side1',
    'address add 10.78.0.1/24 dev side0',
    'link set side0 up',
    'link set side1 up',
  );

  test('datagrams leave by the interface that is named', async (t) => {
    for (const [type, address] of [
      ['multicast', '239.255.0.1'],
      ['broadcast', '255.255.255.255'],
    ]) {
      for (const [name, source] of [
        [undefined, LAN.address],
        ['side0', '10.78.0.1'],
        ['10.78.0.1', '10.78.0.1'],
      ]) {
        const port = newPort();
        const { transport, sources } = await openBare(t, {
          type,
          hosts: [`${address}:${port}`],
          interface: name,
        });
        transport.send(Buffer.from('hello'));
        assert.equal(await until(() => sources[0]), `${source}:${port}`, `${type} on ${name}`);
      }
    }
  });

  test('a batched burst reaches a group or subnet as separate datagrams', {
    skip: requireCompiler(),
  }, async (t) => {
    for (const arrange of [shared('multicast', '239.255.0.1'), shared('broadcast', LAN.broadcast)]) {
      const [{ transport }, { received }] = await Promise.all(
        arrange(t, 2).map((options) => openBare(t, options)),
      );
      await until(() => {
        for (let count = 0; count < 50; count++) transport.send(Buffer.from('probe'));
        return transport.isBatching;
      });
      const datagrams = Array.from({ length: 60 }, (_, index) => Buffer.alloc(9, index));
      for (const datagram of datagrams) {
        transport.expectMore();
        transport.send(datagram);
      }
      await until(() => received.length >= datagrams.length);
      assert.deepEqual(received, datagrams);
    }
  });

  test('a socket of both families names an IPv4 sender plainly', async (t) => {
    const port = newPort();
    const receiver = await openBare(t, { type: 'udp', hosts: [`[::]:${port}`] });
    const { transport } = await openBare(t, { type: 'udp', hosts: ['127.0.0.1:0', `127.0.0.1:${port}`] });
    transport.send(Buffer.from('hello'));
    assert.equal(await until(() => receiver.sources[0]), transport.address);
  });

  test('each mistake is reported by its cause', async (t) => {
    const holder = createSocket('udp4').bind(4000);
    await once(holder, 'listening');
    t.after(() => holder.close());
    for (const [type, host, message, options] of [
      ['multicast', '239.255.0.1:4000', /cannot listen on 239.255.0.1:4000: the port is in use/],
      ['broadcast', '10.77.0.255:4000', /cannot listen on 10.77.0.255:4000: the port is in use/],
      ['multicast', '10.77.0.1:4001', /a multicast group is from 224/],
      ['multicast', '239.255.0.1:0', /port cannot be 0/],
      ['multicast', '239.255.0.1:4001', /bad interface 'eth9'.* lan0 \(10.77.0.1\)/, { interface: 'eth9' }],
      ['multicast', '239.255.0.1:4001', /multicastTtl must be .* 0 to 255/, { multicastTtl: 256 }],
      ['multicast', '239.255.0.1:4001', /no option 'ttl'/, { ttl: 2 }],
      ['broadcast', '[fd77::1]:4001', /IPv6 has no broadcast/],
      ['broadcast', '239.255.0.1:4001', /is a multicast group/],
      ['broadcast', '10.77.0.255:4001', /of side0 is 10.78.0.255/, { interface: 'side0' }],
      ['udp', 'nowhere.invalid:4001', /found no address for nowhere.invalid/],
    ]) {
      // Without a default route, the look-up fails at once.
      if (type === 'udp') ip('route del default');
      await assert.rejects(openBare(t, { type, hosts: [host], ...options }), message);
    }
    t.after(() => ip(`route add default dev ${LAN.name}`));
    await assert.rejects(
      openBare(t, { type: 'multicast', hosts: ['239.255.0.1:4001'] }),
      /no interface has a route/,
    );
    const { code, stderr } = await karlet(['run', 'x = 1', '-u', '127.0.0.1:0', '-u', '10.79.0.1:4001']);
    assert.equal(code, 1);
    assert.match(stderr, /cannot send to 10.79.0.1:4001: there is no route to that network/);
  });
});

describeInNamespace(import.meta.url, 'several hosts', () => {
  const runOn = (host, ...args) => host.start(process.execPath, [KARLET, 'run', ...args]);

  for (const [flag, type, address] of [
    ['-m', 'multicast', '239.255.0.1:4150'],
    ['-m', 'multicast', '[ff05::4150]:4150'],
    ['-b', 'broadcast', `${LAN.broadcast}:4150`],
  ]) {
    test(`${flag} ${address} reaches another machine`, async (t) => {
      const kb = await createAgent(t, { type, hosts: [address], interface: LAN.name });
      runOn(await addHost(t), '++x', flag, address, '--interface', 'eth0', '-y', '20', '-w', '30');
      assert.ok(await until(() => kb.get('x')));
    });
  }

  test('a time to live of 0 stays on its machine', async (t) => {
    const group = '239.255.0.1:4151';
    const kb = await createAgent(t, { type: 'multicast', hosts: [group] });
    const host = await addHost(t);
    assert.equal((await runOn(host, 'near = 1', '-m', group, '--multicast-ttl', '0').ended).code, 0);
    await runOn(host, 'far = 1', '-m', group).ended;
    await until(() => kb.get('far'));
    assert.equal(kb.get('near'), undefined);
  });

  test('clients on other machines meet through a registry', async (t) => {
    await createAgent(t, { type: 'registry-server', hosts: [`${LAN.address}:49200`] });
    const [a, b] = [await addHost(t), await addHost(t)];
    const flags = ['--registry', `${LAN.address}:49200`, '-y', '20', '-w', '30'];
    runOn(a, 'x = 7', ...flags);
    assert.match((await runOn(b, 'x', '-c', '-k', ...flags).ended).stdout, /^x=7$/m);
  });

  test('a partition and loss drop what they should, and heal', { skip: requireTool('nft') }, async (t) => {
    const group = '239.255.0.1:4152';
    const kb = await createAgent(t, { type: 'multicast', hosts: [group] });
    const [near, far] = [await addHost(t), await addHost(t)];
    const heal = partition([LAN, near], [far]);
    await runOn(far, 'cut = 1', '-m', group).ended;
    await runOn(near, 'near = 1', '-m', group).ended;
    await until(() => kb.get('near'));
    assert.equal(kb.get('cut'), undefined);
    heal();
    impair(LAN, { loss: 0.5 });
    runOn(far, '++count', '-m', group, '-y', '1000', '-w', '30');
    await until(() => kb.get('count') > 400n);
    const share = kb.counters().messagesReceived / Number(kb.get('count'));
    assert.ok(share > 0.3 && share < 0.7, `${share} arrived`);
    impair(LAN);
  });
});
