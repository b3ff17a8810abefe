import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { excerpt } from '../../dist/host/cli/excerpt.js';
import { byteCount, decimal, integer } from '../../dist/host/cli/flags/values.js';
import { karlet, scratch, startKarlet } from '../support/cli.js';

const projectFile = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test('help and version go to standard output', async () => {
  assert.match((await karlet(['--help'])).stdout, /^ {2}run +Evaluate KaRL/m);
  const stdout = `karlet ${JSON.parse(projectFile('package.json')).version}\n`;
  assert.deepEqual(await karlet(['--version']), { code: 0, stdout, stderr: '' });
  assert.deepEqual(await karlet(['run', '-v', '#print("on")']), { code: 0, stdout, stderr: 'on' });
});

test('the help works beside mistakes, and the manual has each of its flags', async () => {
  const cwd = scratch({ '.madara/karl.cfg': '--broken' });
  const { code, stdout } = await karlet(['run', '--bogus', '-h'], { cwd });
  assert.equal(code, 0);
  const flags = [...stdout.matchAll(/(?:^ {2}|, )(--?\w[\w-]*)(?=[, \n])/gm)].map(([, flag]) => flag);
  assert.ok(flags.includes('--wait-for-periodic'));
  const manual = projectFile('docs/cli.md');
  assert.deepEqual(
    flags.filter((flag) => !new RegExp(`\`${flag}[\` ]`).test(manual)),
    [],
  );
});

for (const [args, message] of [
  [[], /Usage: karlet COMMAND/],
  [['rnu'], /unknown command 'rnu'; did you mean 'run'\?/],
  [['run', '--print-knowlege'], /unknown flag '--print-knowlege'; did you mean '--print-knowledge'\?/],
  [['run', '--bogus'], /unknown flag '--bogus'; if it is no flag, put it after '--'/],
  [['run', 'x=1', '-cf'], /-cf needs a value: FILE/],
  [['run', '-w', '-k'], /-w needs a value: SECONDS/],
  [['run', '-w', '1,5'], /-w: expected a number such as 2 or 0\.5, not '1,5'/],
  [['run', '--json=yes'], /--json takes no value/],
  [['run', '--engine=wasm'], /--engine: expected one of v8, wasm3, not 'wasm'; did you mean 'wasm3'\?/],
  [['run', '-u', '41000'], /-u: bad address '41000': expected host:port/],
  [['run', '1', '-d', 'd'.repeat(32)], /domain.* 31 /],
  [['run', 'x=1', 'y=2'], /two logic arguments, 'x=1' and 'y=2'/],
  [['run', '-i', '-', '-0f', '-'], /can be read only once/],
]) {
  test(`usage error: karlet ${args.join(' ')}`, async () => {
    const { code, stdout, stderr } = await karlet(args);
    assert.match(stderr, message);
    assert.deepEqual([code, stdout], [2, '']);
  });
}

test('logic may start with a dash', async () => {
  for (const [args, result] of [
    [['-5 + x'], -5],
    [['--x'], -1],
    [['--count; --count'], -1],
    [['--', '--count'], -1],
    [['-0', '--h; k = 3', '--', '-k'], -3],
  ]) {
    assert.equal(
      JSON.parse((await karlet(['run', '--json', ...args])).stdout).result,
      result,
      args.join(' '),
    );
  }
});

test('config files nest, expand the environment, and allow comments, UTF-16 and CRLF', async () => {
  const cwd = scratch({
    '.madara/karl.cfg': '# Always list\n\n-k\n-0 a = 1',
    'outer.cfg': Buffer.from(
      "\uFEFF  -cf   $(FOLDER)/inner.cfg \r\n#print('b is {b}'); c = a + b\r\n",
      'utf16le',
    ),
    'my files/inner.cfg': '--init-logic=b = 2\n#comment\n',
  });
  assert.deepEqual(await karlet(['run', '-cf', 'outer.cfg'], { cwd, env: { FOLDER: 'my files' } }), {
    code: 0,
    stdout: '\nKnowledge in Knowledge Base:\na=1\nb=2\nc=3\n',
    stderr: 'b is 2',
  });
});

test('a mistake in a config file is reported with its line', async () => {
  const cwd = scratch({ outer: '-cf typo', typo: '-k\n--wiat 2', loop: '\n-cf loop', gone: '-cf none' });
  for (const [file, code, line] of [
    ['outer', 2, "karlet: typo:2: unknown flag '--wiat'; did you mean '--wait'?"],
    ['loop', 2, 'karlet: loop:2: -cf: config files nest more than 10 deep; does one include itself?'],
    ['gone', 1, 'karlet: gone:1: cannot read none: no such file or directory'],
  ]) {
    const ended = await karlet(['run', '-cf', file], { cwd });
    assert.deepEqual([ended.code, ended.stderr.split('\n')[0]], [code, line]);
  }
});

test('a closed pipe ends the run quietly', async () => {
  const { child, printed, ended } = startKarlet(['run', '++x', '-y', '1000', '-ky']);
  await printed('x=1');
  child.stdout.destroy();
  const { code, stderr } = await ended;
  assert.deepEqual([code, stderr], [0, '']);
});

test('numbers and sizes are read strictly', () => {
  assert.deepEqual(['500000', '64K', '1.5MiB', '1gb'].map(byteCount), [500000, 65536, 1572864, 2 ** 30]);
  assert.equal(integer(1)('1e6'), 1e6);
  for (const text of ['', ' ', '0x10', '5s', 'NaN', '1e999'])
    assert.throws(() => decimal()(text), /expected/);
  for (const text of ['0', '-1K', '1.5', 'K', '1T']) assert.throws(() => byteCount(text), /expected/);
});

test('the caret allows for tabs, wide characters, controls and long lines', () => {
  assert.equal(excerpt('\tx @', 4), '      x @\n        ^\n');
  assert.equal(excerpt("'日🙂e\u0301' @", 8), "  '日🙂e\u0301' @\n          ^\n");
  assert.equal(excerpt('\x1b@', 2), '  \\x1b@\n      ^\n');
  assert.equal(excerpt('1 +', 4), '  1 +\n     ^\n');
  const [line, caret] = excerpt(`${'a'.repeat(1e5)}@${'b'.repeat(1e5)}`, 1e5 + 1).split('\n');
  assert.match(line, /^ {2}\.\.\.a{48}@b{23}\.\.\.$/);
  assert.equal(caret.indexOf('^'), line.indexOf('@'));
});
