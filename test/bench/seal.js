// What a key costs: time for each message on a desktop, and RAM on the emulated boards.

import { mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { startEmulator } from '../../dist/host/emulator/start.js';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { linkFirmware } from '../../dist/host/firmware/link-firmware.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { Agent } from '../../dist/host/library/agent.js';
import { SerialLink } from '../../dist/host/serial/link.js';
import { chips, PATIENCE } from '../boards/support.js';
import { boot } from '../support/compiled.js';
import { flags, scratchFolder, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const key = new Uint8Array(32).fill(7);

/** The best microseconds to send a value and receive it. */
async function timeMessages({ engine, bytes }, options) {
  let now = 0;
  const inFlight = [];
  const loaded = await loadEngine(engine);
  const pair = [0, 1].map(() => new KnowledgeBase(new Agent(loaded, options, { monotonicTime: () => now })));
  pair.forEach((kb, index) => {
    kb.agent.link = (datagram) => inFlight.push([pair[1 - index], Buffer.from(datagram)]) > 0;
  });
  const deliver = () => {
    for (let next = inFlight.shift(); next; next = inFlight.shift()) next[0].receive(next[1]);
  };
  pair[0].agent.sealing?.core.greet();
  deliver();
  now = 1e9;
  const value = new Uint8Array(bytes);
  const count = Math.ceil((engine === 'v8' ? 2e6 : 1e5) / (bytes + 200));
  const rounds = flags.quick ? 3 : 12;
  let best = Infinity;
  for (let round = 0; round < rounds; ++round) {
    const start = performance.now();
    for (let index = 0; index < count; ++index) {
      pair[0].set('value', value);
      deliver();
    }
    best = Math.min(best, ((performance.now() - start) * 1000) / count);
  }
  if (pair[1].counters().recordsApplied !== rounds * count) throw new Error('messages went missing');
  await Promise.all(pair.map((kb) => kb.close()));
  return best;
}

const times = [];
const sizes = ['v8', 'wasm3'].flatMap((engine) =>
  [8, 1000, 50_000].map((bytes) => ({ name: `${bytes} bytes on ${engine}`, engine, bytes })),
);
for (const row of selectRows(sizes)) {
  const [plain, sealed] = [await timeMessages(row, {}), await timeMessages(row, { key })];
  times.push([row.name, figure(plain), figure(sealed)]);
}
printTable({
  title: 'Sealing: µs to send and receive one value',
  columns: ['Value', 'No key', 'Key'],
  rows: times,
});

const example = (name) => ({
  text: readFileSync(new URL(`../../examples/firmware/${name}`, import.meta.url), 'utf8'),
});
const memoryBytes = 24 * 1024;
const typical = {
  tick: example('greenhouse.karl'),
  initial: example('greenhouse-init.karl'),
  memoryBytes,
  mtu: 1024,
};

async function measureBoard(board, { wasm, namedWasm }) {
  const profile = { ...(await loadBoard(board)), memoryBytes };
  const output = mkdtempSync(join(scratchFolder(), 'seal-'));
  const { image, flash, ram } = await linkFirmware({ agent: namedWasm, profile, output });
  const emulator = await startEmulator(profile, image);
  const { codeBytes } = await new SerialLink(emulator.serial).status(PATIENCE).finally(() => emulator.stop());
  const { staticBytes } = (await boot('v8', wasm, { memoryBytes })).agent;
  return [wasm.length, flash.used, codeBytes, ram.used, staticBytes];
}

const boards = selectRows(Object.keys(chips).map((name) => ({ name }))).filter(({ name }) => !chips[name]);
if (boards.length > 0 && !flags.quick) {
  const agents = [await compileAgent(typical), await compileAgent({ ...typical, key })];
  const rows = [];
  for (const { name } of boards) {
    const [plain, sealed] = [await measureBoard(name, agents[0]), await measureBoard(name, agents[1])];
    rows.push([name, ...sealed.map((bytes, index) => `${bytes} (+${bytes - plain[index]})`)]);
  }
  printTable({
    title: 'Sealing: bytes for the greenhouse agent with a key, and what the key adds (emulated)',
    columns: ['Board', 'Module', 'Flash', 'Translated code', 'RAM', "Static data, in the agent's memory"],
    rows,
  });
}
