// What one datagram costs in a flood of unfinished messages from 10,000 originators.

import { KnowledgeBase } from '../../dist/host/index.js';
import { capture } from '../support/knowledge.js';
import { figure, printTable } from './support/table.js';

const ORIGINATORS = 10_000;
const ROUNDS = 7;

async function firstFragments(maxFragmentSize) {
  const kb = await KnowledgeBase.create({ maxFragmentSize });
  const sent = capture(kb);
  kb.set('junk', new Uint8Array(3 * maxFragmentSize));
  await kb.close();
  return Array.from({ length: ORIGINATORS }, (_, index) => {
    const fragment = Buffer.from(sent[0]);
    fragment.write(`flood${index}\0`, 48);
    return fragment;
  });
}

const rows = [];
for (const size of [100, 8000]) {
  const fragments = await firstFragments(size);
  for (const engine of ['v8', 'wasm3']) {
    const kb = await KnowledgeBase.create({ engine });
    let best = Infinity;
    for (let round = 0; round < ROUNDS; ++round) {
      const start = performance.now();
      for (const fragment of fragments) kb.receive(fragment);
      best = Math.min(best, performance.now() - start);
    }
    rows.push([
      `${size} bytes on ${engine}`,
      figure((best * 1e6) / ORIGINATORS),
      figure(kb.counters().memoryPeak / 2 ** 20),
    ]);
    await kb.close();
  }
}
printTable({ title: 'A flood of first fragments', columns: ['Fragment', 'Nanoseconds', 'Peak MiB'], rows });
