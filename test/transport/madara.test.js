// Multicast, broadcast and the registry against real MADARA. MADARA_REGISTRY names its `madara_registry`.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { scratch, startProgram } from '../support/cli.js';
import { addHost, describeInNamespace, LAN } from '../support/namespace.js';
import { until } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';
import { createAgent } from './contract.js';

const madaraRegistry = process.env.MADARA_REGISTRY;
const SERVER = `${LAN.address}:49200`;

/** Sends `theirs` until it has `ours`, and then prints its knowledge. */
const EXCHANGE = ['theirs = 11 ;> ours', '-y', '20', '-w', '30', '-c', '-k'];

/** Sends `ours` until `karl` has ended, and checks that it arrived. */
async function sendUntilHeard(kb, karl) {
  const resend = setInterval(() => kb.set('ours', 22n), 50);
  const { stderr } = await karl.ended.finally(() => clearInterval(resend));
  assert.match(stderr, /^ours=22$/m);
}

async function exchange(t, kb, flags, options) {
  const karl = (await addHost(t)).start(madaraKarl, [...EXCHANGE, ...flags], options);
  assert.equal(await until(() => kb.get('theirs')), 11n);
  await sendUntilHeard(kb, karl);
}

async function exchangeThroughRegistry(t) {
  const kb = await createAgent(t, { type: 'registry', hosts: [`${LAN.address}:0`, SERVER] });
  const settings = `transport.type = 8; transport.hosts.size = 2;
    transport.hosts.0 = "127.0.0.1:41000"; transport.hosts.1 = "${SERVER}";`;
  await exchange(t, kb, ['-ltt', 'client.mf'], { cwd: scratch({ 'client.mf': settings }) });
  await until(() => kb.entries('domain.KaRL.endpoints.').length === 1, "MADARA's client to lapse");
  assert.deepEqual(kb.errors, []);
}

function defineTests() {
  test('multicast, both ways', async (t) => {
    const group = '239.255.0.1:4150';
    await exchange(t, await createAgent(t, { type: 'multicast', hosts: [group] }), ['-m', group]);
  });

  test('broadcast to MADARA, which cannot send one', async (t) => {
    const address = `${LAN.broadcast}:15000`;
    const kb = await createAgent(t, { type: 'broadcast', hosts: [address] });
    await sendUntilHeard(kb, (await addHost(t)).start(madaraKarl, [...EXCHANGE, '-b', address]));
  });

  test("karlet's registry serves a client of each kind", async (t) => {
    await createAgent(t, { type: 'registry-server', hosts: [SERVER] });
    await exchangeThroughRegistry(t);
  });

  const skip = madaraRegistry ? false : "MADARA_REGISTRY does not name MADARA's madara_registry";
  test("MADARA's registry serves a client of each kind", { skip }, async (t) => {
    const { child } = startProgram(madaraRegistry, ['-u', SERVER]);
    t.after(() => child.kill('SIGKILL'));
    await exchangeThroughRegistry(t);
  });
}

describeInNamespace(import.meta.url, 'against MADARA', defineTests, { skip: requireMadara() });
