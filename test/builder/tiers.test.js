// Random programs must mean the same as bytecode and compiled ahead of time, on both engines.

import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { comparable } from '../support/cases.js';
import { boot } from '../support/compiled.js';
import { onEachEngine } from '../support/knowledge.js';
import { randomProgram } from '../support/programs.js';
import { caseCount, seeded } from '../support/random.js';

/** Each resets the variables to one kind, so that every shortcut is both taken and missed. */
const SETUPS = [
  'a = 7; b = -3; .c = 2; v0 = 5; v1 = 11; .i = 0; .j = 1',
  'a = 7.5; b = -0.25; .c = 2.0; v0 = 1.0e300; v1 = 0.0; .i = 1; .j = 0',
  "a = [4, 5]; b = '12'; .c = 0.5; v0 = 0; v1 = [0.5]; .i = 1; .j = 1",
];

/** Statements of plain arithmetic, which the speed build fuses. */
function arithmetic(random) {
  const name = () => random.pick(['a', 'b', '.c', 'v0', 'v1']);
  const term = (depth) =>
    depth === 0 || random.below(4) === 0
      ? random.pick([name(), name(), name(), random.pick(['0', '3', '-1', '0.5'])])
      : `(${term(depth - 1)} ${random.pick([...'++--**/%'])} ${term(depth - 1)})`;
  const statement = () => `${name()} ${random.pick(['=', '+=', '*='])} ${term(2)}`;
  return `(${statement()}; ${statement()}; ${term(1)} => ${statement()}) ;> ${statement()}`;
}

for (const [optimize, count] of [
  ['size', 300],
  ['speed', 60],
]) {
  describe(`random programs compiled for ${optimize}`, () => {
    const random = seeded(count);
    const programs = Array.from({ length: caseCount(count) }, (_, index) =>
      index % 3
        ? randomProgram(random, { depth: 1 + random.below(3), evals: false }).text
        : arithmetic(random),
    );
    const texts = [...SETUPS, ...programs];
    let wasm;
    before(async () => {
      const probes = texts.map((text) => ({ text }));
      ({ wasm } = await compileAgent({ memoryBytes: 2 ** 22, mtu: 1024, maxSteps: 1e6, optimize, probes }));
    });

    onEachEngine('agree with bytecode', (create, engine) => {
      it(`${programs.length} programs from each of ${SETUPS.length} starts`, async () => {
        const kb = await create();
        const { agent } = await boot(engine, wasm);
        for (const text of programs) {
          for (const step of SETUPS.flatMap((setup) => [setup, text, setup, text])) {
            assert.equal(agent.evaluate(texts.indexOf(step)), 0, step);
            assert.deepEqual(comparable(agent.result), comparable(kb.evaluate(step)), step);
            assert.deepEqual(comparable(new Map(agent.entries())), comparable(new Map(kb.entries())), step);
          }
        }
      });
    });
  });
}
