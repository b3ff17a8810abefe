import assert from 'node:assert/strict';
import { it } from 'node:test';
import { KarlError } from '../../dist/host/index.js';
import { comparable, readCases, toKnowledge, toValue } from '../support/cases.js';
import { onEachEngine } from '../support/knowledge.js';

const cases = readCases('karl.jsonl');

onEachEngine('recorded KaRL cases', (create) => {
  for (const { id, logic, result, knowledge, error } of cases) {
    it(id, async () => {
      const kb = await create({ log: () => {} });
      for (const text of logic.slice(0, -1)) kb.evaluate(text);
      if (error) {
        assert.throws(() => kb.evaluate(logic.at(-1)), KarlError);
      } else {
        assert.deepEqual(comparable(kb.evaluate(logic.at(-1))), comparable(toValue(result)));
        assert.deepEqual(comparable(new Map(kb.entries())), comparable(toKnowledge(knowledge)));
      }
      await kb.close();
    });
  }
});
