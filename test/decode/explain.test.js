import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Explainer } from '../../dist/host/decode/explain.js';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { comparable, readCases, toKnowledge } from '../support/cases.js';
import { hex } from './captures.js';

const cases = readCases('wire.jsonl');
const engine = await loadEngine('v8');
const problemsOf = ({ layers }) =>
  layers.flatMap(({ problems }) => problems.map(({ offset, message }) => `${offset}: ${message}`));

test('recorded datagrams are explained to the last byte, with the values that MADARA read', () => {
  const explainers = new Map();
  let compared = 0;
  for (const { id, version, settings, datagrams, knowledge, results, edited, defect } of cases) {
    const password = settings.filters.find((filter) => filter.password)?.password;
    if (!explainers.has(password)) explainers.set(password, new Explainer(engine, 2 ** 20, password));
    const explanations = datagrams.map((digits) =>
      explainers.get(password).explain({ number: 1, destination: id, bytes: hex(digits) }),
    );
    for (const { bytes, fields } of explanations.flatMap(({ layers }) => layers)) {
      assert.deepEqual(Buffer.concat(fields.map((field) => field.bytes)), bytes, id);
      for (const field of fields.filter(
        ({ value, bytes }) => typeof value === 'bigint' && bytes.length > 0,
      )) {
        const digits = (version === '3.1.8' ? field.bytes : Buffer.from(field.bytes).reverse()).toString(
          'hex',
        );
        assert.equal(BigInt(`0x${digits}`), BigInt.asUintN(64, field.value), `${id}: ${field.name}`);
      }
    }
    const records = explanations.flatMap((explanation) => explanation.records);
    const expected = toKnowledge(knowledge);
    // Otherwise the receiver chose among the records, which is no part of explaining them.
    if (edited || defect || results.some((code) => code < 0) || records.length > expected.size) continue;
    assert.deepEqual(explanations.flatMap(problemsOf), [], id);
    assert.deepEqual(
      comparable(new Map(records.map(({ name, value }) => [name, value]))),
      comparable(expected),
      id,
    );
    ++compared;
  }
  assert.ok(compared >= 35, `${compared} cases compared`);
});

test('damage is named and placed', () => {
  const explainer = new Explainer(engine, 2 ** 20);
  const sound = () => hex(cases[0].datagrams[0]);
  const edit = (offset, byte) => sound().fill(byte, offset, offset + 1);
  for (const [bytes, problem] of [
    [sound().subarray(0, 100), /^100: the header is cut short: 100 of 141 bytes/],
    [edit(14, 0x39), /^8: 'KaRL1.9' is not the identifier of a known dialect/],
    [edit(8, 0), /^8: there is no MADARA identifier/],
    [edit(0, 150), /^0: the size field says 150 bytes, but there are 171: agents drop this/],
    [edit(116, 2), /^171: record 2 of 2 is damaged: the message ends before it/],
    [edit(141, 99), /^141: .* its key needs 99 bytes, but 26 are left/],
    [edit(147, 3), /^141: .* its type, 3, is unknown/],
    [sound().subarray(0, 168), /^141: .* a count of 1 does not fit its type, integer, and the 5 bytes left/],
  ]) {
    assert.match(problemsOf(explainer.explain({ number: 1, bytes })).at(-1), problem);
  }
});

test('fragments are joined for each receiver, and repeats and gaps are reported', () => {
  const { datagrams } = cases.find(
    ({ header, results }) => header?.identifier === 'KFRG1.4' && results.length > 2 && results.at(-1) > 0,
  );
  const explainer = new Explainer(engine, 2 ** 20);
  const explain = (digits, destination) => explainer.explain({ number: 1, destination, bytes: hex(digits) });
  explain(datagrams[0], 'c');
  assert.match(problemsOf(explain(datagrams[0], 'c'))[0], /has come before/);
  const explanations = datagrams.flatMap((digits) => [explain(digits, 'a'), explain(digits, 'b')]);
  assert.equal(explanations.filter(({ records }) => records.length > 0).length, 2);
  assert.deepEqual(
    explainer.unfinished.map(({ arrived, expected }) => [arrived, expected]),
    [[1, datagrams.length]],
  );
});
