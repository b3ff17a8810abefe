import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { test } from 'node:test';
import { splitWords } from '../../dist/host/kats/plan.js';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { freeAddresses } from '../support/network.js';
import { kats, read } from './support.js';

test('a process goes through the phases in order, and exits with its program', async () => {
  const cwd = scratch();
  const logic = ['-b', '.a = 1; .b = 2', '-y', '.c = 3; 9', '-z', '.d = .c + 1', '-s', 'code = .kats.return'];
  const flags = ['-a', 'go', '-l', '0.05', '-g', '-m', '--json', 'out.json', ...logic];
  const { code, stderr } = await kats('process', [...flags, '-x', 'sh', '-c', '-c "exit 7"'], { cwd });
  assert.equal(code, 7);
  const { phases } = JSON.parse(read(cwd, 'out.json'));
  assert.deepEqual(
    phases.map(({ name }) => name),
    ['precondition', 'delay', 'postdelay', 'launch', 'postlaunch', 'run', 'postcondition'],
  );
  assert.ok(phases[1].end - phases[1].start >= 0.05);
  const lines = stderr.split('\n');
  const expected = [
    '.kats.precondition=1',
    '.kats.postdelay=3',
    '.kats.postlaunch=4',
    '.kats.return=7',
    'code=7',
  ];
  const events = ['go.pre.0', 'go.post_delay.0', 'go.post_launch.0', 'go.post.0', 'updatevars'];
  for (const line of [...expected, '.madara.processes=1', ...events.map((name) => `.event.${name}.done=1`)])
    assert.ok(lines.includes(line), `${line} in ${stderr}`);
  assert.match(stderr, /sh: run took \d+ ns\n.*postcondition took.*\n.*total took/);
});

test('a program gets its arguments, environment, folder and streams, and no shell', async () => {
  const cwd = scratch({
    'a b/keep': '',
    in: 'input\n',
    out: 'old and much longer than what is new'.repeat(20),
  });
  const script = 'cat; pwd -P; echo "$A" >&2; printf "[%s]" "$@"';
  const flags = ['-0', 'in', '-1', 'out', '-2', 'out', '-w', 'a b', '-e', 'A=x=y'];
  const result = await kats('process', [...flags, '--', 'sh', '-c', script, 'sh', '$HOME *', '', '-h'], {
    cwd,
  });
  assert.deepEqual(result, { code: 0, stdout: '', stderr: '' });
  assert.equal(read(cwd, 'out'), `input\n${realpathSync(cwd)}/a b\nx=y\n[$HOME *][][-h]`);
  assert.equal((await kats('process', ['-x', 'printf', '-c', '%s'])).code, 0);
  assert.match((await kats('process', ['-x', 'karlet', '-c', '-v'])).stdout, /^karlet \d/);
});

test('command lines split at white space outside quotes', () => {
  assert.deepEqual(splitWords(` a  "b c" 'd "e"' "" f"g h"i\n\\" C:\\x\\y`), [
    'a',
    'b c',
    'd "e"',
    '',
    'fg hi',
    '"',
    'C:\\x\\y',
  ]);
  assert.throws(() => splitWords("it's"), /never closed/);
});

test('a failed launch is 127, and a signal 128 more than its number', async () => {
  const post = ['-s', "#print('returned {.kats.return}')"];
  const missing = await kats('process', ['-x', './absent', ...post]);
  assert.equal(missing.code, 127);
  assert.match(missing.stderr, /returned 127.*cannot start \.\/absent: no such file/s);
  const killed = await kats('process', ['-t', '0.1', '-x', 'sleep', '-c', '60', ...post]);
  assert.equal(killed.code, 137);
  assert.match(killed.stderr, /returned 137.*ended by SIGKILL \(the kill time of sleep, 0.1 s\)/s);
  assert.equal((await kats('process', ['-t', '0.1', '-k', '15', '--', 'sleep', '60'])).code, 143);
});

test('logic that fails after the launch stops the program', async () => {
  const { code, stderr } = await kats('process', ['-z', 'nothing()', '--', 'sleep', '600']);
  assert.equal(code, 1);
  assert.match(stderr, /--postlaunch, line 1.*'nothing' is not defined/);
});

test('a wait that times out says what was missing, and launches nothing', async () => {
  const barrier = await kats('process', [
    '-a',
    'go',
    '-i',
    '1',
    '-n',
    '4',
    '--timeout',
    '0.1',
    '--',
    'echo',
    'ran',
  ]);
  assert.deepEqual([barrier.code, barrier.stdout], [124, '']);
  assert.match(barrier.stderr, /timed out after 0.1 s waiting for barrier 'go'.*id 0, 2, 3\n/);
  const logic = '(seen = 5) && up.{.kats.id}';
  for (const tool of ['sleep', 'observer']) {
    const { code, stderr } = await kats(tool, ['-l', '0', '-b', logic, '--timeout', '0']);
    assert.equal(code, 124);
    assert.match(stderr, /seen is 5, up\.0 is unset/);
  }
});

test("mistakes exit with the original's codes", async () => {
  const cases = [
    ['process', ['--nonsense'], 255, /unknown flag/],
    ['process', [], 255, /needs a program/],
    ['sleep', [], 255, /needs a time/],
    ['batch', [], 255, /needs one batch file/],
    ['process', ['-x'], 254, /-x needs a value/],
    ['sleep', ['-l', '0', '-s', 'a +'], 254, /--postcondition:1:/],
    ['sleep', ['-l', '0', '-a', 'go', '-n', '2', '-i', '2'], 254, /id must be from 0 to 1, not 2/],
    ['sleep', ['-l', '0', '-9', '4'], 255, /give --udp/],
    ['sleep', ['-l', '0', '--junit', 'no/such/file'], 254, /cannot write no\/such\/file/],
  ];
  for (const [tool, args, expected, message] of cases) {
    const { code, stderr } = await kats(tool, args);
    assert.match(stderr, message);
    assert.equal(code, expected, stderr);
  }
});

test('real-time priority is used where it is allowed, and a refusal is ignored', async () => {
  const isAllowed = spawnSync('chrt', ['--fifo', '99', 'true']).status === 0;
  // Field 41 of a process's status is its policy, and 1 is SCHED_FIFO.
  const policy = ['--', '/bin/sh', '-c', 'read -r line < /proc/$$/stat; set -- $line; shift 40; echo $1'];
  assert.equal((await kats('process', ['-r', ...policy])).stdout, isAllowed ? '1\n' : '0\n');
  const refused = await kats('process', ['-r', ...policy], { env: { PATH: '/nowhere' } });
  assert.deepEqual(refused, { code: 0, stdout: '0\n', stderr: '' });
});

test('an observer prints what a sleep publishes over encrypted UDP, until Ctrl-C', async (t) => {
  const [a, b] = await freeAddresses(2);
  const common = ['-a', 'go', '-n', '2', '--ssl', 'secret'];
  const watching = ['-i', '1', '-l', '0.05', '-t', 'inf', '-p', 'code {code}', '-s', "#print('bye')"];
  const observer = startKarlet(['kats', 'observer', ...common, '-u', b, '-u', a, ...watching]);
  t.after(() => observer.child.kill('SIGKILL'));
  const sleeping = ['--sleep', '0', '--exitcode', '3', '-s', 'code = .kats.return'];
  assert.equal((await karlet(['kats', 'sleep', ...common, '-u', a, '-u', b, ...sleeping])).code, 3);
  await observer.printed('code 3\n');
  observer.child.kill('SIGINT');
  const { code, stderr } = await observer.ended;
  assert.deepEqual([code, stderr], [0, 'bye']);
  assert.equal((await kats('observer', ['-l', '0.05', '-p', 'once'])).stdout, 'once\n');
});

test('a standby takes over from a wrapper that falls silent', async (t) => {
  const [a, b] = await freeAddresses(2);
  const role = ['--role', 'db', '-a', 'go', '-n', '2'];
  const first = startKarlet(['kats', 'sleep', ...role, '-u', a, '-u', b, '-l', '60']);
  t.after(() => first.child.kill('SIGKILL'));
  const flags = ['-i', '1', '--standby-after', '0.5', '--summary', '-b', "#print('standing by'); 1"];
  const second = startKarlet(['kats', 'process', ...role, '-u', b, '-u', a, ...flags, '--', 'echo', 'mine']);
  t.after(() => second.child.kill('SIGKILL'));
  await second.printed('standing by');
  first.child.kill('SIGKILL');
  const { code, stdout } = await second.ended;
  assert.equal(code, 0);
  assert.match(stdout, /^mine\n.*took over role 'db', whose first process was silent/);
});
