import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readCases } from '../support/cases.js';
import { karlet, scratch } from '../support/cli.js';
import {
  anyPayload,
  binaryFile,
  doubles,
  ENCODINGS,
  integers,
  record,
  SAMPLES,
  sample,
  state,
} from '../support/files.js';
import { requireTool } from '../support/tools.js';

const STEPS = ['-f', sample('steps.stk')];
const inspect = (args, options) => karlet(['inspect', ...args], options);
const withFile = (records, files) => ({ cwd: scratch({ 'a.stk': binaryFile([state(records)]), ...files }) });
const text = (name, value, time = 1) => record(name, Buffer.from(value, 'latin1'), time, 2);

for (const { args, stdout, exit } of readCases('files/inspect.jsonl')) {
  test(`recorded: ${args.join(' ').slice(0, 80)}`, async () => {
    assert.deepEqual(await inspect(args, { cwd: SAMPLES }), { code: exit, stdout, stderr: '' });
  });
}

test('failures exit with 2 and name their cause', async () => {
  const cwd = scratch({ 'blank.txt': '\n', 'a.stk': readFileSync(sample('steps.stk')) });
  const cases = [
    [[], /-f FILE/],
    [['-f', 'none.stk'], /cannot read none.stk/],
    [['-f', sample('plain.karl')], /not a MADARA checkpoint/],
    [['-f', sample('aes.kb')], /needs a password/],
    [['-f', sample('aes.kb'), '--password', 'no'], /password is wrong/],
    [[...STEPS, '--jsn'], /did you mean '--json'/],
    [[...STEPS, '-cf'], /-cf needs a value/],
    [[...STEPS, '-chf', 'none.txt'], /cannot read none.txt/],
    [[...STEPS, '-chf', 'blank.txt'], /holds no check/],
    [[...STEPS, '-c', '1 +'], /<check>:1:4/],
    [[...STEPS, '-b', '1: eval'], /eval needs some logic/],
    [[...STEPS, '-b', '-1: print'], /must be from 0/],
    [[...STEPS, '--json', '--csv', '-'], /only one of/],
    [['-f', 'a.stk', '-s', './a.stk'], /would replace the file being inspected/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await inspect(args, { cwd });
    assert.match(stderr, message);
    assert.equal(code, 2);
  }
});

test('old, filtered and cut files open', async () => {
  const old = await inspect(['--stk-file', sample('v323.stk'), '-kp', 'gain']);
  assert.equal(old.stdout, 'gain: 1 updates (@0.00hz)(@0.00KB/s)(Size: Min 8 B, Max: 8 B)\n');
  const filtered = await inspect([
    '-f',
    sample('lz4_aes.stk'),
    '-ssl',
    'two layers',
    '-ns',
    '-k',
    '-kp',
    'tag',
  ]);
  assert.match(filtered.stdout, /Printing final KB:\ntag=t2\n$/);
  const first = state([record('a', 1)]);
  const cwd = scratch({ 'a.stk': binaryFile([first, state([record('a', 2)])]).subarray(0, -1) });
  assert.deepEqual(await inspect(['-f', 'a.stk', '-ns', '-k'], { cwd }), {
    code: 0,
    stdout: 'Printing final KB:\na=1\n',
    stderr: `karlet: warning: a.stk is cut short (truncated) at offset ${108 + first.length}, after 1 whole state\n`,
  });
});

test('rates round as in C, and use the exact span under a second', async () => {
  const nine = Array.from({ length: 9 }, (_, index) => record('a', 0, (index + 1) * 1e9));
  assert.match((await inspect(['-f', 'a.stk'], withFile(nine))).stdout, /@1\.12hz/);
  assert.match(
    (await inspect(['-f', 'a.stk'], withFile([record('a', 0, 1e9), record('a', 0, 1.25e9)]))).stdout,
    /@8\.00hz/,
  );
});

test('logic sees all statistics, up to date, and keeps its brackets and quotes', async () => {
  const events =
    "1: eval x = [4, 5], eval y = 'a;  b:'; eval x[1] + #size(y)\n2: eval_stats step.updates\nalone";
  const { code, stdout } = await inspect([
    ...STEPS,
    '-ns',
    '-kp',
    'mode',
    '-b',
    events,
    '-c',
    'step.updates == 13',
  ]);
  assert.match(
    stdout,
    /ERROR: empty event\n.*fired_at=6000000000, result=19\n.*fired_at=7000000000, result=6\nResult/,
  );
  assert.equal(code, 0);
});

test('the shell survives mistakes and ends with its input', async () => {
  const input = 'add_prefix step\r\neval 1 +\neval step; 7\nprint\n';
  const { code, stdout, stderr } = await inspect([...STEPS, '-ns', '-b', '1: shell'], { input });
  const prompt = 'What would you like to do?(help for usage info): ';
  assert.ok(
    stdout.endsWith(
      `${prompt.repeat(4)}step=2\n${prompt}  1000000000 ns:  shell: fired_at=6000000000, result=12\n`,
    ),
    stdout,
  );
  assert.deepEqual([code, /<eval>.*expected a value/.test(stderr)], [0, true]);
  assert.equal((await inspect([...STEPS, '-b', '1: shell'], { input: 'exit 5\n' })).code, 5);
});

test('the default config file comes first, and -s takes only the summary', async () => {
  const cwd = scratch({
    '.madara/stk_inspect.cfg': '-g\n-cf more.cfg\n',
    'more.cfg': '-lcp step\n-s out.txt',
  });
  const { stdout } = await inspect([...STEPS, '-k', '--progress'], { cwd });
  assert.match(
    stdout,
    /^ {2}Limiting load to prefix step\n {2}Saving results to out.txt\nInspection settings:\n/,
  );
  assert.ok(stdout.endsWith('Saving results to out.txt... done\nPrinting final KB:\nstep=12\n'));
  assert.match(readFileSync(join(cwd, 'out.txt'), 'utf8'), /^step: 13 updates .*\n$/);
});

test('progress goes to standard error, on request', async () => {
  assert.match(
    (await inspect([...STEPS, '--progress'])).stderr,
    /^(Reading: \d+% of 0.0 MB\n)*Reading: 100% of 0.0 MB\n$/,
  );
});

test('batch, check, prefix and config files give the same output in every encoding', async () => {
  const run = (encode) => {
    const files = ['events.txt', 'check.txt', 'prefixes.txt', 'options.cfg'];
    const cwd = scratch(
      Object.fromEntries(files.map((file) => [file, encode(readFileSync(sample(file), 'utf8'))])),
    );
    return inspect(
      [...STEPS, '-cf', 'options.cfg', '-chf', 'check.txt', '-bf', 'events.txt', '-lcpl', 'prefixes.txt'],
      { cwd },
    );
  };
  const expected = await run(String);
  assert.match(expected.stdout, /result=3\n.*Result: SUCCESS/s);
  for (const [how, encode] of Object.entries(ENCODINGS)) assert.deepEqual(await run(encode), expected, how);
});

test('--json is one object with everything in it', async () => {
  const { code, stdout } = await inspect([
    ...STEPS,
    '-g',
    '-k',
    '-kp',
    'step',
    '-b',
    '1: print',
    '-c',
    '0',
    '--json',
  ]);
  const figures = {
    updates: 13,
    bytes: 104,
    min_size: 8,
    max_size: 8,
    first: 5e9,
    last: 11e9,
    duration: 6e9,
  };
  assert.deepEqual(JSON.parse(stdout), {
    ...{
      file: STEPS[1],
      originator: 'stepper',
      version: '3.4.2',
      states: 13,
      cut_at: null,
      first: 5e9,
      last: 11e9,
    },
    out_of_order: { records: 0, zeros: 0, max_diff: 0 },
    variables: { step: { ...figures, hz: 13 / 6, kbs: 0.104 / 6, out_of_order: 0 } },
    knowledge: { step: 12 },
    events: [{ offset: 1e9, commands: ['print'], fired_at: 6e9, result: 1, output: 'step=2\n' }],
    check: false,
  });
  assert.equal(code, 1);
});

test('no CSV cell is a formula, and no text is a terminal command', async () => {
  const options = withFile([
    text('=A1', '=1+1'),
    text('a', ' @x,"y";-2\n+3\t=4'),
    text('b', '\t\x1b[2J\xff'),
    record('c', -5, 1_500_000_001),
    record('d', doubles(-Infinity), 0, 4),
    record('e', doubles(-1, 1e-9), 1, 128),
  ]);
  const { stdout } = await inspect(['-f', 'a.stk', '--csv', '-', '--stats-csv', 'stats.csv'], options);
  assert.deepEqual(stdout.split('\r\n'), [
    'toi,seconds,name,type,value',
    `1,0.000000000,"'=A1",string,"'=1+1"`,
    `1,0.000000000,"a",string,"' @x,""y"";'-2\n'+3\t'=4"`,
    `1,0.000000000,"b",string,"'\t\\x1b[2J\\xff"`,
    '1500000001,1.500000000,"c",integer,-5',
    `0,,"d",double,"'-inf"`,
    '1,0.000000000,"e",doubles,"[-1.000000, 1.0e-9]"',
    '',
  ]);
  const [head, first] = readFileSync(join(options.cwd, 'stats.csv'), 'utf8').split('\r\n');
  assert.deepEqual(
    [head, first],
    [
      'name,updates,bytes,min_size,max_size,first,last,duration,hz,kbs',
      `"'=A1",1,5,5,5,1,1,1500000000,1,0.005`,
    ],
  );
  assert.match((await inspect(['-f', 'a.stk', '-k', '-kp', 'b'], options)).stdout, /^b=\t\\x1b\[2J\\xff$/m);
});

/** A segment table, a pointer to a struct of two data words, and the words. */
const POINT = Buffer.concat([Buffer.from('00000000030000000000000002000000', 'hex'), doubles(1.5, -2)]);
const objects = () =>
  withFile(
    [
      record('p', anyPayload('Pt', POINT), 1, 512),
      record('q', anyPayload('Pt', Buffer.concat([Buffer.of(1), integers(POINT.length), POINT])), 1, 512),
      record('r', anyPayload('Other', POINT), 1, 512),
      record('s', anyPayload('Pt', POINT.subarray(0, 16)), 1, 512),
      record('z', 7, 1),
    ],
    {
      'lib/unit.capnp': '@0xd0e1a2b3c4d5e6f7;\nusing Metres = Float64;',
      'geo.capnp':
        '@0xd0e1a2b3c4d5e6f8;\nusing import "/unit.capnp".Metres;\nstruct Point { x @0 :Metres; y @1 :Metres; }',
    },
  );

test('an Any with no schema shows its tag and counts as one byte', async () => {
  const { stdout, stderr } = await inspect(
    ['-f', 'a.stk', '-k', '-kp', 'p', 'z', '-nf', 'geo.capnp'],
    objects(),
  );
  assert.match(
    stdout,
    /^p: 1 updates .*Max: 1 B\)\nz: .*\nPrinting final KB:\np="GenericCapnObject<Pt>"\nz=7\n$/,
  );
  assert.match(stderr, /geo.capnp is skipped/);
  assert.equal((await inspect(['-f', 'a.stk', '-n', 'Pt'], objects())).code, 255);
});

test('an Any is printed by its schema', { skip: requireTool('capnp') }, async () => {
  const flags = (pair) => ['-f', 'a.stk', '-ns', '-k', '-ni', 'lib:.', '-n', pair, '-nf', 'geo.capnp'];
  const { stdout, stderr } = await inspect(flags('Pt:Point'), objects());
  const values =
    'p={"x":1.5,"y":-2}\nq={"x":1.5,"y":-2}\nr="GenericCapnObject<Other>"\ns="GenericCapnObject<Pt>"\nz=7\n';
  assert.equal(stdout, `Printing final KB:\n${values}`);
  assert.match(stderr, /'Pt' does not decode/);
  const { knowledge } = JSON.parse((await inspect([...flags('Pt:Point'), '--json'], objects())).stdout);
  assert.deepEqual(knowledge.p, { type: 'any', value: { x: 1.5, y: -2 } });
  assert.match((await inspect(flags('Pt:Pint'), objects())).stderr, /no schema gives Pt:Pint/);
  assert.match(
    (await inspect(flags('Pt:Point'), { ...objects(), env: { PATH: '' } })).stderr,
    /package capnproto/,
  );
});
