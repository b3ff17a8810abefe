// Throughput and round trip on each transport, 200 clients on one broker, and the cost of a gateway.
// It runs in a network namespace of its own. Without one, it leaves out the transports that multicast.

import { spawnSync } from 'node:child_process';
import { readFileSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { KnowledgeBase } from '../../dist/host/index.js';
import { startKarlet, startProgram } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { findTool } from '../support/tools.js';
import { arrangeDds, arrangeMqtt, arrangeTcp, arrangeZmq, startBroker } from '../transport/arrangements.js';
import { flags, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';
import { workerPath } from './support/worker.js';

const CLIENTS = 200;
const seconds = flags.quick ? 0.4 : 1.2;
const network = () => (process.platform === 'linux' ? readlinkSync('/proc/self/ns/net') : '');
const isIsolated = (process.env.KARLET_BENCH_OUTER_NETWORK ?? network()) !== network();

if (!isIsolated) {
  const setUp = 'ip link set lo up multicast on && ip route add default dev lo src 127.0.0.1 && exec "$@"';
  const isolated = (command, options) =>
    spawnSync('unshare', ['--map-root-user', '--net', 'sh', '-c', setUp, 'sh', ...command], options).status;
  const env = { ...process.env, KARLET_BENCH_OUTER_NETWORK: network() };
  if (isolated(['true']) === 0) process.exit(isolated(process.argv, { stdio: 'inherit', env }) ?? 1);
  console.error('bench: no multicast, broadcast or DDS, because no network namespace can be made');
}

/** Runs `work` with a stand-in for a test, and then what it left to be done after, latest first. */
async function scoped(work) {
  const steps = [];
  try {
    return await work({ after: (step) => steps.push(step) });
  } finally {
    while (steps.length > 0) await steps.pop()();
  }
}

async function createAgent(t, transport) {
  const kb = await KnowledgeBase.create({ transport, onError: () => {} });
  t.after(() => kb.close());
  return kb;
}

function owned(t, program) {
  t.after(() => program.child.kill('SIGKILL'));
  return program;
}

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
/** In microseconds, of the main thread. */
const cpuOf = (pid) => Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8'), 10) / 1000;
const kibibytesOf = (pid) => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);

async function roundTrips(kb) {
  const times = [];
  let [ping, sentAt] = [0n, 0];
  const send = () => {
    sentAt = performance.now();
    kb.set('ping', ++ping);
  };
  const answer = (_, pong) => pong === ping && times.push((performance.now() - sentAt) * 1000) && send();
  const stop = kb.subscribe(answer, { prefix: 'pong' });
  const retry = setInterval(() => performance.now() - sentAt > 500 && send(), 50);
  await until(() => times.length > 0, 'an answer');
  await sleep(seconds * 1000);
  stop();
  clearInterval(retry);
  return times.slice(times.length / 4);
}

async function measurePair(t, arrange) {
  const [ours, theirs] = await arrange(t, 2);
  const args = [workerPath('transports.js'), JSON.stringify(theirs)];
  const { child } = owned(t, startProgram(process.execPath, args, { input: null }));
  const sample = () =>
    new Promise((resolve) => {
      child.stdout.once('data', (line) => resolve(JSON.parse(line)));
      child.stdin.write('\n');
    });
  const kb = await createAgent(t, ours);
  const times = await roundTrips(kb);
  const done = new AbortController();
  const flood = kb.repeat(kb.compile('++x'), { hertz: 0, duration: 30, signal: done.signal }).catch(() => {});
  await sleep(seconds * 250);
  const [before, cpuBefore, start] = await sample();
  await sleep(seconds * 1000);
  const [after, cpuAfter, end] = await sample();
  done.abort();
  await flood;
  await kb.close();
  const count = after - before;
  return [
    (count * 1000) / (end - start),
    (cpuAfter - cpuBefore) / count,
    quantile(times, 0.5),
    quantile(times, 0.99),
  ];
}

/** Each of `senders` sets a variable of its own to the time, at `hertz`, evenly spread. */
async function stream(senders, hertz, listeners) {
  const delays = [];
  const stop = listeners.at(-1).subscribe((_, time) => delays.push(performance.now() - time));
  const applied = () => listeners.reduce((sum, kb) => sum + kb.counters().messagesReceived, 0);
  const [before, start, total] = [
    applied(),
    performance.now(),
    Math.round(senders.length * hertz * 3 * seconds),
  ];
  const expected = total * listeners.filter((kb) => kb !== senders[0]).length;
  for (let sent = 0; sent < total; await sleep(1)) {
    const due = Math.min(total, ((performance.now() - start) / 1000) * senders.length * hertz);
    for (; sent < due; sent++)
      senders[sent % senders.length].set(`at.${sent % senders.length}`, performance.now());
  }
  await until(() => applied() - before >= expected, 'the rest', 40).catch(() => {});
  stop();
  return { expected, delivered: applied() - before, delays };
}

async function measureFleet(t, { hertz, isMesh, isGateway }) {
  const broker = await startBroker(t);
  const mqtt = (options) => createAgent(t, { type: 'mqtt', hosts: [broker.url], ...options });
  const collector = await mqtt({ subscriptions: ['karlet/#'] });
  const idle = kibibytesOf(broker.child.pid);
  const senders = [];
  let measured = broker.child;
  if (isGateway) {
    const [address] = await freeAddresses(1);
    const gateway = owned(t, startKarlet(['bridge', '-u', address, '--and', '--mqtt', broker.url]));
    await gateway.printed('Listening on mqtt');
    measured = gateway.child;
    while (senders.length < CLIENTS)
      senders.push(await createAgent(t, { type: 'udp', hosts: ['127.0.0.1:0', address] }));
  }
  while (senders.length < CLIENTS) senders.push(await mqtt(isMesh ? {} : { subscriptions: [] }));
  const cpu = cpuOf(measured.pid);
  const { expected, delivered, delays } = await stream(senders, hertz, [
    ...(isMesh ? senders : []),
    collector,
  ]);
  const kibibytes = kibibytesOf(measured.pid) - (isGateway ? 0 : idle);
  return [
    `${delivered} of ${expected}`,
    ...[
      quantile(delays, 0.5),
      quantile(delays, 0.99),
      (cpuOf(measured.pid) - cpu) / delivered,
      kibibytes,
    ].map((value) => figure(value)),
  ];
}

async function arrangeUdp() {
  const hosts = await freeAddresses(2);
  return [hosts, hosts.toReversed()].map((each) => ({ type: 'udp', hosts: each }));
}

async function arrangeRegistry(t) {
  const { address } = await createAgent(t, { type: 'registry-server', hosts: ['127.0.0.1:0'] });
  return Array(2).fill({ type: 'registry', hosts: ['127.0.0.1:0', address] });
}

const shared = (type, host) => () => Array(2).fill({ type, hosts: [host] });
const hasBroker = Boolean(findTool('mosquitto'));
if (!hasBroker) console.error('bench: no MQTT, because mosquitto is not installed');

const rows = selectRows([
  { name: 'udp', arrange: arrangeUdp },
  { name: 'multicast', arrange: shared('multicast', '239.255.0.1:4150'), can: isIsolated },
  { name: 'broadcast', arrange: shared('broadcast', '127.255.255.255:15000'), can: isIsolated },
  { name: 'registry', arrange: arrangeRegistry },
  { name: 'tcp', arrange: arrangeTcp },
  { name: 'zmq', arrange: arrangeZmq },
  { name: 'mqtt, QoS 0', arrange: arrangeMqtt(), can: hasBroker },
  { name: 'mqtt, QoS 1', arrange: arrangeMqtt({ qos: 1 }), can: hasBroker },
  { name: 'dds, reliable', arrange: arrangeDds(), can: isIsolated },
  { name: 'dds, best effort', arrange: arrangeDds({ reliable: false }), can: isIsolated },
  ...[
    { name: `${CLIENTS} clients at 25 Hz to one collector; the broker`, hertz: 25 },
    { name: `${CLIENTS} clients at 0.5 Hz, each to all; the broker`, hertz: 0.5, isMesh: true },
    { name: `${CLIENTS} UDP agents at 10 Hz through a gateway; the gateway`, hertz: 10, isGateway: true },
  ].map((row) => ({ ...row, can: hasBroker && process.platform === 'linux' })),
]).filter(({ can = true }) => can);

const [pairs, fleets] = [[], []];
for (const row of rows) {
  if (row.arrange)
    pairs.push([
      row.name,
      ...(await scoped((t) => measurePair(t, row.arrange))).map((value) => figure(value)),
    ]);
  else fleets.push([row.name, ...(await scoped((t) => measureFleet(t, row)))]);
}
printTable({
  title: 'Transports between two processes on loopback',
  columns: [
    'Transport',
    'Messages applied a second',
    "Receiver's CPU µs each",
    'Median round trip, µs',
    '99th percentile, µs',
  ],
  rows: pairs,
  notes: [`One integer a message, for ${seconds} s each. MQTT goes through mosquitto, a third process.`],
});
printTable({
  title: 'A fleet on one mosquitto, at QoS 0',
  columns: [
    'Load; process measured',
    'Delivered',
    'Median delay, ms',
    '99th percentile, ms',
    'CPU µs a delivery',
    'KiB',
  ],
  rows: fleets,
  notes: [
    "The agents share one process. Memory is what the clients add to the broker's, and all of the gateway's.",
  ],
});
