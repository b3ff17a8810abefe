// The commands around firmware, as a user gives them.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { startEmulator } from '../../dist/host/emulator/start.js';
import { userCacheDirectory } from '../../dist/host/engine/wasm3/compile.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { requireCompiler, requireTool } from '../support/tools.js';
import { chips } from './support.js';

const cwd = scratch({
  'agent.karl':
    '++.ticks;\nlevel = twice(adc_read(0)) + .id;\npin_write(25, pin_read(2));\nwrong => pin_write(99, 1);\nwrong > 1 => nowhere();\n#expand_statement(braces)',
  'twice.ts': 'export function twice(x: i32): i32 { return 2 * x; }',
  'wide.karl': Array.from({ length: 60 }, (_, index) => `a_long_name_${index} = 1`).join(';'),
  'broken.karl': 'x = 1;\ny = (2',
  'slow.json': '{ "extends": "rp2040", "timerResolution": 50000000, "firmware": null, "memoryBytes": 8192 }',
  'cramped.json': '{ "extends": "rp2040", "ramBytes": 50000 }',
  'flasher.json': JSON.stringify({
    extends: 'rp2040',
    flasher: { kind: 'command', command: ['cp', '{image}', 'flashed'], install: '' },
  }),
  'drive/INFO_UF2.TXT': 'UF2 Bootloader v3.0\r\nBoard-ID: RPI-RP2\r\n',
});
// The home folder is a new one, but compiled objects need not be.
const options = { cwd, env: { XDG_CACHE_HOME: join(userCacheDirectory(), '..') } };
const run = (line, ...more) => karlet([...line.split(' '), ...more], options);

async function refused(line, code, message) {
  const outcome = await run(line);
  assert.match(outcome.stderr, message);
  assert.deepEqual([outcome.code, outcome.stdout], [code, '']);
}

/** Starts a command that ends in transport flags, and a desktop agent as its peer. */
async function withPeer(t, line) {
  const hosts = await freeAddresses(2);
  const peer = await KnowledgeBase.create({ domain: 'farm', transport: { type: 'udp', hosts } });
  const command = startKarlet([...line.split(' '), '-u', hosts[1], '-u', hosts[0]], options);
  t.after(() => [command.child.kill('SIGKILL'), peer.close()]);
  return { ...command, peer, stop: () => command.child.kill('SIGINT') && command.ended };
}

test('karlet boards lists the profiles', async () => {
  assert.match(
    (await run('boards')).stdout,
    /^esp32 .*\nlinux .*\nrp2040 +48 KB +264 KB +2 MB +serial .*\nstm32f405 /m,
  );
  assert.equal(JSON.parse((await run('boards --json slow.json')).stdout)[0].memoryBytes, 8192);
});

test('the interpreter has simulated pins', async () => {
  const { stdout, stderr } = await run(
    'run --json --pin 2=1 --adc 1=77',
    'pin_write(3, pin_read(2)); x = [adc_read(1), pin_read(4), pin_read(4, 1)]',
  );
  assert.deepEqual([JSON.parse(stdout).knowledge, stderr], [{ x: [77, 0, 1] }, 'pin 3 high\n']);
  await refused('run pin_read(64)', 1, /needs a pin of the board/);
});

test('karlet build refuses what is wrong or too large, and writes nothing', async () => {
  await refused('build agent.karl -o no', 2, /name a board with --board: esp32, linux/);
  await refused('build broken.karl --board rp2040 -o no', 1, /broken.karl:2:5: this '\(' is never closed/);
  await refused(
    'build wide.karl --board slow.json -o no',
    1,
    /static data \(60 variables.*its memory is 8,192/,
  );
  assert.ok(!existsSync(join(cwd, 'no')));
});

test("karlet run --board builds KaRL, and runs it on that board's clock and memory", {
  skip: requireCompiler(),
}, async () => {
  const logic = '++rounds == 3 => big[2000] = 1; step = #get_time() % 50000000; rounds';
  const { code, stdout, stderr } = await run('run --board slow.json -y 50 -ky --json', logic);
  assert.deepEqual(JSON.parse(stdout.split('\n')[1]).knowledge, { rounds: 2, step: 0 });
  assert.match(stderr, /^<logic>:1:\d+: .*limit of 8192 bytes/);
  assert.equal(code, 1);
});

describe('a build', { skip: chips.rp2040 }, () => {
  let built;
  before(async () => {
    const flags =
      '--board rp2040 -o out --link twice.ts --set .id=1 -d farm --id pico -y 20 --on-receive echo=say -0';
    built = await run(`build agent.karl ${flags}`, "#print('hello')");
  });

  test('shows progress, warnings and sizes', () => {
    assert.equal(built.code, 0, built.stderr);
    assert.match(
      built.stderr,
      /compiled the agent.*linked.*warning: agent.karl:5:14: the function 'nowhere'/s,
    );
    assert.match(
      built.stdout,
      /Flash: [\d,]+ of 2,097,152 .*RAM: [\d,]+ of 270,336 .*static data.*addFragment.*out.firmware.uf2/s,
    );
  });

  for (const flags of ['--engine v8', '--engine wasm3', '--board rp2040']) {
    test(`runs with ${flags}`, async (t) => {
      const { peer, printed, stop } = await withPeer(
        t,
        `run out/agent.wasm ${flags} -w inf --json --adc 0=20 --pin 2=1@0.1`,
      );
      await until(() => peer.get('level') === 41n);
      peer.set('say', 'x'.repeat(4096));
      await until(() => peer.get('echo')?.length === 4096);
      await printed('high');
      const { code, stdout } = await stop();
      const { knowledge } = JSON.parse(stdout);
      assert.deepEqual([code, knowledge['.id'], knowledge.echo.length], [0, 1, 4096]);
    });
  }

  test('runs one tick unless told to wait, and refuses what it cannot honour', async () => {
    assert.match((await run('run out/agent.wasm -k')).stdout, /\.id=1\n\.ticks=1\nlevel=1\n$/);
    await refused('run out/agent.wasm -d other', 2, /built for the domain 'farm'/);
    await refused('run out/agent.wasm --board rp2040 --pin 0=1', 2, /the board has no 0/);
    await refused(
      'run out/agent.wasm --board cramped.json',
      1,
      /more RAM than cramped has.*largest functions/,
    );
    await refused('run missing.wasm', 1, /missing.wasm: no such file/);
  });

  test('is emulated with its logs, pins, faults and counts', async (t) => {
    const { peer, printed, stop } = await withPeer(t, 'emulate out --adc 0=20 --pin 2=1');
    await until(() => peer.get('level') === 41n);
    peer.set('wrong', 1n);
    await printed('agent.karl:4:10: a built-in function was given a bad argument\n  wrong => pin_write');
    peer.evaluate(`wrong = 0; braces = '${'{'.repeat(40)}x${'}'.repeat(40)}'`);
    await printed('nested more deeply than the limit of 24');
    const { code, stdout, stderr } = await stop();
    assert.match(stdout, /pin 25 \(LED\) high.*status: .*messages in 2 /s);
    assert.match(stdout, /^hello$/m);
    assert.match(stderr, /the board has counted faults: \d/);
    assert.equal(code, 0);
  });

  test('is bridged from a serial port that is plugged in late, and unplugged', {
    skip: requireTool('socat'),
  }, async (t) => {
    const { peer, output, printed, stop } = await withPeer(t, 'bridge port --build out');
    await Promise.all(['Waiting for port', 'Listening'].map(printed));
    for (const times of [1, 2]) {
      peer.set('say', BigInt(times));
      const emulator = await startEmulator(await loadBoard('rp2040'), join(cwd, 'out/firmware.uf2'));
      const cable = spawn('socat', ['PTY,link=port,rawer', 'STDIO'], { cwd });
      t.after(() => [cable.kill(), emulator.stop()]);
      cable.stdout.pipe(emulator.serial).pipe(cable.stdin);
      await until(() => peer.get('echo') === BigInt(times));
      await emulator.stop();
      cable.kill();
      await once(cable, 'exit');
      await until(() => output.stderr.split('unplugged').length > times);
    }
    assert.equal((await stop()).code, 0);
  });

  test('is flashed through a drive, or by a command', async () => {
    await refused('flash out --drive out', 1, /not the board's drive/);
    await refused('flash out --board stm32f405', 2, /built for rp2040/);
    await run('flash out --drive drive');
    await run('flash out/firmware.elf --board flasher.json');
    for (const copy of ['drive/firmware.uf2', 'flashed']) {
      assert.deepEqual(readFileSync(join(cwd, copy)), readFileSync(join(cwd, 'out/firmware.uf2')));
    }
  });
});
