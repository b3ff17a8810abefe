import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { karlet, scratch } from '../support/cli.js';
import { ENCODINGS, sample } from '../support/files.js';

/** The lines of `-k` after a run that must succeed. */
async function knowledge(args, cwd) {
  const { code, stdout, stderr } = await karlet(['run', ...args, '-k'], { cwd });
  assert.deepEqual([code, stderr], [0, '']);
  return stdout.trim().split('\n').slice(1);
}

test('each save flag writes its format, whatever the extension, with prefixes and filters', async () => {
  const cwd = scratch({ list: '\nb\n' });
  const saves = [
    '-s',
    's',
    '-sj',
    'j.json',
    '-sb',
    'b.json',
    '-sc',
    'c',
    '-scp',
    'a',
    '-scpl',
    'list',
    '-ss',
    '10',
  ];
  const filters = ['-lz4s', '-ssls', 'pw'];
  const { code, stderr } = await karlet(
    ['run', '-0', 'a0 = 1', 'a = 2; b = 3; c = 4', ...saves, ...filters],
    { cwd },
  );
  assert.deepEqual([code, /j.json is not encrypted/.test(stderr)], [0, true]);
  assert.equal(readFileSync(join(cwd, 'j.json'), 'utf8'), '{\n  "a" : 2,\n  "a0" : 1,\n  "b" : 3\n}\n');
  const secret = ['-lz4l', '-ssll', 'pw'];
  for (const load of [
    ['-i', 's'],
    ['-0b', 's'],
    ['-0b', 'j.json'],
    ['-0b', 'b.json'],
  ]) {
    assert.deepEqual(await knowledge([...load, ...secret], cwd), ['a=2', 'a0=1', 'b=3']);
  }
  assert.deepEqual(await knowledge(['-0b', 'c', ...secret, '-lcp', 'a0', '-lcpl', 'list'], cwd), ['b=3']);
});

test('-0b comes before -0, takes a range, and describes its file', async () => {
  const lines = await knowledge([
    '-0',
    'step *= 2',
    '-0b',
    sample('steps.stk'),
    '--meta-prefix',
    'm',
    '-lcp',
    'step',
  ]);
  assert.match(lines.shift(), /^m.current_timestamp=[1-9]\d+$/);
  assert.deepEqual(lines, [
    'm.initial_lamport_clock=2',
    'm.initial_timestamp=1135003809352',
    'm.last_lamport_clock=18',
    'm.last_timestamp=1135003809352',
    'm.originator=stepper',
    'm.states=13',
    'm.version=3.4.2',
    'step=24',
  ]);
  assert.deepEqual(await knowledge(['-0b', sample('steps.stk'), '--last-state', '3', '-lcp', 'step']), [
    'step=3',
  ]);
});

test('--resume starts afresh, and later takes knowledge and the clock', async () => {
  const cwd = scratch();
  const args = [
    '++runs; .clock = #set_clock(#get_clock() + 10)',
    '--resume',
    'a.kb',
    '-sb',
    'a.kb',
    '-ssls',
    'pw',
  ];
  assert.deepEqual(await knowledge(args, cwd), ['.clock=10', 'runs=1']);
  assert.deepEqual(await knowledge(args, cwd), ['.clock=20', 'runs=2']);
});

test('a streamed run has true times, and plays back', async () => {
  const cwd = scratch();
  await knowledge(['n = 1; #sleep(0.2); n = 2', '-stf', 'a.stk'], cwd);
  const check = 'n.updates == 2 && n.last - n.first >= 190000000';
  assert.equal((await karlet(['inspect', '-f', 'a.stk', '-c', check], { cwd })).code, 0);
  assert.deepEqual(await knowledge(['n == 2', '-c', '-y', '100', '-sff', 'a.stk', '--speed', '2'], cwd), [
    'n=2',
  ]);
  assert.deepEqual(await knowledge(['1', '-sff', 'a.stk', '--speed', '0.0001', '-w', '0.1'], cwd), ['n=1']);
});

test('a simulated run is recorded on its own clock, and runs as it would without', async () => {
  const scenario = { duration: 100, hertz: 2, logic: '++n{.id}', timeline: [{ at: 60, reboot: 1 }] };
  const groups = [
    { name: 'desktop', count: 1 },
    { name: 'chip', count: 1, board: 'rp2040' },
  ];
  const cwd = scratch({ 'a.json': JSON.stringify({ ...scenario, groups }) });
  const fingerprint = async (...flags) => {
    const { code, stdout, stderr } = await karlet(['sim', 'a.json', '--json', ...flags], { cwd });
    assert.deepEqual([code, stderr], [0, '']);
    return JSON.parse(stdout).fingerprint;
  };
  assert.equal(await fingerprint('--record', 'out'), await fingerprint());
  const checks = {
    'agent-0.stk': 'n0.updates == 200 && n1.updates > 100 && (n0.last - n0.first + 1000) / 1000000 == 99500',
    'agent-1.stk': 'n1.updates == 120',
    'agent-1.1.stk': 'n1.updates == 80',
  };
  for (const [file, check] of Object.entries(checks)) {
    const { code, stdout } = await karlet(['inspect', '-f', `out/${file}`, '-c', check], { cwd });
    assert.equal(code, 0, stdout);
  }
});

test('a file that cannot be loaded stops the run before any save', async () => {
  const cwd = scratch({ 'a.karl': 'old' });
  for (const args of [
    ['-0b', 'none.kb'],
    ['-sff', 'none.stk'],
    ['-0b', sample('aes.kb'), '-ssll', 'no'],
  ]) {
    const { code, stderr } = await karlet(['run', 'x = 1', '-s', 'a.karl', ...args], { cwd });
    assert.deepEqual([code, stderr.includes(args[1])], [1, true]);
  }
  assert.equal(readFileSync(join(cwd, 'a.karl'), 'utf8'), 'old');
});

test('binary settings load over earlier flags, and share a file by prefix', async () => {
  const cwd = scratch();
  await knowledge(['-d', 'one', '-q', '9000', '-st', 'a.kb'], cwd);
  await knowledge(['-d', 'two', '-st', 'a.kb', '-stp', 'other'], cwd);
  await knowledge(['-d', 'early', '-lt', 'a.kb', '-fql', '7', '-st', 'b.kb'], cwd);
  assert.deepEqual(
    await knowledge(['-0b', 'b.kb', '-kp', 'transport.w', 'transport.q', 'transport.f'], cwd),
    ['transport.fragment_queue_length=7', 'transport.queue_length=9000', 'transport.write_domain=one'],
  );
  await knowledge(['-ltp', 'other', '-lt', 'a.kb', '-stt', 'c.karl'], cwd);
  assert.match(readFileSync(join(cwd, 'c.karl'), 'utf8'), /^transport.write_domain="two";$/m);
  writeFileSync(join(cwd, 'a.kb'), readFileSync(join(cwd, 'a.kb')).subarray(0, -1));
  const { code, stderr } = await karlet(['run', '1', '-lt', 'a.kb'], { cwd });
  assert.deepEqual([code, /a.kb is cut short/.test(stderr)], [1, true]);
});

test('logic and config files give the same knowledge in every encoding', async () => {
  for (const encode of Object.values(ENCODINGS)) {
    const cwd = scratch({
      'a.cfg': encode('-i a.mf\n-0f b.mf\n'),
      'a.mf': encode("a = 'é';\nc = 3\n"),
      'b.mf': encode('b = 2;\n'),
    });
    assert.deepEqual(await knowledge(['-cf', 'a.cfg'], cwd), ['a=é', 'b=2', 'c=3']);
  }
});
