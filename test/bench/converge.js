// Convergence in simulated time, so the figures do not depend on the machine.

import { simulate } from '../../dist/host/simulator/index.js';
import { costOfOneRepair, faultSchedule, idleRate, secondsToAgree } from '../converge/scenarios.js';
import { flags } from './support/options.js';
import { figure, printTable } from './support/table.js';

const SCHEDULES = flags.quick ? 50 : 1000;
const SEEDS = flags.quick ? [1] : [1, 2, 3];
const TOPOLOGIES = {
  'every pair': 'full',
  star: 'star',
  'random, 4 links each': 'random',
  'grid, 18 hops across': 'grid',
  'ring with 8 neighbours, 13 hops across': { kind: 'ring', neighbours: 8 },
  'ring, 50 hops across': 'ring',
};

async function rowsOf(items, measure) {
  const rows = [];
  for (const item of items) rows.push(await measure(item));
  return rows;
}

printTable({
  title: `${SCHEDULES} fault schedules`,
  columns: ['converge', 'End in identical knowledge', 'Lose no last write'],
  rows: await rowsOf([true, false], async (converge) => {
    const passes = [0, 0];
    for (let seed = 1; seed <= SCHEDULES; ++seed) {
      const { assertions } = await simulate(faultSchedule(seed, converge));
      for (const [index, { passed }] of assertions.entries()) passes[index] += Number(passed);
    }
    if (converge && Math.min(...passes) < SCHEDULES) process.exitCode = 1;
    return [converge ? 'on' : 'off', ...passes];
  }),
});

printTable({
  title: '100 agents at 30% loss, each writing at 10 Hz',
  columns: ['Links', `Last write to agreement, worst of ${SEEDS.length}`],
  rows: await rowsOf(Object.entries(TOPOLOGIES), async ([name, topology]) => [
    name,
    figure(Math.max(...(await rowsOf(SEEDS, (seed) => secondsToAgree(topology, seed)))), ' s'),
  ]),
});

printTable({
  title: 'Idle traffic',
  columns: ['Variables', 'Bytes a second for each agent'],
  rows: await rowsOf([100, 10_000], async (count) => [count, figure(await idleRate(count))]),
});

printTable({
  title: 'Repairing one variable of 10,000',
  columns: ['Agents', 'All bytes sent in 10 s', 'One full resend', 'Share'],
  rows: await rowsOf([2, 4, 10], async (agents) => {
    const { repair, resend } = await costOfOneRepair(agents);
    return [agents, repair, resend, figure((100 * repair) / resend, '%')];
  }),
});
