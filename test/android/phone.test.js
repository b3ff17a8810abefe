import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { listDevices, Phone } from 'karlet/android';
import { until } from '../support/network.js';
import { caseCount, seeded } from '../support/random.js';
import { skip, standIn, typed } from './stand-in.js';

async function connect(t, description = {}, options = {}) {
  const { one: device, adb, cwd } = await standIn(t, { one: description });
  return { device, cwd, phone: new Phone('one', { adb, ...options }) };
}

for (const isOld of [false, true]) {
  test(`text arrives exactly on ${isOld ? 'an old' : 'a new'} phone`, { skip }, async (t) => {
    const { phone, device } = await connect(t, { isOld });
    const random = seeded(9);
    const alphabet = [...' \t\n%s\'"\\$`;&|<>()*?~#!{},=-a[]'];
    const texts = [
      '  two  spaces ',
      ' ',
      '',
      '100%sure %s %%s',
      `it's "$HOME" \`touch x\` $(touch x); a&&b | c > x # * ~ {a,b} \\n -n a=b`,
      "'".repeat(1200),
      ...Array.from({ length: caseCount(5) }, () =>
        Array.from({ length: 60 }, () => random.pick(alphabet)).join(''),
      ),
    ];
    for (const text of texts) {
      await phone.type(text);
      assert.equal(typed(device.takeCalls()), text);
    }
    assert.equal(await phone.typeRandom({ length: 200 }), typed(device.takeCalls()));
    assert.match(await phone.typeRandom({ types: 'ud' }), /^[A-Z\d]{15}$/);
    assert.ok(!existsSync(join(device.home, 'x')));
    assert.ok(device.shells.every((line) => line.length < 4096 - 'shell:'.length));
  });
}

test('what cannot be typed is refused before anything is sent', { skip }, async (t) => {
  const { phone, device } = await connect(t);
  await assert.rejects(phone.type('café', { clear: true }), /U\+00E9; nothing was typed/);
  await assert.rejects(phone.keys(['up', '4; reboot']), /no key '4; reboot'/);
  await assert.rejects(phone.tap([1, Number.NaN]), /a coordinate/);
  await assert.rejects(phone.uninstall('-k'), /not a package name/);
  assert.deepEqual(device.shells, []);
});

test('many keys go through one shell, after one check of the state', { skip }, async (t) => {
  const { phone, device } = await connect(t);
  await phone.keys(['up', 'menu', 'KEYCODE_A', 7], 100);
  assert.equal(device.shells.length, 1);
  assert.equal(typed(device.takeCalls()), '<19><82><KEYCODE_A><7>'.repeat(100));
  await phone.type('a b', { clear: true });
  assert.equal(typed(device.takeCalls()), `<123>${'<67>'.repeat(100)}a b`);
  assert.deepEqual([device.shells.length, device.stateChecks], [2, 1]);

  const old = await connect(t, { isOld: true }, { oneKeyEach: true });
  await old.phone.keys('down', 2);
  assert.deepEqual(old.device.shells, ['input keyevent 20 && input keyevent 20']);
});

test('each action reaches the phone with the right arguments', { skip }, async (t) => {
  const { phone, device, cwd } = await connect(t, {
    files: { '-a b/c': '', keep: '', log: 'fine\nE AndroidRuntime: FATAL EXCEPTION: main\n' },
  });
  writeFileSync(join(cwd, 'my app.apk'), 'package');
  await phone.connect();
  await phone.reinstall('com.absent', join(cwd, 'my app.apk'));
  await phone.launch('com.example/.Main$Inner');
  await phone.tap([1, 2], 2);
  await phone.longTap([3, 4]);
  await phone.drag([5, 6], [7, 8], 0.25);
  await phone.logcat({ format: 'brief', filters: ['My App:I', '*:S'] });
  assert.deepEqual(await phone.crashes(), ['E AndroidRuntime: FATAL EXCEPTION: main']);
  await phone.clearLog();
  const intent = '-a|android.intent.action.MAIN|-c|android.intent.category.LAUNCHER';
  assert.deepEqual(
    device.takeCalls().map((call) => call.join('|')),
    [
      'cmd|package|uninstall|com.absent',
      'cmd|package|install|-S|7',
      `am|start|${intent}|-n|com.example/.Main$Inner`,
      'input|tap|1|2',
      'input|tap|1|2',
      'input|swipe|3|4|3|4|2000',
      'input|swipe|5|6|7|8|250',
      'logcat|-d|-v|brief|My App:I|*:S',
      'logcat|-d',
      'logcat|-c',
    ],
  );
  assert.equal(readFileSync(join(device.home, 'installed'), 'utf8'), 'package');
  await assert.rejects(phone.remove('k*'), { name: 'AdbError', status: 1 });
  await phone.remove('-a b', { recursive: true });
  assert.deepEqual(
    ['-a b', 'keep'].map((name) => existsSync(join(device.home, name))),
    [false, true],
  );
});

test("adb's own help lists every command and option that is used", { skip }, () => {
  const help = execFileSync('adb', ['help'], { encoding: 'utf8' });
  const lines = [/-s SERIAL/, /devices /, /get-state /, /wait-for\[-TRANSPORT\]-STATE/, /logcat /];
  for (const line of [
    ...lines,
    /install \[.*\] PACKAGE/,
    /uninstall \[-k\] PACKAGE/,
    /shell \[.*\[COMMAND\.\.\.\]/,
  ])
    assert.match(help, new RegExp(`^ ${line.source}`, 'm'));
});

test('failures are reported, whether or not adb exits with one', { skip }, async (t) => {
  const { phone, device } = await connect(t, { isOld: true });
  await assert.rejects(phone.launch('a/.Absent'), {
    status: 0,
    message: /Error: Activity class does not exist\.$/,
  });
  await assert.rejects(new Phone('one', { adb: '/no/adb' }).state(), /cannot find \/no\/adb/);
  device.state = 'offline';
  await assert.rejects(phone.keys(4), { status: 1, message: /device offline/ });

  const stuck = await connect(t, {}, { timeout: 0.3 });
  stuck.device.gate = () => new Promise(() => {});
  await assert.rejects(stuck.phone.shell('true'), /timed out after 0.3 s/);
});

test('a phone that is not ready is named with its state, and can be waited for', { skip }, async (t) => {
  const { adb, late } = await standIn(t, { late: { state: 'unauthorized' }, '127.0.0.1:5555': {} });
  assert.deepEqual(await listDevices({ adb }), [
    { serial: 'late', state: 'unauthorized' },
    { serial: '127.0.0.1:5555', state: 'device' },
  ]);
  assert.deepEqual(
    (await Phone.all({ adb })).map(({ serial }) => serial),
    ['127.0.0.1:5555'],
  );
  assert.equal(await new Phone('absent', { adb }).state(), 'unknown');
  const phone = new Phone('late', { adb });
  await assert.rejects(phone.type('a'), /late is not ready: its state is unauthorized/);
  await assert.rejects(phone.connect(0.05), /not ready/);
  const checks = late.stateChecks;
  const connected = phone.connect(30);
  await until(() => late.stateChecks > checks);
  late.state = 'device';
  await connected;
});

test("toybox's real top is understood", { skip }, async (t) => {
  const { cpu, top, memory } = await (await connect(t)).phone.sample(2);
  assert.deepEqual(memory, { free: 81200, total: 512000 });
  assert.equal(cpu.total, cpu.user + cpu.system);
  assert.match(top, /^Tasks: .*%cpu.*PID USER/s);
  assert.doesNotMatch(top, /[^\P{Cc}\n]/u);
});
