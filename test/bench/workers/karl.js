// Evaluates compiled logic through the public API.

import { KnowledgeBase } from '../../../dist/host/index.js';
import { serve } from '../support/worker.js';

const [engine, setup, text, ...names] = process.argv.slice(2);
const kb = await KnowledgeBase.create({ engine });
kb.evaluate(setup);
const logic = kb.compile(text);

await serve({
  run(count) {
    for (let i = 0; i < count; ++i) kb.evaluate(logic);
  },
  state: () => names.map((name) => Number(kb.get(name))),
});
await kb.close();
