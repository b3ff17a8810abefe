// Short commands against a Node that runs an empty file, in turn, by the least time of each.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KARLET } from '../support/cli.js';
import { requireCompiler } from '../support/tools.js';
import { flags, scratchFolder, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const ROUNDS = flags.quick ? 5 : 30;
/** No config file, and no extra certificates, which Node 20 would parse before it ran anything. */
const ENVIRONMENT = { ...process.env, HOME: scratchFolder(), NODE_EXTRA_CA_CERTS: undefined };
/** Node cannot ask for a child's processor time, and bash can. */
const TIMED = 'TIMEFORMAT="%3R %3U %3S"; time "$@"';

const empty = join(scratchFolder(), 'empty.cjs');
writeFileSync(empty, '');

const command = (args, prints) => ({ name: `karlet ${args.join(' ')}`, args: [KARLET, ...args], prints });
const bare = { name: 'node, an empty file', args: [empty], prints: /^$/ };
const rows = [
  bare,
  ...selectRows([
    command(['run', 'x=1'], /^$/),
    command(['run', 'x=1', '-k'], /x=1/),
    ...(requireCompiler() ? [] : [command(['run', 'x=1', '-k', '--engine', 'wasm3'], /x=1/)]),
    command(['--version'], /^karlet /),
  ]),
];

for (let round = 0; round < ROUNDS; ++round) {
  for (const row of rows) {
    const { status, stdout, stderr } = spawnSync(
      'bash',
      ['-c', TIMED, 'bash', process.execPath, ...row.args],
      {
        encoding: 'utf8',
        env: { ...ENVIRONMENT, LC_ALL: 'C' },
        stdio: ['ignore', 'pipe', 'pipe'],
      },
    );
    assert.equal(status, 0, stderr);
    assert.match(stdout, row.prints);
    const [wall, user, system] = stderr.split(' ').map((seconds) => seconds * 1000);
    row.wall = Math.min(row.wall ?? Infinity, wall);
    row.processor = Math.min(row.processor ?? Infinity, user + system);
  }
}

printTable({
  title: 'Start-up',
  columns: ['Command', 'Wall ms', 'Against Node', 'CPU ms', 'CPU against Node'],
  rows: rows.map(({ name, wall, processor }) => [
    name,
    figure(wall),
    figure(wall / bare.wall, '×'),
    figure(processor),
    figure(processor / bare.processor, '×'),
  ]),
  notes: [`The best of ${ROUNDS}. The target for \`karlet run x=1\` is 2×.`],
});
