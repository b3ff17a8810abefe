// The time from one KATS process's postcondition to the launch of another that waits for it, on loopback.

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { KARLET, scratch } from '../support/cli.js';
import { freeAddresses } from '../support/network.js';
import { flags, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const ROUNDS = flags.quick ? 5 : 15;
const LINKS = flags.quick ? 20 : 200;

// `#get_time` is the machine's monotonic clock, and the post-delay is the last thing before a launch.
const STAMP = 'sent = #get_time()';
const MEASURE = '.latency = #get_time() - sent';
/** The first use of the clock compiles its code, which is no part of what is measured. */
const WARM_CLOCK = '(.now = #get_time(); .elapsed = #get_time() - .now) * 0';
const REPORT = "#print('latency {.latency};')";

async function kats(args, cwd) {
  const { stderr } = await promisify(execFile)(
    process.execPath,
    [KARLET, 'kats', ...args, '--timeout', '30'],
    { cwd },
  );
  return Array.from(stderr.matchAll(/latency (-?\d+);/g), ([, nanoseconds]) => Number(nanoseconds) / 1e6);
}

/** Each hand-over is the first that its two wrappers make, so little of their code is warm. */
async function betweenProcesses(more) {
  const latencies = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [a, b] = await freeAddresses(2);
    const common = ['process', '-a', 'go', '-n', '2', '-x', 'true', ...more];
    const results = await Promise.all([
      kats([...common, '-u', a, '-u', b, '-l', '0.3', '-y', WARM_CLOCK, '-s', `${STAMP}; done = 1`]),
      kats([
        ...common,
        '-u',
        b,
        '-u',
        a,
        '-i',
        '1',
        '-b',
        `${WARM_CLOCK} || done`,
        '-y',
        MEASURE,
        '-s',
        REPORT,
      ]),
    ]);
    latencies.push(...results.flat());
  }
  return latencies;
}

/** Two batches that take turns. */
async function betweenBatches(more) {
  const hosts = await freeAddresses(2);
  const link = (turn) => `<process>
    <precondition>turn == ${turn}</precondition><postdelay>${MEASURE}</postdelay>
    <executable>sleep</executable><commandline>0.03</commandline>
    <postcondition>${turn > 0 ? `${REPORT};` : ''} ${STAMP}; ++turn</postcondition>
  </process>`;
  const run = (id) => {
    const links = Array.from({ length: LINKS / 2 }, (_, index) => link(2 * index + id));
    const cwd = scratch({ 'chain.xml': `<group>${links.join('')}</group>` });
    return kats(
      [
        'batch',
        'chain.xml',
        ...more,
        '-a',
        'go',
        '-n',
        '2',
        '-i',
        `${id}`,
        '-u',
        hosts[id],
        '-u',
        hosts[1 - id],
      ],
      cwd,
    );
  };
  return (await Promise.all([0, 1].map(run))).flat();
}

function row(name, latencies) {
  const sorted = latencies.toSorted((a, b) => a - b);
  const at = (share) => figure(sorted[Math.floor(share * (sorted.length - 1))], ' ms');
  return [name, sorted.length, at(0.5), at(0.9), at(1)];
}

const cases = [
  { name: 'Two new `kats process`', measure: () => betweenProcesses([]) },
  { name: 'Two running batches', measure: () => betweenBatches([]) },
  { name: 'Two new `kats process`, real time', measure: () => betweenProcesses(['-r']) },
  { name: 'Two running batches, real time', measure: () => betweenBatches(['-r']) },
];
const rows = [];
for (const { name, measure } of selectRows(cases)) rows.push(row(name, await measure()));

printTable({
  title: 'KATS: from a postcondition to the dependent launch, over loopback UDP',
  columns: ['Between', 'Samples', 'Median', '90th percentile', 'Worst'],
  rows,
  notes: [
    "The target is a median under 2 ms. The program's own start is left out. Real time is `-r`, where allowed.",
  ],
});
