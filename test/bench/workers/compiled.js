// Runs logic that was compiled ahead of time.

import { readFileSync } from 'node:fs';
import { boot } from '../../support/compiled.js';
import { serve } from '../support/worker.js';

const [engine, path, ...names] = process.argv.slice(2);
const { agent } = await boot(engine, readFileSync(path));

await serve({
  run(count) {
    for (let i = 0; i < count; ++i) agent.evaluate(0);
  },
  state() {
    const knowledge = new Map(agent.entries());
    return names.map((name) => Number(knowledge.get(name)));
  },
});
