// Throughput and round trip on loopback: karlet with default settings, beside MADARA's `karl -rhz 0`.
// `--rate` sets the messages a second. The default, 0, is flat out.

import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { KnowledgeBase } from '../../dist/host/index.js';
import { scratch, startProgram } from '../support/cli.js';
import { freeAddresses } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';
import { flags, refuse, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const AGENT = fileURLToPath(new URL('workers/dissemination.js', import.meta.url));
/** How much longer a listener lives than the traffic that it measures, in seconds. */
const MARGIN = 1.5;
/** The share of the pings that only warm both ends up. */
const WARM_UP = 0.25;

const rate = Number(flags.rate ?? 0);
if (!(rate >= 0 && rate < Infinity)) refuse(`--rate takes messages a second, not '${flags.rate}'`);
const [seconds, rounds] = flags.quick ? [0.5, 1] : [2, 3];

const startKarlet = (role, time, hosts) =>
  startProgram(process.execPath, [AGENT, role, rate, time, ...hosts]);

function startKarl(role, time, hosts) {
  const cwd = scratch({ 'count.mf': 'transport.on_data_received_logic = "++.count";' });
  const roles = {
    // The sender has nothing to read, and a read thread that polls flat out would take the receiver's core.
    send: ['++x', '-y', rate],
    count: ['0', '-ltt', join(cwd, 'count.mf'), '-rhz', 0],
    echo: ['ping != pong => (pong = ping)', '-y', 0, '-rhz', 0],
    // With few cores, logic that runs flat out can starve the read thread. The better of the two counts.
    pacedEcho: ['ping != pong => (pong = ping)', '-y', 100_000, '-rhz', 0],
  };
  const common = ['-0', "#print('up')", '-w', time, '-k', ...hosts.flatMap((host) => ['-u', host])];
  return startProgram(madaraKarl, [...roles[role], ...common], { cwd });
}

async function finalValue(agent, name) {
  const { code, stderr } = await agent.ended;
  const line = stderr.split('\n').find((text) => text.startsWith(`${name}=`));
  if (code !== 0 || !line) throw new Error(`an agent ended with ${code} and no ${name}: ${stderr}`);
  return Number(line.slice(name.length + 1));
}

/** One agent sends `++x`, and another counts the messages that it applies. */
async function throughput(start) {
  const [from, to] = await freeAddresses(2);
  const receiver = start('count', seconds + MARGIN, [to]);
  await receiver.printed('up');
  const sent = await finalValue(start('send', seconds, [from, to]), 'x');
  return { sent: sent / seconds, received: (await finalValue(receiver, '.count')) / seconds };
}

/** The same prober sets `ping`, and waits for the agent under test to copy it to `pong`. In microseconds. */
async function roundTrip(start, role) {
  const [address] = await freeAddresses(1);
  const prober = await KnowledgeBase.create({ transport: { type: 'udp', hosts: ['127.0.0.1:0', address] } });
  const echo = start(role, seconds + MARGIN, [address, prober.address]);
  await echo.printed('up');
  const times = [];
  let [ping, sentAt, isAnswered] = [0n, 0, true];
  const send = () => {
    [sentAt, isAnswered] = [performance.now(), false];
    prober.set('ping', ++ping);
  };
  const answer = (_, pong) => {
    if (pong !== ping) return;
    times.push((performance.now() - sentAt) * 1000);
    isAnswered = true;
    if (rate === 0) send();
  };
  prober.subscribe(answer, { prefix: 'pong' });
  const sendIfDue = () => void ((isAnswered || performance.now() - sentAt > 100) && send());
  await prober.repeat(sendIfDue, { hertz: rate || 10, duration: seconds });
  await prober.close();
  echo.child.kill('SIGKILL');
  await echo.ended;
  const sorted = times.slice(times.length * WARM_UP).sort((a, b) => a - b);
  if (sorted.length === 0) throw new Error('no ping was answered');
  return { median: sorted[sorted.length >> 1], p99: sorted[Math.floor(sorted.length * 0.99)] };
}

const contenders = [{ name: 'karlet', start: startKarlet, echoes: ['echo'] }];
if (requireMadara()) console.error(`bench: no comparison, because ${requireMadara()}`);
else contenders.push({ name: 'karl -rhz 0', start: startKarl, echoes: ['echo', 'pacedEcho'] });

const measures = selectRows([
  {
    name: 'throughput',
    take: async ({ start }) => [await throughput(start)],
    order: (a, b) => b.received - a.received,
    rows: [
      ['messages sent a second', 'sent'],
      ['messages applied a second', 'received', 'at least 1×'],
    ],
  },
  {
    name: 'round trip',
    async take({ start, echoes }) {
      const samples = [];
      for (const role of echoes) samples.push(await roundTrip(start, role));
      return samples;
    },
    order: (a, b) => a.median - b.median,
    rows: [
      ['median round trip, µs', 'median', 'at most 1×'],
      ['99th percentile, µs', 'p99'],
    ],
  },
]);

const table = [];
for (const { take, order, rows } of measures) {
  const samples = contenders.map(() => []);
  // In turn, so that a change in the machine's load falls on both.
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) samples[index].push(...(await take(contender)));
  }
  const [ours, theirs] = samples.map((taken) => taken.sort(order)[0]);
  for (const [name, key, target = ''] of rows) {
    table.push([
      name,
      figure(ours[key]),
      figure(theirs?.[key]),
      figure(ours[key] / theirs?.[key], '×'),
      target,
    ]);
  }
}
printTable({
  title: `Dissemination on loopback, ${rate ? `${rate} Hz` : 'flat out'}`,
  columns: ['Measure', 'karlet', 'karl -rhz 0', 'Ratio', 'Target'],
  rows: table,
  notes: [`Best of ${rounds} × ${seconds} s. Each pair of rows is from one run.`],
});
