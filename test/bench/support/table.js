import { flags } from './options.js';

/** Three significant digits, or a dash for what was not measured. */
export function figure(value, suffix = '') {
  if (!Number.isFinite(value)) return '–';
  return value.toLocaleString('en-US', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 }) + suffix;
}

/** Prints a Markdown table of text cells. Under `--json` it prints one line instead, holding `data` or the cells. */
export function printTable({ title, columns, rows, notes = [], data }) {
  if (rows.length === 0) return;
  if (flags.json) {
    const named = () => rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));
    console.log(JSON.stringify({ title, rows: data ?? named(), notes }));
    return;
  }
  const [head, ...body] = [columns, ...rows].map((row) =>
    row.map((cell) => String(cell).replaceAll('|', '\\|')),
  );
  const widths = head.map((name, i) => Math.max(3, name.length, ...body.map((row) => row[i].length)));
  const line = (cells) =>
    `| ${cells.map((cell, i) => (i ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))).join(' | ')} |`;
  const rule = widths.map((width, i) => (i ? ':'.padStart(width, '-') : '-'.repeat(width)));
  console.log(
    [`### ${title}`, [head, rule, ...body].map(line).join('\n'), ...notes, ''].join('\n\n').slice(0, -1),
  );
}
