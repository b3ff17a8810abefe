// The command line and the temporary folder that all suites share.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

export function refuse(reason) {
  console.error(`bench: ${reason}`);
  console.error('usage: node test/bench/run.js [suite...] [--only row] [--rate hz] [--quick] [--json]');
  process.exit(2);
}

function parse() {
  const options = {
    only: { type: 'string', multiple: true },
    rate: { type: 'string' },
    quick: { type: 'boolean' },
    json: { type: 'boolean' },
  };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

export const { values: flags, positionals } = parse();

/** The rows whose `name` holds the text of any `--only`, or all of them. */
export function selectRows(rows) {
  const selected = rows.filter(({ name }) => flags.only?.some((text) => name.includes(text)) ?? true);
  if (selected.length === 0)
    console.error(`bench: --only matches none of: ${rows.map(({ name }) => name).join('; ')}`);
  return selected;
}

let scratch = process.env.KARLET_BENCH_SCRATCH;

/** A folder that lasts for one run, so that its suites build a thing once. */
export function scratchFolder() {
  if (!scratch) {
    scratch = mkdtempSync(join(tmpdir(), 'karlet-bench-'));
    process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
  }
  return scratch;
}
