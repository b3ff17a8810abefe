// How the simulator grows with the swarm. Each size runs in a process of its own, for a clean peak of memory.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { simulate } from '../../dist/host/simulator/index.js';
import { flags, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const ROWS = [
  { name: '100 on V8', agents: 100, engine: 'v8', duration: 100 },
  { name: '1,000 on V8', agents: 1000, engine: 'v8', duration: 20 },
  { name: '10,000 on V8', agents: 10_000, engine: 'v8', duration: 3 },
  { name: '1,000 on wasm3', agents: 1000, engine: 'wasm3', duration: 5 },
];

const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

async function measure({ agents, engine, duration }) {
  let cpuAtStart;
  let cpuAtEnd;
  const report = await simulate(
    {
      agents,
      engine,
      duration,
      hertz: 10,
      topology: { kind: 'ring', neighbours: 8 },
      link: { delay: 0.005, jitter: 0.005 },
      logic: '++.beat; agent.{.id}.beat = .beat; agent.{.id}.level = #rand_double()',
      assert: [{ end: '.next = (.id + 1) % .agents; agent.{.next}.beat >= .beat - 2' }],
    },
    {
      onStart: ({ index }) => {
        if (index === agents - 1) cpuAtStart = cpuSeconds();
      },
      onProgress: () => {
        cpuAtEnd = cpuSeconds();
      },
    },
  );
  if (!report.passed) throw new Error('the agents did not hear their neighbours');
  return {
    speed: duration / report.wallSeconds,
    cpuSpeed: duration / (cpuAtEnd - cpuAtStart),
    deliveries: report.traffic.delivered / report.wallSeconds,
    setupSeconds: report.setupSeconds,
    megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6,
  };
}

function measureApart(row) {
  const env = {
    ...process.env,
    KARLET_BENCH_ROW: JSON.stringify(flags.quick ? { ...row, duration: 1 } : row),
  };
  return {
    name: row.name,
    ...JSON.parse(execFileSync(process.execPath, [fileURLToPath(import.meta.url)], { env })),
  };
}

if (process.env.KARLET_BENCH_ROW) {
  console.log(JSON.stringify(await measure(JSON.parse(process.env.KARLET_BENCH_ROW))));
} else {
  const data = selectRows(ROWS.filter(({ agents }) => !flags.quick || agents <= 1000)).map(measureApart);
  printTable({
    title: 'Simulator: agents at 10 Hz with 8 neighbours each',
    columns: ['Agents', 'Against real time', 'By CPU time', 'Deliveries/s', 'Start, s', 'Peak memory, MB'],
    rows: data.map((row) => [
      row.name,
      figure(row.speed, '×'),
      figure(row.cpuSpeed, '×'),
      figure(row.deliveries),
      figure(row.setupSeconds),
      figure(row.megabytes),
    ]),
    notes: ['Target: 1,000 agents on V8 run faster than real time in under 500 MB.'],
    data,
  });
}
