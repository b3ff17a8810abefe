// The recorded cases, compiled ahead of time. All go in one module, since the compiler is slow to start.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { KarlError, KnowledgeBase } from '../../dist/host/index.js';
import { comparable, readCases, toKnowledge, toValue } from '../support/cases.js';
import { boot } from '../support/compiled.js';
import { requireCompiler } from '../support/tools.js';

const BOARD = { memoryBytes: 256 * 1024, mtu: 1024 };

const kb = await KnowledgeBase.create();
function compiles(text) {
  try {
    return kb.compile(text) !== undefined;
  } catch {
    return false;
  }
}
const all = readCases('karl.jsonl');
const cases = all.filter(({ logic }) => logic.every(compiles));
const texts = [...new Set(cases.flatMap(({ logic }) => logic))];

it('refuses to build each case that does not compile', async () => {
  const refused = all.filter((each) => !cases.includes(each));
  assert.ok(refused.length > 30);
  for (const { id, logic, error } of refused) {
    assert.equal(error, true, id);
    await assert.rejects(compileAgent({ ...BOARD, tick: { text: logic.at(-1) } }), KarlError, id);
  }
});

for (const optimize of ['size', 'speed']) {
  describe(`recorded KaRL cases, compiled for ${optimize}`, () => {
    let wasm;
    before(async () => {
      ({ wasm } = await compileAgent({ ...BOARD, optimize, probes: texts.map((text) => ({ text })) }));
    });

    for (const engine of ['v8', 'wasm3']) {
      it(`all ${cases.length} pass on ${engine}`, {
        skip: engine === 'wasm3' && requireCompiler(),
      }, async () => {
        for (const { id, logic, result, knowledge, error } of cases) {
          const { agent } = await boot(engine, wasm);
          const faults = logic.map((text) => agent.evaluate(texts.indexOf(text)) !== 0);
          assert.deepEqual(faults, [...logic.slice(1).map(() => false), Boolean(error)], id);
          if (!error) {
            assert.deepEqual(comparable(agent.result), comparable(toValue(result)), id);
            assert.deepEqual(comparable(new Map(agent.entries())), comparable(toKnowledge(knowledge)), id);
          }
          agent.dispose();
        }
      });
    }
  });
}
