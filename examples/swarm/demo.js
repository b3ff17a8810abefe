// Three agents on wasm3 talk over loopback UDP. The KaRL files decide everything; this starts and watches them.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { KnowledgeBase } from 'karlet';

const AGENTS = [
  { battery: 71n, reading: 20.5, startsAfterMs: 300 },
  { battery: 94n, reading: 23.0, startsAfterMs: 600 },
  { battery: 58n, reading: 21.75, startsAfterMs: 0 },
];
const STEPS = ['barrier.karl', 'election.karl', 'average.karl'];
const HERTZ = 10;
const TIME_LIMIT_SECONDS = 30;

/** What an agent says when a variable first becomes true. `{}` is KaRL's expansion. */
const MILESTONES = [
  ['.present', 'waits at the barrier with battery {.battery}% and reading {.reading}'],
  ['.met', 'passes the barrier: all {.agents} are here'],
  ['.elected', 'elects agent {.leader}, whose battery is at {agent.{.leader}.battery}%'],
  ['.agreed', 'sees that all confirm the average {swarm.average}'],
];

async function freeAddresses(count) {
  const sockets = Array.from({ length: count }, () => createSocket('udp4').bind(0, '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'listening')));
  const addresses = sockets.map((socket) => `127.0.0.1:${socket.address().port}`);
  await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
  return addresses;
}

async function createAgent(id, addresses) {
  const hosts = [addresses[id], ...addresses.toSpliced(id, 1)];
  const kb = await KnowledgeBase.create({ engine: 'wasm3', transport: { type: 'udp', hosts } });
  kb.set('.id', BigInt(id));
  kb.set('.agents', BigInt(AGENTS.length));
  kb.set('.battery', AGENTS[id].battery);
  kb.set('.reading', AGENTS[id].reading);
  kb.evaluate('#set_precision(2)');
  return kb;
}

async function runAgent(kb, id, allAgreed) {
  const steps = STEPS.map((file) =>
    kb.compile(readFileSync(new URL(file, import.meta.url), 'utf8'), { origin: file }),
  );
  const ahead = [...MILESTONES];
  const round = () => {
    for (const step of steps) kb.evaluate(step);
    while (ahead.length > 0 && kb.isTrue(kb.get(ahead[0][0]))) {
      const seconds = ((performance.now() - start) / 1000).toFixed(2);
      console.log(`${seconds.padStart(6)} s  agent ${id} ${kb.expand(ahead.shift()[1])}`);
    }
    // An agent that has agreed keeps talking, as the others may have lost its last message.
    return BigInt(allAgreed());
  };
  await sleep(AGENTS[id].startsAfterMs);
  await kb.repeat(round, { hertz: HERTZ, duration: TIME_LIMIT_SECONDS, untilTrue: true });
}

const addresses = await freeAddresses(AGENTS.length);
const swarm = await Promise.all(AGENTS.map((_, id) => createAgent(id, addresses)));
console.log(`${swarm.length} agents on wasm3, over UDP at ${addresses.join(', ')}\n`);

const start = performance.now();
const allAgreed = () => swarm.every((kb) => kb.isTrue(kb.get('.agreed')));
await Promise.all(swarm.map((kb, id) => runAgent(kb, id, allAgreed)));

const verdicts = new Set(
  swarm.map((kb) => kb.expand('agent {.leader} leads, and the average is {swarm.average}')),
);
if (allAgreed() && verdicts.size === 1) {
  console.log(`\nAgreed: ${[...verdicts][0]}.`);
} else {
  console.error(`\nThe agents did not agree within ${TIME_LIMIT_SECONDS} s.`);
  process.exitCode = 1;
}
await Promise.all(swarm.map((kb) => kb.close()));
