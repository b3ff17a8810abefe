// One agent on the emulated RP2040 holds a sample of the recorded cases, and the whole core through `#eval`.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { AGENT_CALL_DEPTH, AGENT_NESTING } from '../../dist/host/builder/settings.js';
import { compileForBoard } from '../../dist/host/firmware/build.js';
import { comparable, readCases, toValue } from '../support/cases.js';
import { ask, bootBridged } from './real-agent.js';
import { build, chips, PATIENCE } from './support.js';

const SAMPLE_SIZE = 60;

// The cases share one agent, so those that change its settings or have names that logic cannot spell are left out.
const usable = readCases('karl.jsonl').filter(
  ({ logic, error, result, knowledge }) =>
    !error &&
    logic.length === 1 &&
    // What ends in a separator or a comment cannot go in brackets.
    !/[;,]\s*$|\/[/*]|^\s*$/.test(logic[0]) &&
    result.type !== 'empty' &&
    !/#(set_|get_clock|print|log|fixed|scientific|precision)/.test(logic[0]) &&
    Object.keys(knowledge).every((name) => /^\.?[a-z][\w.]*$/i.test(name)),
);
const sample = Array.from(
  { length: SAMPLE_SIZE },
  (_, index) => usable[Math.floor((index * usable.length) / SAMPLE_SIZE)],
);

/** Publishes a case's result and variables, and then removes them. */
function publishing({ logic, knowledge }, index) {
  const copies = Object.keys(knowledge).map(
    (name, place) => `case.${index}.${place} = ${name}; #delete_variable('${name}')`,
  );
  return [`case.${index} = (${logic[0]})`, ...copies].join('; ');
}

const NESTINGS = [
  ['(1 + ', ')'],
  ['#abs(', ')'],
  ['[', ']'],
  ['a[', ']'],
  ['pin_read(2 + ', ')'],
  ['a{', '}'],
  ['.i[0->1) (', ')'],
  ['1; 2, 3 ;> a = 1 => b || c && d == e + f * -(', ')'],
];

test('the whole core on the emulated rp2040', {
  skip: chips.rp2040,
  timeout: 2 * PATIENCE * 1000,
}, async (t) => {
  const agent = await compileForBoard(await loadBoard('rp2040'), {
    initial: { text: sample.map(publishing).join(';\n') },
    receipt: {
      origin: 'receipt.karl',
      text: 'question > answer => (answer = question;\n  answer.value = #eval(question.value))',
    },
  });
  const firmware = await build(t, 'rp2040', agent.namedWasm, {
    recursionBytes: agent.profile.recursionBytes,
  });
  const { desktop, faults, status } = await bootBridged(t, agent, firmware, { speed: 10 });
  assert.ok(agent.hasParser);

  await t.test(`${SAMPLE_SIZE} recorded cases pass, compiled ahead of time`, () => {
    assert.deepEqual(faults, []);
    for (const [index, { id, result, knowledge }] of sample.entries()) {
      const names = [`case.${index}`, ...Object.keys(knowledge).map((_, place) => `case.${index}.${place}`)];
      const expected = [result, ...Object.values(knowledge)].map(toValue);
      assert.deepEqual(
        names.map((name) => comparable(desktop.get(name))),
        expected.map(comparable),
        id,
      );
    }
  });

  await t.test('logic that arrives at run time is parsed and run, and its faults have a place', async () => {
    assert.equal(
      await ask(desktop, "#to_string(#pow(2, 10)) + '!'"),
      desktop.evaluate("#to_string(#pow(2, 10)) + '!'"),
    );
    await ask(desktop, '1 +');
    assert.match(
      faults.pop().message,
      /^receipt.karl, line 2, column 18: .* is not KaRL \(expected operand\)/,
    );
  });

  await t.test('the wasm stack holds the deepest nesting inside the deepest calls', async () => {
    // The logic on receipt is one call, and its own #eval another.
    const last = AGENT_CALL_DEPTH - 2;
    for (let depth = 1; depth < last; depth++) desktop.set(`deep.${depth}`, `#eval(deep.${depth + 1})`);
    desktop.set(`deep.${last}`, '42');
    assert.equal(await ask(desktop, '#eval(deep.1)'), 42n);
    for (const [open, close] of NESTINGS) {
      for (const levels of [AGENT_NESTING / 2 - 1, AGENT_NESTING - 2, 2 * AGENT_NESTING]) {
        desktop.set(`deep.${last}`, `${open.repeat(levels)}1${close.repeat(levels)}`, {
          delaySendingModifieds: true,
        });
        await ask(desktop, '#eval(deep.1)');
      }
    }
    desktop.set('endless', '#eval(endless)');
    await ask(desktop, '#eval(endless)');
    const codes = faults.map(({ code }) => code);
    assert.ok(codes.includes('nesting-too-deep') && codes.includes('calls-too-deep'), String(codes));
    const { wasmStackPeak, wasmStackBytes, resetCause, ramPeak } = await status();
    assert.equal(resetCause, 'power');
    assert.ok(wasmStackPeak < 0.9 * wasmStackBytes, `${wasmStackPeak} of ${wasmStackBytes}`);
    t.diagnostic(
      `wasm stack ${wasmStackPeak} of ${wasmStackBytes}, RAM ${ramPeak}, agent.wasm ${agent.wasm.length}`,
    );
  });

  await t.test('the step limit ends an endless loop long before the watchdog would', async () => {
    const before = await status();
    await ask(desktop, '.i[0->1000000000) (1)');
    const { uptime, resetCause } = await status();
    assert.match(faults.at(-1).message, /step limit of 10000/);
    assert.ok(resetCause === 'power' && uptime > before.uptime);
  });
});
