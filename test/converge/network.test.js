// Real processes, each on a host of its own, on a multicast group that loses 30% of its packets.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { buildFirmware } from '../../dist/host/firmware/build.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { chips } from '../boards/support.js';
import { KARLET, scratch } from '../support/cli.js';
import { addHost, describeInNamespace, impair, LAN } from '../support/namespace.js';
import { until } from '../support/network.js';
import { madaraKarl, requireMadara, requireTool } from '../support/tools.js';

const GROUP = '239.255.0.1:4150';
const loss = 0.3;
/** In seconds. Only a failing test waits this long. */
const PATIENCE = 120;
// Beacons are what find a healed partition, so the tests need not wait for the usual six seconds.
const CONVERGE = ['--converge', '--beacon-interval', '0.5'];

async function joinGroup(t) {
  const transport = { type: 'multicast', hosts: [GROUP] };
  const kb = await KnowledgeBase.create({ transport, converge: { beaconInterval: 0.5 } });
  t.after(() => kb.close());
  return kb;
}

const startOn = (host, args) => host.start(process.execPath, [KARLET, ...args, '-m', GROUP]);

/** Each agent echoes what it holds, so that one observer can tell when all have caught up. */
const echo = (name) => `.sum = a + b + shared + gone; .sum != echo.${name} => echo.${name} = .sum`;

describeInNamespace(
  import.meta.url,
  'convergence between processes',
  () => {
    test('two sides of a partition, with an emulated board, agree after it heals', {
      skip: chips.rp2040,
    }, async (t) => {
      const output = scratch();
      const tick = { text: `once || (once = 1; fromBoard = 7); ${echo('board')}` };
      await buildFirmware(
        { board: 'rp2040', profile: await loadBoard('rp2040'), output },
        { tick, values: { text: '.id = 3' }, hertz: 2, converge: { beaconInterval: 0.5 } },
      );

      const [near, far, board] = [await addHost(t), await addHost(t), await addHost(t)];
      for (const host of [LAN, near]) impair(host, { loss, from: [far, board] });
      for (const host of [far, board]) impair(host, { loss, from: [LAN, near] });
      const run = (host, name, first) =>
        startOn(host, [
          'run',
          ...CONVERGE,
          '-y',
          '10',
          '--json',
          `.once || (.once = 1; ${first}); ${echo(name)}`,
        ]);
      const agents = [run(near, 'near', 'a = 1; gone = 1000'), run(far, 'far', 'b = 20; shared = 100')];
      const emulator = startOn(board, ['emulate', output]);
      const kb = await joinGroup(t);
      await until(() => kb.get('echo.near') === 1001n, 'the near side', PATIENCE);
      await until(() => emulator.output.stderr.includes('Listening on'), 'the emulator', PATIENCE);
      kb.delete('gone');
      assert.equal(kb.get('b'), undefined);

      for (const host of [LAN, near, far, board]) impair(host, { loss });
      await until(() => kb.get('shared') === 100n, 'the far side', PATIENCE);
      // The board misses this write, and can only get it by repair.
      impair(board, { loss: 1 });
      kb.set('shared', 300n);
      await until(() => kb.get('echo.far') === 321n, 'the write', PATIENCE);
      impair(board, { loss });
      const hasCaughtUp = (name) => kb.get(`echo.${name}`) === 321n;
      await until(() => ['near', 'board'].every(hasCaughtUp) && kb.get('fromBoard'), 'every echo', PATIENCE);
      assert.ok(kb.peers().some(({ number, converges }) => number === 3 && converges));

      for (const agent of agents) {
        agent.child.kill('SIGINT');
        const { a, b, shared, gone } = JSON.parse((await agent.ended).stdout).knowledge;
        assert.deepEqual([a, b, shared, gone], [1, 20, 300, undefined]);
      }
    });

    test('MADARA receives repaired values, and nothing else', { skip: requireMadara() }, async (t) => {
      const [writer, native] = [await addHost(t), await addHost(t)];
      // MADARA starts after the write, so only a repair can bring it.
      const agent = startOn(writer, [
        'run',
        ...CONVERGE,
        '-w',
        'inf',
        "x = 5; s = 'text'; #print('written')",
      ]);
      await agent.printed('written');
      const karl = native.start(madaraKarl, [
        '(hello = 1) && done',
        '-m',
        GROUP,
        ...'-y 20 -c -k -t 100'.split(' '),
      ]);
      impair(LAN, { loss });
      await until(async () => {
        // A late joiner asks for everything. MADARA may not be listening yet, so it takes several.
        const joiner = await joinGroup(t);
        await until(() => joiner.get('x') && joiner.get('s') && joiner.get('hello'), 'repair', PATIENCE);
        const isListed = joiner.peers().some(({ converges }) => !converges);
        await joiner.close();
        return isListed;
      });
      const last = await joinGroup(t);
      await until(() => last.get('x') && last.get('s'), 'repair', PATIENCE);
      last.set('done', 2n);
      const { code, stdout, stderr } = await karl.ended;
      const printed = (stdout + stderr).split('\n').filter((line) => line.trim());
      assert.deepEqual(
        [code, printed],
        [0, ['Knowledge in Knowledge Base:', 'done=2', 'hello=1', 's=text', 'x=5']],
      );
    });
  },
  { skip: requireTool('nft') },
);
