// Agents compiled from KaRL, on emulated chips, with a desktop agent across a bridge.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { createBridge } from '../../dist/host/bridge/bridge.js';
import { joinBoard } from '../../dist/host/bridge/sides.js';
import { startEmulator } from '../../dist/host/emulator/start.js';
import { nameAgentCounters } from '../../dist/host/engine/agent-module.js';
import { compileForBoard } from '../../dist/host/firmware/build.js';
import { boardFault } from '../../dist/host/firmware/faults.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { PATIENCE } from './support.js';

export function example(origin) {
  return {
    origin,
    text: readFileSync(new URL(`../../examples/firmware/${origin}`, import.meta.url), 'utf8'),
  };
}

/** Enough to replace a 4 KB value again and again, whatever gaps that leaves in the arena. */
export const SMALL_MEMORY = { memoryBytes: 34 * 1024, queueLength: 5 * 1024 };

/** The greenhouse, which also answers questions. Both ARM boards have the same link, so one module suits both. */
export async function compileTypical(options) {
  return compileForBoard(await loadBoard('rp2040'), {
    tick: example('greenhouse.karl'),
    initial: example('greenhouse-init.karl'),
    receipt: example('remote.karl'),
    values: { text: '.id = 0' },
    ...options,
  });
}

export async function bootBridged(t, agent, { profile, image }, options) {
  const bridge = await createBridge();
  const [near, far] = bridge.ends;
  const desktop = await KnowledgeBase.create();
  desktop.agent.link = (datagram) => far.receive(datagram) ?? true;
  far.connect({ mtu: 62_000, queueLength: 500_000, send: (datagram) => desktop.receive(datagram) });
  const emulator = await startEmulator(profile, image, options);
  t.after(() => emulator.stop());
  const link = joinBoard(near, emulator.serial, agent.limits.queueLength);
  const faults = [];
  link.on('fault', (fault) => faults.push(boardFault(fault, agent)));
  async function status() {
    const report = await link.status(PATIENCE);
    return { ...report, counters: nameAgentCounters(report.counters) };
  }
  await status();
  return { emulator, link, desktop, near, far, faults, status };
}

/** Sends a value to `remote.karl`, and gives the one that comes back. */
export async function ask(desktop, value, fileType) {
  desktop.set('question.value', value, { fileType, delaySendingModifieds: true });
  desktop.evaluate('++question');
  assert.ok(await desktop.wait('answer == question', { maxWaitTime: PATIENCE / 4, pollFrequency: 0 }));
  return desktop.get('answer.value');
}

export const FOUR_KB = Uint8Array.from({ length: 4096 }, (_, index) => index * 7 + (index >> 8));

export async function exchangeEveryType(desktop) {
  for (const [value, fileType] of [
    [-9007199254740993n],
    [-1234.0625],
    ['héllo, 世界'],
    [BigInt64Array.of(1n, -2n, 2n ** 63n - 1n)],
    [Float64Array.of(0.5, -2.25, 1e300)],
    [Uint8Array.of(0, 1, 254, 255, 0)],
    ['<pose x="1"/>', 'xml'],
    ['one\ntwo\n', 'text'],
    [Uint8Array.of(0xff, 0xd8, 0xff, 0xd9), 'jpeg'],
    [FOUR_KB],
    // The second arrives while the board still holds the first.
    [FOUR_KB.toReversed()],
  ]) {
    assert.deepEqual(await ask(desktop, value, fileType), value);
    assert.equal(desktop.evaluate('#type(answer.value) == #type(question.value)'), 1n);
  }
}
