// The CPU time for each variable, or each piece of logic, at one size and at ten times that size.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { KnowledgeBase } from '../../dist/host/index.js';
import { flags, scratchFolder, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const GROWTH = 10;
const VARIABLES = flags.quick ? 10_000 : 100_000;
const PIECES = flags.quick ? 1_000 : 10_000;
/** Caches hold the small size and not the large one. Quadratic work would show as `GROWTH`. */
const MOST_LINEAR_RATIO = 3;
const OPTIONS = { queueLength: 2 ** 27, limits: { reassemblyBytes: 2 ** 28 } };

/** Keeps the least nanoseconds of each step. */
function stopwatch(best) {
  return async (step, work) => {
    const start = process.cpuUsage();
    const result = await work();
    const { user, system } = process.cpuUsage(start);
    best[step] = Math.min(best[step] ?? Infinity, (user + system) * 1000);
    return result;
  };
}

async function variables(count, timed) {
  // 7919 is prime, so this is every index once, out of order.
  const names = Array.from({ length: count }, (_, index) => `agent.${(index * 7919) % count}.level`);
  const [kb, peer, copy] = await Promise.all([1, 2, 3].map(() => KnowledgeBase.create(OPTIONS)));
  await timed('store', () => {
    for (const [index, name] of names.entries()) kb.set(name, index);
  });
  const sum = await timed('read', () => names.reduce((total, name) => total + kb.get(name), 0));
  assert.equal(sum, (count * (count - 1)) / 2);
  assert.equal((await timed('list', () => kb.entries())).length, count);

  const datagrams = [];
  kb.agent.link = (datagram) => datagrams.push(Buffer.from(datagram)) > 0;
  await timed('send', () => kb.send());
  const offered = await timed('receive', () =>
    datagrams.reduce((total, one) => total + peer.receive(one), 0),
  );
  assert.equal(offered, count);

  const path = join(scratchFolder(), 'scaling.kb');
  await timed('save', () => kb.save(path));
  await timed('load', () => copy.load(path));
  for (const other of [peer, copy]) assert.equal(other.get(names.at(-1)), count - 1);
  await Promise.all([kb, peer, copy].map((one) => one.close()));
}

/** Logic of `count` pieces, whose value is `count`. */
const logic = (piece, separator) => async (count, timed) => {
  const kb = await KnowledgeBase.create();
  kb.set('one', 1n);
  const text = Array.from({ length: count }, (_, index) => piece(index + 1)).join(separator);
  const compiled = await timed('compile', () => kb.compile(text));
  assert.equal(await timed('run', () => kb.evaluate(compiled)), BigInt(count));
  await kb.close();
};

const ROWS = [
  { name: 'variables', size: VARIABLES, rounds: 2, work: variables },
  ...[
    ['statements', logic((n) => `v${n} = ${n}`, ';\n')],
    ['conditions', logic((n) => `((one > 0 => x = ${n}) ;> x)`, ';\n')],
    ['strings', logic((n) => `(s = "text ${n}" ;> ${n})`, ';\n')],
    ['expanded names', logic((n) => `v${n}.{one} = ${n}`, ';\n')],
    ['loops', logic((n) => `(.i[0->2)(++x) ;> ${n})`, ';\n')],
    ['terms of one sum', logic(() => 'one', ' + ')],
  ].map(([name, work]) => ({ name, size: PIECES, rounds: 5, work })),
];

const rows = [];
for (const { name, size, rounds, work } of selectRows(ROWS)) {
  const [small, large] = [{}, {}];
  for (let round = 0; round < rounds; ++round) {
    await work(size, stopwatch(small));
    await work(size * GROWTH, stopwatch(large));
  }
  for (const step of Object.keys(small)) {
    const [before, after] = [small[step] / size, large[step] / size / GROWTH];
    const ratio = after / before;
    const verdict = ratio <= MOST_LINEAR_RATIO ? 'yes' : 'no';
    const count = size.toLocaleString('en-US');
    rows.push([`${name}: ${step}`, count, figure(before), figure(after), figure(ratio, '×'), verdict]);
  }
}

printTable({
  title: 'Scaling, on V8',
  columns: ['Work', 'N', 'ns each at N', `ns each at ${GROWTH} N`, 'Ratio', 'Linear'],
  rows,
  notes: [
    `Linear means a ratio up to ${MOST_LINEAR_RATIO}, which allows for caches. Quadratic gives ${GROWTH}.`,
  ],
});
