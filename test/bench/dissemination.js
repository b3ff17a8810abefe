// Throughput and round trip on loopback: karlet with default settings, beside MADARA's `karl -rhz 0`.
// Usage: [MADARA_KARL=path] node test/bench/dissemination.js [--rate HZ] [--seconds S] [--rounds N]
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { KnowledgeBase } from '../../dist/host/index.js';
import { scratch, startProgram } from '../support/cli.js';
import { freeAddresses } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';

const AGENT = fileURLToPath(new URL('dissemination-agent.js', import.meta.url));
/** How much longer a listener lives than the traffic that it measures, in seconds. */
const MARGIN = 1;
/** The share of the pings that only warm both ends up. */
const WARM_UP = 0.25;

const { values } = parseArgs({
  options: {
    rate: { type: 'string', default: '0' },
    seconds: { type: 'string', default: '2' },
    rounds: { type: 'string', default: '3' },
  },
});
const [rate, seconds, rounds] = [values.rate, values.seconds, values.rounds].map(Number);
if (!(rate >= 0 && seconds > 0 && rounds >= 1)) {
  throw new RangeError('--rate is messages a second or 0 for flat out; --seconds and --rounds are above 0');
}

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
  const flags = ['-0', "#print('up')", '-w', time, '-k', ...hosts.flatMap((host) => ['-u', host])];
  return startProgram(madaraKarl, [...roles[role], ...flags], { cwd });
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

const contenders = [{ name: 'karlet', start: startKarlet, echoes: ['echo'], flows: [], trips: [] }];
if (requireMadara()) console.error(`No comparison: ${requireMadara()}`);
else
  contenders.push({
    name: 'karl -rhz 0',
    start: startKarl,
    echoes: ['echo', 'pacedEcho'],
    flows: [],
    trips: [],
  });

// In turn, so that a change in the machine's load falls on both.
for (let round = 0; round < rounds; round++) {
  for (const { start, flows } of contenders) flows.push(await throughput(start));
  for (const { start, echoes, trips } of contenders) {
    for (const role of echoes) trips.push(await roundTrip(start, role));
  }
}

const results = contenders.map(({ name, flows, trips }) => ({
  name,
  ...flows.sort((a, b) => b.received - a.received)[0],
  ...trips.sort((a, b) => a.median - b.median)[0],
}));
const whole = (number) => Math.round(number).toLocaleString('en');
console.log(
  `Dissemination on loopback, ${rate ? `${rate} Hz` : 'flat out'}, best of ${rounds} × ${seconds} s\n`,
);
console.log('| Agent | Sent a second | Applied a second | Median round trip, µs | 99th percentile, µs |');
console.log('|---|---|---|---|---|');
for (const { name, sent, received, median, p99 } of results) {
  console.log(`| ${name} | ${[sent, received, median, p99].map(whole).join(' | ')} |`);
}
const [ours, theirs] = results;
if (theirs) {
  console.log(`\nThroughput ${(ours.received / theirs.received).toFixed(2)}× (target: at least 1×)`);
  console.log(`Median round trip ${(ours.median / theirs.median).toFixed(2)}× (target: at most 1×)`);
}
