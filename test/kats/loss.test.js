import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KARLET, karlet, scratch } from '../support/cli.js';
import { addHost, describeInNamespace, impair, ip } from '../support/namespace.js';
import { caseCount } from '../support/random.js';
import { requireTool } from '../support/tools.js';
import { read } from './support.js';

const SIZE = 8;
/** KARLET_SOAK=25 makes 50. */
const ROUNDS = caseCount(2);
/** A suite has a time limit. */
const ROUNDS_IN_SUITE = 10;

/** Each waits for the one before it, and then appends its id to a file. */
function startLink(host, id, cwd) {
  const before = id === 0 ? [] : ['-b', `done.${id - 1} && code.${id - 1} == 0`];
  const after = ['-s', 'code.{.kats.id} = .kats.return; done.{.kats.id} = 1'];
  const flags = ['-a', 'go', '-i', `${id}`, '-n', `${SIZE}`, '--timeout', '45', ...before, ...after];
  const program = ['--', 'sh', '-c', `printf ${id} >> order`];
  return host.start(process.execPath, [KARLET, 'kats', 'process', ...flags, ...program], { cwd }).ended;
}

for (let first = 1; first <= ROUNDS; first += ROUNDS_IN_SUITE) {
  const last = Math.min(first + ROUNDS_IN_SUITE - 1, ROUNDS);
  const defineTest = () =>
    test('eight hosts pass a barrier and a chain of conditions', async (t) => {
      const hosts = [];
      while (hosts.length < SIZE) hosts.push(await addHost(t));
      for (const host of hosts) impair(host, { loss: 0.2 });
      for (let round = first; round <= last; round++) {
        const cwd = scratch();
        const results = await Promise.all(hosts.map((host, id) => startLink(host, id, cwd)));
        assert.deepEqual(
          results.filter(({ code }) => code !== 0),
          [],
          `round ${round}`,
        );
        assert.equal(read(cwd, 'order'), '01234567');
      }
    });
  describeInNamespace(import.meta.url, `KATS at 20% loss, rounds ${first} to ${last}`, defineTest, {
    skip: requireTool('nft'),
  });
}

describeInNamespace(import.meta.url, 'KATS with no network', () => {
  test('processes on one machine still meet', async () => {
    ip('route del default');
    const meet = (id) => karlet(['kats', 'sleep', '-l', '0', '-a', 'go', '-n', '2', '-i', id]);
    for (const { code, stderr } of await Promise.all(['0', '1'].map(meet))) {
      assert.equal(code, 0);
      assert.match(stderr, /only this machine takes part/);
    }
  });
});
