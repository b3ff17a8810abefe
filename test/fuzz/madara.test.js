// Random programs against real MADARA. KARLET_SOAK=50 runs 100,000, and KARLET_SEED picks other ones.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { madaraDriver } from '../bench/support/madara.js';
import { open } from '../support/files.js';
import { caseCount, seeded } from '../support/random.js';
import { requireMadara } from '../support/tools.js';
import { compare } from './madara/compare.js';

const BATCH = 2000;

test('random programs differ from MADARA only by its documented defects', {
  skip: requireMadara(),
}, async (t) => {
  const driver = madaraDriver(fileURLToPath(new URL('madara/driver.cpp', import.meta.url)));
  if (!driver) return t.skip("no C++ compiler, or MADARA's library is not beside its karl");
  const kb = await open(t);
  kb.define('last', (values) => values.at(-1));
  const random = seeded(Number(process.env.KARLET_SEED ?? 1));
  const total = caseCount(BATCH);
  const counts = new Map();
  const unexplained = [];
  for (let left = total; left > 0; left -= BATCH)
    unexplained.push(...compare(kb, driver, random, Math.min(left, BATCH), counts));

  for (const [cause, count] of counts) t.diagnostic(`${count} ${cause}`);
  assert.deepEqual(
    unexplained.map(({ setup, text }) => `${setup} ;> ${text}`),
    [],
  );
  assert.ok(counts.get('equal') > total / 2, 'most programs should need no detour');
});
