import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { readScenario, simulate } from 'karlet/sim';

const scenario = await readScenario(fileURLToPath(new URL('scenario.yaml', import.meta.url)));

async function check(changes) {
  const report = await simulate({ ...scenario, ...changes });
  assert.ok(report.passed, JSON.stringify(report, undefined, 2));
}

for (const seed of [1, 2, 3]) {
  test(`the alarm reaches every agent, with seed ${seed}`, () => check({ seed }));
}

test('low readings raise no alarm', () => check({ timeline: [], assert: [{ always: '!alarm' }] }));
