import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { formatSample } from 'karlet/android';
import { parseSample } from '../../dist/host/android/stats.js';
import { karlet } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { OLD_TOP, PROC_STAT, skip, standIn, typed } from './stand-in.js';

const BRIEF = 'Memory: 81200 kB free of 512000 kB. CPU: Total 19% (User: 12% Sys: 7%)\n';
const read = (folder, name) => readFileSync(join(folder, name), 'utf8');

test('each format of top gives a share of all cores', () => {
  const brief = (top) => formatSample(parseSample(top, ''), { simplified: true });
  const expected = 'Memory: Error free of Error. CPU: Total 19% (User: 12% Sys: 7%)';
  assert.equal(brief(OLD_TOP), expected);
  assert.equal(brief('800%cpu  96%user   3%nice  57%sys 644%idle   0%iow'), expected);
  assert.equal(brief('CPU: 12.2% usr  6.8% sys  0.0% nic 81.0% idle'), expected);
  assert.equal(brief('top: not found'), 'Memory: Error free of Error. CPU: Error in top output');
});

test("monitor has the original's flags and output", { skip }, async (t) => {
  const { android, one, cwd } = await standIn(t, { one: { isOld: true, files: { log: 'old\n' } } });
  const long = await android('monitor', '-n', '1', '-p', '3', '--logcat', 'log');
  assert.equal(long.stdout, `Memory: 81200 kB free of 512000 kB\n${OLD_TOP}\n-------------\n`);
  assert.equal(read(cwd, 'log'), 'old\n');
  assert.deepEqual(one.takeCalls(), [
    ['top', '-m', '3', '-n', '1'],
    ['cat', '/proc/meminfo'],
    ['logcat', '-d'],
  ]);
  const flags = ['--serial', 'one', '-s', '--frequency', '0.1', '--runtime', '0.3', '--purgelog'];
  assert.deepEqual(await android('monitor', ...flags, '--file', 'out'), { code: 0, stdout: '', stderr: '' });
  assert.equal(read(cwd, 'out'), BRIEF.repeat(3));
  assert.deepEqual(one.takeCalls()[0], ['logcat', '-c']);
});

test('a monitor that is interrupted still saves the log', { skip }, async (t) => {
  const { start, cwd } = await standIn(t, { one: { isOld: true, files: { log: 'last words\n' } } });
  const monitor = start('monitor', '-s', '--logcat', 'log');
  await monitor.printed(BRIEF);
  monitor.child.kill('SIGINT');
  assert.deepEqual([(await monitor.ended).code, read(cwd, 'log')], [0, 'last words\n']);
});

test('proc-stats and stats-cmp keep their layout, and compare either kind of file', { skip }, async (t) => {
  const { android, cwd } = await standIn(t, { one: { isOld: true } });
  assert.equal((await android('proc-stats')).stdout, PROC_STAT);
  await android('proc-stats', '-s', '--outfile', 'first');
  assert.equal(
    read(cwd, 'first'),
    'Clockticks: User 9100. System 4200. IO 35. \nProcesses: Num 812. Switches 660400.',
  );
  writeFileSync(join(cwd, 'second'), 'cpu  9000 0 4250 0 36 0 0\r\nctxt 660500\r\nprocesses 820\r\n');
  const compared = await android('stats-cmp', '--infile1', 'first', '--secondfile', 'second');
  assert.equal(compared.stdout, 'Clockticks: User 100. System 50. IO 1. \nProcesses: Num 8. Switches 100.\n');
  assert.equal((await android('stats-cmp', '--infile1', 'first')).code, 3);
  assert.match(
    (await android('stats-cmp', '--infile1', 'first', '--infile2', 'adb')).stderr,
    /adb: this is neither/,
  );
});

test('several phones run at once, and one that fails does not stop the rest', { skip }, async (t) => {
  const { android, a, b, cwd } = await standIn(t, {
    a: { isOld: true },
    b: { isOld: true },
    c: { state: 'offline' },
  });
  // Neither goes on until both have been asked.
  for (const phone of [a, b]) phone.gate = () => until(() => a.shells.length > 0 && b.shells.length > 0);
  const { code, stderr } = await android(
    'text',
    '--device',
    'a',
    '--device',
    'c',
    '--device',
    'b',
    '--',
    '-a  $b',
  );
  assert.deepEqual([code, stderr], [1, '[c] karlet: c is not ready: its state is offline\n']);
  assert.deepEqual([typed(a.takeCalls()), typed(b.takeCalls())], ['-a  $b', '-a  $b']);

  const { stdout } = await android(
    'monitor',
    '--all',
    '-s',
    '-n',
    '1',
    '--stagger',
    '0.05',
    '--logcat',
    'log.txt',
  );
  assert.deepEqual(stdout.split(/(?<=\n)/).sort(), [`[a] ${BRIEF}`, `[b] ${BRIEF}`]);
  assert.deepEqual([read(cwd, 'log.a.txt'), read(cwd, 'log.b.txt')], ['', '']);
  assert.match((await android('keys', 'back')).stderr, /choose among a, b with --device/);
});

test('the driving tools pass on their arguments, and refuse bad ones', { skip }, async (t) => {
  const { android, one, cwd } = await standIn(t, { one: { files: { log: 'F libc: Fatal signal 11\n' } } });
  writeFileSync(join(cwd, 'a.apk'), 'apk');
  const cases = [
    ['reinstall com.a a.apk', 'cmd package uninstall com.a; cmd package install -S 3'],
    ['launch a/.B --action X --category Y', 'am start -a X -c Y -n a/.B'],
    ['keys up page-down -n 2', 'input keyevent 19 93 19 93'],
    ['clear 2', 'input keyevent 123 67 67'],
    ['tap 1 2', 'input tap 1 2'],
    ['long-tap 1 2 --seconds 1', 'input swipe 1 2 1 2 1000'],
    ['drag 1 2 3 4', 'input swipe 1 2 3 4 2000'],
    ['logcat -v time A:I', 'logcat -d -v time A:I'],
    ['crashes', 'logcat -d', 1],
    ['reinstall com.a absent.apk', '', 1],
    ['text two words', '', 2],
    ['tap 1 x', '', 2],
  ];
  for (const [line, calls, expected = 0] of cases) {
    const { code, stderr } = await android(...line.split(' '));
    assert.deepEqual(
      [
        code,
        one
          .takeCalls()
          .map((call) => call.join(' '))
          .join('; '),
      ],
      [expected, calls],
      stderr,
    );
  }
  assert.equal((await android('devices')).stdout, 'one\tdevice\n');
});

test('a KATS condition tests published samples', { skip }, async (t) => {
  const { options, cwd } = await standIn(t, { one: { isOld: true } });
  const [ours, theirs] = await freeAddresses(2);
  writeFileSync(
    join(cwd, 'test.xml'),
    `<group><setup><parallel/></setup>
      <process>
        <executable>karlet</executable>
        <commandline>android monitor -s --period 0.2 --publish phone -u ${theirs} -u ${ours}</commandline>
        <kill><when>calm</when><signal>2</signal></kill>
      </process>
      <sleep>
        <precondition>phone.samples > 1 &amp;&amp; phone.cpu.total == 19</precondition><delay>0</delay>
        <postcondition>calm = 1; #print('{phone.serial} has {phone.memory.free} kB')</postcondition>
      </sleep>
    </group>`,
  );
  const { code, stderr } = await karlet(['kats', 'batch', 'test.xml', '-u', ours, '-u', theirs], options);
  assert.deepEqual([code, stderr], [0, 'one has 81200 kB']);
});
