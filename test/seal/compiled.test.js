import assert from 'node:assert/strict';
import { before, test } from 'node:test';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { startEmulator } from '../../dist/host/emulator/start.js';
import { nameCounters } from '../../dist/host/engine/core-counters.js';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { linkFirmware } from '../../dist/host/firmware/link-firmware.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { Agent } from '../../dist/host/library/agent.js';
import { SerialLink } from '../../dist/host/serial/link.js';
import { chips, PATIENCE, temporaryFolder } from '../boards/support.js';
import { boot } from '../support/compiled.js';
import { until } from '../support/network.js';
import { noise } from '../support/pipeline.js';
import { Group, KEY } from './support.js';

const ECHO = {
  initial: { text: 'booted = 1' },
  receipt: { text: 'echo = say' },
  memoryBytes: 24 * 1024,
  mtu: 1024,
};

let sealed;
before(async () => {
  sealed = await compileAgent({ ...ECHO, key: KEY });
});

test('an agent without a key has none of the code', async () => {
  const hasSeal = ({ namedWasm }) => Buffer.from(namedWasm).includes('assembly/seal/');
  assert.deepEqual([hasSeal(await compileAgent(ECHO)), hasSeal(sealed)], [false, true]);
});

test('a board remembers 32 peers, and takes nothing old from one that it has forgotten', async (t) => {
  const engine = await loadEngine('v8');
  const create = (options, services) => new KnowledgeBase(new Agent(engine, options, services));
  const { agent, world } = await boot('v8', sealed.wasm, { memoryBytes: ECHO.memoryBytes });
  const said = () => agent.entries('say')[0]?.[1];
  const groups = [];
  const memory = [];
  for (let index = 0n; index < 40n; ++index) {
    const group = new Group(t, create);
    const peer = await group.join({ clock: index * 10n });
    const exchange = () => {
      while (group.inFlight.length > 0) {
        agent.receive(group.inFlight.shift());
        for (const datagram of world.sent.splice(0)) peer.kb.receive(datagram);
      }
      world.now += 1e9;
      ++group.seconds;
    };
    groups.push({ group, peer, exchange });
    exchange();
    peer.kb.set('say', index);
    exchange();
    assert.equal(said(), index);
    memory.push(agent.counters().memoryUsed);
  }
  assert.ok(memory[31] > memory[30] && memory[39] === memory[31]);
  for (const { group } of groups) for (const datagram of group.tape) agent.receive(datagram);
  const { messagesReceived, unproven } = agent.counters();
  assert.deepEqual([messagesReceived, unproven], [40, 8]);

  const [{ peer, exchange }] = groups;
  world.now += 1e9;
  for (let count = 0; count < 2; ++count) {
    peer.kb.set('back', 1n);
    exchange();
  }
  assert.deepEqual(agent.entries('back'), [['back', 1n]]);
});

for (const [board, skip] of Object.entries(chips)) {
  test(`the emulated ${board} exchanges fragments under a key, and counts what it refuses`, {
    skip,
    timeout: PATIENCE * 1000,
  }, async (t) => {
    const profile = { ...(await loadBoard(board)), memoryBytes: ECHO.memoryBytes };
    const { image } = await linkFirmware({ agent: sealed.namedWasm, profile, output: temporaryFolder(t) });
    const desktop = await KnowledgeBase.create({ key: KEY, maxFragmentSize: ECHO.mtu - 153 });
    t.after(() => desktop.close());
    const emulator = await startEmulator(profile, image);
    t.after(() => emulator.stop());
    const link = new SerialLink(emulator.serial);
    let last;
    desktop.agent.link = (datagram) => {
      last = new Uint8Array(datagram);
      link.send(last);
      return true;
    };
    link.on('datagram', (datagram) => desktop.receive(datagram));
    await until(
      () => desktop.get('booted') && desktop.agent.sealing.core.holdTime <= 0,
      'a handshake',
      PATIENCE,
    );
    desktop.set('say', noise(2000));
    assert.deepEqual(await until(() => desktop.get('echo'), 'the echo', PATIENCE), noise(2000));

    for (const datagram of [last, last.with(60, ~last[60]), last.subarray(0, 90), last.with(20, ~last[20])])
      link.send(datagram);
    const refusals = async () => {
      const { counters } = await link.status(PATIENCE);
      const { replayed, altered, cutShort, wrongKey } = nameCounters((index) => counters[index]);
      return wrongKey > 0 && [replayed, altered, cutShort, wrongKey];
    };
    assert.deepEqual(await until(refusals, 'refusals', PATIENCE), [1, 1, 1, 1]);
  });
}
