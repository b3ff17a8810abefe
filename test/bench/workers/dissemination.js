// One karlet agent of the dissemination benchmark, with default settings: ROLE RATE SECONDS OWN [PEER].
import { setTimeout as sleep } from 'node:timers/promises';
import { KnowledgeBase } from '../../../dist/host/index.js';

const [role, rate, seconds, ...hosts] = process.argv.slice(2);
const kb = await KnowledgeBase.create({
  transport: { type: 'udp', hosts },
  onDataReceivedLogic: role === 'count' ? '++.count' : undefined,
});
if (role === 'echo') kb.subscribe((_, value) => kb.set('pong', value), { prefix: 'ping' });
process.stderr.write('up');
if (role === 'send') await kb.repeat(kb.compile('++x'), { hertz: Number(rate), duration: Number(seconds) });
else await sleep(seconds * 1000);
for (const [name, value] of kb.entries()) console.error(`\n${name}=${value}`);
await kb.close();
