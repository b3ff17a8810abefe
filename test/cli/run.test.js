import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { requireCompiler } from '../support/tools.js';

const TITLE = '\nKnowledge in Knowledge Base:\n';

const run = (args, options) => karlet(['run', ...args], options);
const knowledge = async (args, options) =>
  JSON.parse((await run(['--json', ...args], options)).stdout).knowledge;

for (const engine of ['v8', 'wasm3']) {
  const skip = engine === 'wasm3' && requireCompiler();
  test(`-k lists to standard output and #print writes to standard error, on ${engine}`, {
    skip,
  }, async () => {
    const logic = "b=1; a=2.5; .z='s t'; c=[1,2]; e=#to_buffer('abc'); unset; #print('b={b}')";
    assert.deepEqual(await run(['-d', 'foo', logic, '-k', '--engine', engine]), {
      code: 0,
      stdout: `${TITLE}.z=s t\na=2.500000\nb=1\nc=1, 2\ne=binary:size=3\n`,
      stderr: 'b=1',
    });
  });
}

test('without an output flag, nothing is printed', async () => {
  assert.deepEqual(await run(['x = 1']), { code: 0, stdout: '', stderr: '' });
});

test('the order is -0, -0f, -i, then the logic, however they are given', async () => {
  const cwd = scratch({ f: "s += 'f'", i: Buffer.from("\uFEFF// one\r\ns += 'i'", 'utf16le') });
  const args = ["s += 'L'", '-i', 'i', '-i', '-', '-0f', 'f', '-0', "s = '0'", '-0', "s += '1'"];
  assert.deepEqual(await knowledge(args, { cwd, input: "s += '-'" }), { s: '01fi-L' });
});

test('standard input is read unasked only when there is nothing else to do', async () => {
  assert.deepEqual(await knowledge([], { input: 'x = 1' }), { x: 1 });
  assert.deepEqual(await knowledge(['-0', 'y = 2'], { input: null }), { y: 2 });
  assert.deepEqual(await knowledge(['-w', '0.01'], { input: null }), {});
});

test('prefixes limit the listing, and a name is listed once', async () => {
  const cwd = scratch({ list: 'c\r\n\r\n' });
  const { stdout } = await run(['a=1; ab=2; b=3; c=4; d=5', '-kp', 'ab', 'a', '-k', '-kpl', 'list'], { cwd });
  assert.equal(stdout, '\nKnowledge in Knowledge Base (filtered by prefixes):\na=1\nab=2\nc=4\n');
});

test('-c stops at the first true result, and ends -y', async () => {
  assert.deepEqual(await knowledge(['-c', '-i', '-', 'y = 1'], { input: 'x = 1' }), { x: 1 });
  const { code, stdout } = await run(['++x == 2', '-y', '100', '-c', '-ky', '-py']);
  const statistics = '****Originator Stats****\n****Variable Stats****\n';
  assert.deepEqual([code, stdout], [0, `${TITLE}x=1\n${statistics}${TITLE}x=2\n${statistics}`]);
});

test('-w ends -y, and -a and -wy put the evaluation off', async () => {
  assert.ok((await knowledge(['++x', '-y', '0', '-w', '0.05'])).x >= 1);
  for (const flags of [
    ['-a', '-t', '0.1', '-wp', '0.1'],
    ['-y', '1', '-c', '-wy', '0.2'],
  ]) {
    const { waited } = await knowledge([
      '-0',
      'start = #get_time()',
      'waited = #get_time() - start',
      ...flags,
    ]);
    assert.ok(waited >= 0.2e9, `${flags} waited ${waited} ns`);
  }
});

test('-y without -w runs until it is interrupted, and -k still prints', async () => {
  const { child, printed, ended } = startKarlet(['run', "++x == 3 => #print('third')", '-y', '0', '-k']);
  await printed('third');
  child.kill('SIGINT');
  const { code, stdout } = await ended;
  assert.match(stdout, /^\nKnowledge in Knowledge Base:\nx=\d+\n$/);
  assert.equal(code, 0);
});

test('--json is exact for every type', async () => {
  const logic = `b = #to_buffer('abc'); d = [2.0, nan, -inf, 0.1, 1.0e300, -0.0]; i = [9223372036854775807, -1];
    __proto__ = '"é\x1b' ;> unset`;
  const { stdout } = await run([logic, '--json', '-k']);
  assert.equal(
    stdout,
    '{"result":null,"knowledge":{"__proto__":"\\"é\\u001b","b":{"base64":"YWJj"},' +
      '"d":[2.0,{"double":"nan"},{"double":"-inf"},0.1,1e+300,-0.0],"i":[9223372036854775807,-1]}}\n',
  );
  assert.equal(JSON.parse(stdout).result, null);
});

test('-l sets the log level, and -f appends the output to a file', async () => {
  const cwd = scratch({ log: 'old ' });
  const { stderr } = await run(
    ["x = 1; #print('two', 2); #print('three', 3)", '-l', '2', '-f', 'log', '-k'],
    { cwd },
  );
  assert.equal(stderr, 'two');
  assert.equal(readFileSync(join(cwd, 'log'), 'utf8'), `old two${TITLE}x=1\n`);
});

test('a compile error shows its place, and nothing has run', async () => {
  const cwd = scratch({ 'a.karl': "x = 1;\r\n\ts = '日本' @ 2" });
  const { code, stdout, stderr } = await run(['-0', "#print('ran')", '-i', 'a.karl', '-k'], { cwd });
  assert.match(stderr, /^a\.karl:2:11: .+\n {6}s = '日本' @ 2\n {17}\^\n$/);
  assert.deepEqual([code, stdout], [1, '']);
});

test('a run-time error starts on its own line', async () => {
  const { code, stderr } = await run(["#print('half'); missing()"]);
  assert.match(stderr, /^half\n<logic>:1:17: /);
  assert.equal(code, 1);
});

for (const [args, message] of [
  [["#print('ran')", '-i', 'none.karl'], /^karlet: cannot read none\.karl: no such file or directory\n$/],
  [['1', '-f', 'none/log'], /^karlet: cannot write none\/log: no such file or directory\n$/],
  [['.i[0-0>1)(1)', '--max-steps', '1000'], /step/],
  [['a[1000000] = 1', '--max-memory', '2M'], /memory/],
  [["#read_file('a.txt')", '--no-files'], /file/],
  [["#expand_env('$(HOME)')", '--no-env'], /environment/],
  [['++x == 3 => missing()', '-y', '0'], /missing/],
]) {
  test(`failure: karlet run ${args.join(' ')}`, async () => {
    const { code, stdout, stderr } = await run(args);
    assert.match(stderr.split(/(?<=\n)/)[0], message);
    assert.deepEqual([code, stdout], [1, '']);
  });
}
