// Sites of UDP agents, joined by gateways and a broker.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { requireTool } from '../support/tools.js';
import { startBroker } from './arrangements.js';
import { createAgent } from './contract.js';

const AGENTS = 3;
const REPAIR = { converge: { beaconInterval: 0.5 } };
const DOOMED = 'x'.repeat(20_000);

/** The most bytes that wait to be read on any connection to a local TCP port. */
function mostUnread(port) {
  const sockets = readFileSync('/proc/net/tcp', 'utf8').matchAll(/: \w+:(\w+) \S+ 01 \w+:(\w+)/g);
  const ours = [...sockets].filter(([, local]) => Number.parseInt(local, 16) === port);
  return Math.max(0, ...ours.map(([, , unread]) => Number.parseInt(unread, 16)));
}

/** Agents that all list each other and the site's gateways, each of which is a `karlet bridge`. */
async function openSite(t, url, { gateways = 1, flags = [], ...settings }) {
  const addresses = await freeAddresses(AGENTS + gateways);
  const hostsOf = (own) => [own, ...addresses.filter((other) => other !== own)];
  const bridges = addresses.slice(AGENTS).map((own) => {
    const site = hostsOf(own).flatMap((host) => ['-u', host]);
    const bridge = startKarlet(['bridge', ...site, ...flags, '--and', '--mqtt', url]);
    t.after(() => bridge.child.kill('SIGKILL'));
    return bridge;
  });
  const agents = [];
  for (const own of addresses.slice(0, AGENTS))
    agents.push(await createAgent(t, { type: 'udp', hosts: hostsOf(own) }, settings));
  for (const bridge of bridges) await Promise.all(['on mqtt', 'on 127'].map(bridge.printed));
  return { agents, bridges };
}

/** Every agent writes all along: before the broker is killed, while it is down, and after its restart. */
async function writeThroughOutage(t, settings) {
  const broker = await startBroker(t);
  const sites = await Promise.all([0, 1].map(() => openSite(t, broker.url, settings)));
  const agents = sites.flatMap((site) => site.agents);
  const expected = new Map();
  let round = 0n;
  const writeUntil = (condition) =>
    until(() => {
      round++;
      for (const [index, kb] of agents.entries()) {
        kb.set(`at.${index}.${round % 50n}`, round);
        expected.set(`at.${index}.${round % 50n}`, round);
        kb.set('shared', BigInt(index));
      }
      return condition();
    });
  const crossedSince = (since) => agents[0].entries(`at.${AGENTS}.`).some(([, value]) => value > since);
  await writeUntil(() => crossedSince(0n));

  // A frozen broker takes this to its grave, whatever the gateways keep.
  broker.child.kill('SIGSTOP');
  agents[0].set('doomed', DOOMED);
  expected.set('doomed', DOOMED);
  await until(() => mostUnread(broker.port) >= DOOMED.length);
  const frozenAt = round;
  await writeUntil(() => round > frozenAt + 10n);
  await broker.kill();
  await writeUntil(() => sites.every(({ bridges }) => bridges[0].output.stderr.includes('ECONNREFUSED')));
  await broker.start();
  const restartedAt = round;
  await writeUntil(() => crossedSince(restartedAt));
  return { agents, expected };
}

const skip = process.platform === 'linux' ? requireTool('mosquitto') : 'it reads /proc';

describe('two sites', { skip }, () => {
  for (const hasKey of [false, true]) {
    test(`converge after the broker is killed and restarted during writes${hasKey ? ', under a key' : ''}`, async (t) => {
      const keyFile = hasKey ? join(scratch(), 'fleet.key') : undefined;
      if (hasKey) await karlet(['keygen', keyFile]);
      const flags = hasKey ? ['--key-file', keyFile, '-d', 'fleet'] : ['-d', 'fleet'];
      const { agents, expected } = await writeThroughOutage(t, {
        ...REPAIR,
        keyFile,
        flags,
        domain: 'fleet',
      });
      const start = performance.now();
      await until(() => {
        expected.set('shared', agents[0].get('shared'));
        return agents.every((kb) => isDeepStrictEqual(new Map(kb.entries()), expected));
      }, 'all agents to hold every last write');
      t.diagnostic(
        `${expected.size} variables agreed ${Math.round(performance.now() - start)} ms after the last write`,
      );
    });
  }

  test('without converging, they lose what the broker held', async (t) => {
    const { agents } = await writeThroughOutage(t, {});
    assert.equal(agents[AGENTS].get('doomed'), undefined);
  });

  test('with two gateways each, nothing goes round', async (t) => {
    const { url } = await startBroker(t);
    const sites = await Promise.all([0, 1].map(() => openSite(t, url, { gateways: 2 })));
    const [[near], [far]] = sites.map(({ agents }) => agents);
    for (let count = 1n; count <= 20n; count++) {
      near.set('ping', count);
      await until(() => far.get('ping') === count);
    }
    let reports = '';
    for (const { child, ended } of sites.flatMap(({ bridges }) => bridges)) {
      child.kill('SIGINT');
      const { stderr } = await ended;
      const passed = [...stderr.matchAll(/messages passed: (\d+)/g)].reduce(
        (sum, [, count]) => sum + +count,
        0,
      );
      // The other site's second copy passes too, if a busy machine makes it a second late.
      assert.ok(passed <= 60, stderr);
      reports += stderr;
    }
    assert.match(reports, /echoes/);
  });
});
