// A run's outcome as a summary, a timeline and JUnit XML.

import { flatten, isAcceptable, type Outcome, type PhaseName } from '../../kats/outcome.js';
import { printableLine } from '../../text/printable.js';

const CHART_COLUMNS = 60;

/** The phases that take time. The others are instants, and are listed but not drawn. */
const MARKS: Partial<Record<PhaseName, string>> = {
  barrier: 'b',
  precondition: 'p',
  standby: 's',
  delay: 'd',
  run: '#',
};

const secondsOf = ({ start, end }: { start: number; end: number }): string => (end - start).toFixed(3);

function labelled(root: Outcome): { outcome: Outcome; label: string }[] {
  const rows = flatten(root).map(({ outcome, path }) => ({
    outcome,
    label: '  '.repeat(path.length) + printableLine(outcome.name),
  }));
  const width = Math.max(...rows.map(({ label }) => label.length));
  return rows.map((row) => ({ ...row, label: row.label.padEnd(width) }));
}

/** A group counts as a test of its own only when what went wrong was its own, such as its barrier. */
function tests(root: Outcome): ReturnType<typeof flatten> {
  return flatten(root).filter(
    ({ outcome: { kind, status } }) => kind !== 'group' || ['killed', 'timed-out', 'error'].includes(status),
  );
}

export function summary(root: Outcome): string {
  const lines = labelled(root).map(({ outcome, label }) => {
    const { status, message = '', source } = outcome;
    const place = source && !isAcceptable(outcome) ? ` [${source.file}:${source.line}]` : '';
    const time = `${secondsOf(outcome)} s`.padStart(10);
    return `${status.padEnd(9)}  ${label} ${time}  ${printableLine(message + place)}`.trimEnd();
  });
  const counts = new Map<string, number>();
  for (const { outcome } of tests(root)) counts.set(outcome.status, (counts.get(outcome.status) ?? 0) + 1);
  const tally = [...counts].map(([status, count]) => `${count} ${status}`).join(', ') || 'nothing to run';
  return `${lines.join('\n')}\n${isAcceptable(root) ? 'PASSED' : 'FAILED'}: ${tally}\n`;
}

export function timeline(root: Outcome): string {
  const column = (time: number): number =>
    Math.min(Math.floor((time / (root.end || 1)) * CHART_COLUMNS), CHART_COLUMNS - 1);
  const rows = labelled(root);
  const chart = rows.map(({ outcome, label }) => {
    const cells = Array<string>(CHART_COLUMNS).fill(' ');
    for (const { name, start, end } of outcome.phases) {
      const mark = MARKS[name];
      if (mark) cells.fill(mark, column(start), column(end) + 1);
    }
    return `${label} |${cells.join('')}|`;
  });
  const key = Object.entries(MARKS).map(([name, mark]) => `${mark} ${name}`);
  const details = rows.map(({ outcome, label }) => {
    const phases = outcome.phases.toSorted((a, b) => a.start - b.start);
    const times = phases.map(({ name, start }) => `${name} ${start.toFixed(3)}`);
    return `${label}  ${outcome.status === 'skipped' ? 'never started' : [...times, `exit ${outcome.end.toFixed(3)}`].join(', ')}`;
  });
  const heading = `From 0 to ${root.end.toFixed(3)} s: ${key.join(', ')}`;
  return `${[heading, ...chart, '', 'When each phase began, in seconds:', ...details].join('\n')}\n`;
}

function attributes(values: Record<string, string | number | undefined>): string {
  const escaped = (value: string | number): string =>
    printableLine(String(value))
      .replace(/[\p{Surrogate}\ufffe\uffff]/gu, '\ufffd')
      .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
  return Object.entries(values)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${escaped(value)}"`))
    .join('');
}

function resultOf(outcome: Outcome): 'failure' | 'error' | 'skipped' | undefined {
  const { status } = outcome;
  if (status === 'passed') return undefined;
  if (isAcceptable(outcome)) return 'skipped';
  // A step that never started failed its batch, so a reader of this file must not see all green.
  return status === 'failed' || status === 'killed' || status === 'timed-out' ? 'failure' : 'error';
}

export function junit(root: Outcome, began: Date): string {
  const all = tests(root);
  const count = (kind: string): number => all.filter(({ outcome }) => resultOf(outcome) === kind).length;
  const totals = { name: root.name, tests: all.length, failures: count('failure'), errors: count('error') };
  const time = secondsOf(root);
  const cases = all.map(({ outcome, path }) => {
    const { name, source, status, message } = outcome;
    const result = resultOf(outcome);
    const head = `    <testcase${attributes({ name, classname: path.join('.') || name, time: secondsOf(outcome), ...source })}`;
    if (result === undefined) return `${head}/>`;
    const detail = result === 'skipped' ? { message: `${status}: ${message}` } : { type: status, message };
    return `${head}>\n      <${result}${attributes(detail)}/>\n    </testcase>`;
  });
  const timestamp = began.toISOString().slice(0, 19);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ ...totals, time })}>`,
    `  <testsuite${attributes({ ...totals, skipped: count('skipped'), time, timestamp })}>`,
    ...cases,
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
