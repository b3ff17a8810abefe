// The typical agent's sizes, and what its work costs in emulated instructions.

import { setTimeout as sleep } from 'node:timers/promises';
import { count } from '../../dist/host/firmware/budget.js';
import { ask, bootBridged, compileTypical, FOUR_KB } from '../boards/real-agent.js';
import { build, chips } from '../boards/support.js';
import { flags, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

/** Enough for one exchange of 4 KB, and the boards' default. */
const MEMORIES = [{ memoryBytes: 25 * 1024, queueLength: 5 * 1024 }, { memoryBytes: 48 * 1024 }];
const MESSAGES = flags.quick ? 10 : 40;
const IDLE_MILLISECONDS = flags.quick ? 1000 : 3000;

const cleanUps = [];
const scope = { after: (cleanUp) => cleanUps.push(cleanUp) };

/** The instructions and ticks between two statuses. */
async function spent({ emulator, status }, work) {
  const [start, before] = [await status(), await emulator.instructions()];
  await work();
  const [end, after] = [await status(), await emulator.instructions()];
  return { instructions: after - before, ticks: end.counters.ticks - start.counters.ticks };
}

async function measure(board, agent) {
  const { memoryBytes, recursionBytes } = agent.profile;
  const firmware = await build(scope, board, agent.namedWasm, { memoryBytes, recursionBytes });
  const running = await bootBridged(scope, agent, firmware);
  const { desktop } = running;
  const idle = await spent(running, () => sleep(IDLE_MILLISECONDS));
  const tick = idle.instructions / idle.ticks;
  const busy = await spent(running, () => {
    for (let index = 0; index < MESSAGES; index++) desktop.set('weather.wind', index / 4);
  });
  const message = (busy.instructions - busy.ticks * tick) / MESSAGES;
  await ask(desktop, FOUR_KB);
  const { ramPeak } = await running.status();
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  const sizes = [memoryBytes, agent.wasm.length, firmware.flash.used, ramPeak].map(count);
  return [board, ...sizes, figure(tick), figure(message)];
}

const boards = selectRows(Object.entries(chips).map(([name, skip]) => ({ name, skip })));
const usable = boards.filter(({ skip }) => !skip);
const rows = [];
for (const memory of usable.length > 0 ? MEMORIES : []) {
  const agent = await compileTypical(memory);
  for (const { name } of usable) rows.push(await measure(name, agent));
}
printTable({
  title: 'The typical agent, emulated',
  columns: [
    'Board',
    'Memory',
    'agent.wasm',
    'Flash',
    'Peak RAM',
    'Instructions a tick',
    'Instructions a message',
  ],
  rows,
  notes: [
    'Sizes are in bytes, and RAM is measured after exchanging 4 KB both ways. A tick includes a tenth of a report and ' +
      'the idle timer. A message has one double, and includes its serial interrupts, checksum and logic on receipt.',
    ...boards.flatMap(({ name, skip }) => (skip ? `${name} was skipped: ${skip}` : [])),
  ],
});
