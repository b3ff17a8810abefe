// The far agent of the transports benchmark, whose transport is the argument. It copies `ping` to `pong`, and
// answers each line of input with the messages that it has applied, its CPU microseconds and the time.
import { createInterface } from 'node:readline';
import { KnowledgeBase } from '../../../dist/host/index.js';

const kb = await KnowledgeBase.create({ transport: JSON.parse(process.argv[2]), onError: () => {} });
const stopEchoing = kb.subscribe((_, value) => kb.set('pong', value), { prefix: 'ping' });
for await (const _ of createInterface({ input: process.stdin })) {
  stopEchoing();
  const { user, system } = process.cpuUsage();
  console.log(JSON.stringify([kb.counters().messagesReceived, user + system, performance.now()]));
}
