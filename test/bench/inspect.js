// The summary of a long recording, start-up included, against `stk_inspect` where that is at hand.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { KARLET } from '../support/cli.js';
import { doubles, fileHeader, madaraInspect, record, state } from '../support/files.js';
import { requireMadara } from '../support/tools.js';
import { flags, scratchFolder, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const VARIABLES = 200;
const MOST_MEGABYTES = 120;
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
/** No config file, and no extra certificates, which Node 20 would parse before it ran anything. */
const ENVIRONMENT = { ...process.env, HOME: scratchFolder(), NODE_EXTRA_CA_CERTS: undefined };

const ROWS = [
  { name: '50 MB, 200 records a state', bytes: 50e6, perState: 200, rounds: 9 },
  { name: '50 MB, 50 records a state', bytes: 50e6, perState: 50, rounds: 9 },
  { name: '50 MB, one record a state', bytes: 50e6, perState: 1, rounds: 5 },
  ...(flags.quick ? [] : [{ name: '500 MB, 200 records a state', bytes: 500e6, perState: 200, rounds: 3 }]),
];

const RECORDS = Array.from({ length: VARIABLES }, (_, index) => {
  const prefix = `agent.${index >> 2}.`;
  return [
    record(`${prefix}battery`, index),
    record(`${prefix}heading`, doubles(index / 3), 0, 4),
    record(`${prefix}location`, doubles(1, 2, 3), 0, 128),
    record(`${prefix}status`, Buffer.from('on its station'), 0, 2),
  ][index % 4];
});

/** Returns how many records it has. */
function writeRecording(path, { bytes, perState }) {
  const file = openSync(path, 'w');
  let [size, records] = [0, 0];
  for (; size < bytes; records += VARIABLES) {
    for (const [index, one] of RECORDS.entries()) {
      one.writeBigUInt64LE(BigInt(1e9 + (records + index) * 1e5), 4 + one.readUInt32LE() + 8);
    }
    const states = Array.from({ length: VARIABLES / perState }, (_, at) =>
      state(RECORDS.slice(at * perState, (at + 1) * perState)),
    );
    const round = Buffer.concat(states);
    size += writeSync(file, round, 0, round.length, 108 + size);
  }
  writeSync(file, fileHeader(size, records / perState), 0, 108, 0);
  closeSync(file);
  return records;
}

function timed(program, args) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, {
    encoding: 'utf8',
    env: ENVIRONMENT,
  });
  assert.equal(status, 0, stderr);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

function measure(row) {
  const path = join(scratchFolder(), 'long.stk');
  const records = writeRecording(path, row);
  const args = [KARLET, 'inspect', '-f', path];
  const { stdout, stderr } = timed(process.execPath, ['--import', REPORT_PEAK, ...args]);
  assert.equal(stdout.split(`: ${records / VARIABLES} updates`).length - 1, VARIABLES);
  const [ours, theirs] = [[], []];
  for (let round = 0; round < (flags.quick ? 2 : row.rounds); ++round) {
    ours.push(timed(process.execPath, args).seconds);
    if (requireMadara()) continue;
    const native = timed(madaraInspect(), ['-f', path]);
    assert.equal(stdout, native.stdout);
    theirs.push(native.seconds);
  }
  rmSync(path);
  return {
    row: row.name,
    records,
    seconds: Math.min(...ours),
    native: Math.min(...theirs),
    megabytes: (Number(stderr) * 1024) / 1e6,
  };
}

const verdict = (isMet) => (isMet ? 'met' : 'MISSED');
const results = selectRows(ROWS).map(measure);
printTable({
  title: 'Summary of a recording: seconds, start-up included',
  columns: [
    'File',
    'Records',
    'karlet',
    'stk_inspect',
    'Times as fast',
    'No slower',
    'Peak MB',
    `Under ${MOST_MEGABYTES}`,
  ],
  rows: results.map(({ row, records, seconds, native, megabytes }) => [
    row,
    records.toLocaleString('en-US'),
    figure(seconds),
    figure(native),
    figure(native / seconds, '×'),
    Number.isFinite(native) ? verdict(seconds <= native) : 'not measured',
    figure(megabytes),
    verdict(megabytes < MOST_MEGABYTES),
  ]),
  data: results,
});
