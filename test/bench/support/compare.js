// A suite of rows against contenders: times, ratios and targets.

import { selectRows } from './options.js';
import { figure, printTable } from './table.js';
import { race } from './timing.js';

/** A target: `contender` is at least `least` times as fast as `peer`. */
export function timesFaster(contender, least, peer) {
  return { contender, least, unit: `× ${peer}`, measure: (times) => times[peer] / times[contender] };
}

/** A target: `contender` does at least `least` million operations a second. */
export function millionsASecond(contender, least) {
  return { contender, least, unit: ' million a second', measure: (times) => 1000 / times[contender] };
}

function judge(row, times) {
  return (row.targets ?? []).map(({ contender, least, unit, measure }) => {
    const measured = measure(times);
    const verdict = Number.isNaN(measured) ? 'not measured' : measured >= least ? 'met' : 'MISSED';
    return { row: row.name, contender, least, unit, measured, verdict };
  });
}

/**
 * Races `{ name, start, isPeer }` contenders on `{ name, expect, operations, targets }` rows, and prints the tables.
 * Times are for one of a call's `operations`. A missed target is reported; only a wrong state fails.
 */
export async function compare({ title, rows, contenders, notes }) {
  const results = [];
  const verdicts = [];
  for (const row of selectRows(rows)) {
    const calls = Object.entries(await race(row, contenders));
    const nanoseconds = Object.fromEntries(calls.map(([name, time]) => [name, time / (row.operations ?? 1)]));
    results.push({ row: row.name, nanoseconds });
    verdicts.push(...judge(row, nanoseconds));
  }

  const names = contenders.map(({ name }) => name);
  const ours = contenders.filter(({ isPeer }) => !isPeer);
  const pairs = contenders
    .filter(({ isPeer }) => isPeer)
    .flatMap((peer) => ours.map((own) => [own.name, peer.name]));
  printTable({
    title: `${title}: nanoseconds, and how many times as fast`,
    columns: ['Row', ...names, ...pairs.map(([own, peer]) => `${own} vs ${peer}`)],
    rows: results.map(({ row, nanoseconds }) => [
      row,
      ...names.map((name) => figure(nanoseconds[name])),
      ...pairs.map(([own, peer]) => figure(nanoseconds[peer] / nanoseconds[own], '×')),
    ]),
    notes,
    data: results,
  });
  printTable({
    title: `${title}: targets`,
    columns: ['Row', 'On', 'At least', 'Measured', 'Target'],
    rows: verdicts.map(({ row, contender, least, unit, measured, verdict }) => [
      row,
      contender,
      least + unit,
      figure(measured),
      verdict,
    ]),
    data: verdicts,
  });
}
