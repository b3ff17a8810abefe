// A long mixed workload that must run in flat memory: node --expose-gc test/fuzz/soak.js [MINUTES]

import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { KnowledgeBase } from '../../dist/host/index.js';
import { freeAddresses, listen } from '../support/network.js';
import { randomProgram } from '../support/programs.js';
import { seeded } from '../support/random.js';

const ENGINES = ['v8', 'wasm3'];
const SAMPLES = 30;
const PAUSE_MS = 20;
const LOSS = 0.05;
const ROUNDS_IN_A_RECORDING = 500;
/** How far a figure's highest reading in the last third may be above its highest in the middle third. */
const GROWTH = 1.05;

const random = seeded(1);
const totals = { rounds: 0, notifications: 0, messages: 0, lost: 0, replays: 0 };

/** Passes datagrams between two addresses, and loses some. */
async function lossyRelay(addresses) {
  const { socket, address } = await listen();
  const [first, second] = addresses.map((text) => Number(text.split(':')[1]));
  socket.removeAllListeners('message').on('message', (datagram) => {
    const isFromFirst = datagram.toString('latin1', 48, 50) === ENGINES[0];
    if (random.chance(LOSS)) ++totals.lost;
    else socket.send(datagram, isFromFirst ? second : first, '127.0.0.1');
  });
  return { socket, address };
}

async function startAgent(engine, hosts, folder) {
  const kb = await KnowledgeBase.create({
    engine,
    id: engine,
    transport: { type: 'udp', hosts },
    maxFragmentSize: 1400,
    queueLength: 100_000,
    limits: { valueBytes: 32_768, steps: 10_000, reassemblyBytes: 200_000 },
    onError: assert.ifError,
  });
  kb.subscribe((name, value) => {
    ++totals.notifications;
    if (name.startsWith('job.') && !name.includes(engine) && value !== undefined) kb.delete(name);
  });
  kb.onMessage(() => ++totals.messages);
  kb.setHistoryCapacity('blob', 4);
  const path = join(folder, `${engine}.stk`);
  return { kb, path, recorder: await kb.record(path) };
}

async function replaceRecording(agent) {
  agent.recorder.close();
  const reader = await KnowledgeBase.create({ engine: agent.kb.id });
  await reader.load(agent.path);
  assert.equal(reader.get('.round'), agent.kb.get('.round'));
  await reader.close();
  ++totals.replays;
  agent.recorder = await agent.kb.record(agent.path, { append: false });
}

function work({ kb }, round) {
  const job = `job.${kb.id}.${round}`;
  kb.evaluate(`.round = ${round}; ${job} = 'text ${round}'; unset${round}; never{.round}[0] = 'text'`);
  kb.evaluate(`.made{.round} = [${round}]; #delete_var('.made{.round}')`);
  kb.delete(job);
  kb.set('blob', Buffer.alloc(random.below(8000), round));
  kb.define('changing', `other${round} + 1`);
  kb.compile(`changing() + ${round}`).dispose();
  try {
    const { text } = randomProgram(random, { depth: 3, functions: ['changing'] });
    kb.evaluate(random.chance(0.1) ? text.slice(1) : text, { treatGlobalsAsLocals: true });
  } catch (error) {
    if (error.name !== 'KarlError') throw error;
  }
  for (const [name] of kb.entries()) if (name !== 'blob' && name !== '.round') kb.delete(name);
  const unsubscribe = kb.subscribe(() => {}, { prefix: job });
  kb.evaluate('.listened = 1');
  unsubscribe();
}

function measure(agents) {
  globalThis.gc();
  const { rss, heapUsed, external } = process.memoryUsage();
  const arenas = agents.flatMap(({ kb }) => [
    [`${kb.id} arena`, kb.counters().memoryUsed],
    [`${kb.id} peak`, kb.counters().memoryPeak],
  ]);
  return { ...Object.fromEntries(arenas), heap: heapUsed, external, resident: rss };
}

async function soak(agents, milliseconds) {
  const start = performance.now();
  const samples = [];
  while (samples.length < SAMPLES) {
    const round = ++totals.rounds;
    for (const agent of agents) work(agent, round);
    if (round % ROUNDS_IN_A_RECORDING === 0) for (const agent of agents) await replaceRecording(agent);
    await sleep(PAUSE_MS);
    if (performance.now() - start < ((samples.length + 1) * milliseconds) / SAMPLES) continue;
    samples.push(measure(agents));
    console.log(
      JSON.stringify({ seconds: Math.round((performance.now() - start) / 1000), ...samples.at(-1) }),
    );
  }
  return samples;
}

function judge(samples) {
  for (const figure of Object.keys(samples[0])) {
    const [first, middle, last] = [0, 1, 2].map((third) =>
      Math.max(
        ...samples.slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3).map((row) => row[figure]),
      ),
    );
    const isFlat = last <= middle * GROWTH;
    console.log(`${figure}: at most ${first}, ${middle} and ${last} bytes: ${isFlat ? 'flat' : 'GROWING'}`);
    if (!isFlat) process.exitCode = 1;
  }
}

const minutes = Number(process.argv[2] ?? 30);
assert.ok(minutes > 0 && globalThis.gc, 'usage: node --expose-gc test/fuzz/soak.js [MINUTES]');
const folder = mkdtempSync(join(tmpdir(), 'karlet-soak-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const addresses = await freeAddresses(ENGINES.length);
const relay = await lossyRelay(addresses);
const agents = await Promise.all(
  ENGINES.map((engine, index) => startAgent(engine, [addresses[index], relay.address], folder)),
);
judge(await soak(agents, minutes * 60_000));
const dropped = agents.map(({ kb }) => kb.counters().fragmentSetsDropped);
console.log(JSON.stringify({ ...totals, dropped, cpuSeconds: process.cpuUsage().user / 1e6 }));
assert.ok(totals.messages > 0 && totals.lost > 0, 'nothing crossed the relay');
await Promise.all(agents.map(({ kb }) => kb.close()));
relay.socket.close();
