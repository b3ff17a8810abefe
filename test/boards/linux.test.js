import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, test } from 'node:test';
import { boardsDirectory, loadBoard } from '../../dist/host/boards/catalogue.js';
import { linkFirmware } from '../../dist/host/firmware/link-firmware.js';
import { requireTool } from '../support/tools.js';
import { randomAgent } from './random-agent.js';
import { build, command, compileAgent, events, onV8, PATIENCE, temporaryFolder } from './support.js';

const agent = await compileAgent();
const skip = process.platform === 'linux' ? requireTool('cc') : 'needs Linux';
const changes = {
  link: { kind: 'udp', bitsPerSecond: 1e9, mtu: 1400 },
  firmware: { flags: ['-DWATCHDOG_SECONDS=2'] },
};

async function openSocket() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  return socket;
}

/** Starts an executable with two peers, and waits until it answers. */
async function run(t, image) {
  const [spare, ...peers] = await Promise.all([openSocket(), openSocket(), openSocket()]);
  const ports = [spare, ...peers].map((socket) => socket.address().port);
  await once(spare.close(), 'close');
  const child = spawn(
    image,
    ports.map((port) => `127.0.0.1:${port}`),
  );
  t.after(() => [child.kill(), ...peers.map((peer) => peer.close())]);
  const [output, errors] = [child.stdout, child.stderr].map((input) =>
    events(t, createInterface({ input }), 'line'),
  );
  const [first, second] = peers.map((peer) => events(t, peer, 'message'));
  const exited = once(child, 'exit');
  const send = (datagram) => peers[0].send(datagram, ports[0], '127.0.0.1');
  const bound = () =>
    readFileSync('/proc/net/udp', 'utf8').includes(
      `0100007F:${ports[0].toString(16).toUpperCase().padStart(4, 0)} `,
    );
  while (!bound() && child.exitCode === null) await new Promise((resolve) => setTimeout(resolve, 5));
  return { child, output, errors, first, second, exited, send };
}

describe('the linux board', { skip, timeout: PATIENCE * 1000 }, () => {
  test('talks to every peer over UDP, and gives its status on SIGUSR1', async (t) => {
    const { image, memoryBytes } = await build(t, 'linux', agent, changes);
    const { child, output, errors, first, second, send } = await run(t, image);
    assert.equal(await output(), 'hello');
    send(Buffer.alloc(1401));
    send(Buffer.from('echo'));
    assert.deepEqual([String(await first()), String(await second())], ['echo', 'echo']);
    send(command('exercise', 4));
    assert.deepEqual(await first(), onV8(agent, memoryBytes)(command('exercise', 4)));
    send(command('pinWrite', 2, 1));
    assert.equal((await first()).readDoubleLE(), -1);
    send(command('unixTime'));
    assert.ok(Math.abs((await first()).readDoubleLE() - Date.now() / 1000) < PATIENCE);
    child.kill('SIGUSR1');
    const status = JSON.parse(await errors());
    assert.deepEqual(
      [status.oversize, status.received, status.counters[1], status.memoryBytes],
      [1, 4, 4, 2 * 65_536],
    );
  });

  test('agrees with V8 on random programs', async (t) => {
    for (const seed of [21, 22, 23, 24]) {
      const program = randomAgent(seed);
      const { first, send } = await run(t, (await build(t, 'linux', program, changes)).image);
      send(new Uint8Array(seed));
      assert.deepEqual(await first(), onV8(program, 65_536)(new Uint8Array(seed)));
    }
  });

  for (const [cause, request, message] of [
    ['a trap', command('divide', 1, 0), /^fault \(trap\).*divide by zero/],
    ['the watchdog', command('hang', 1), /^fault \(watchdog\)/],
  ]) {
    test(`is ended by ${cause}, which it reports`, async (t) => {
      const { errors, exited, send } = await run(t, (await build(t, 'linux', agent, changes)).image);
      send(request);
      assert.match(await errors(), message);
      assert.deepEqual(await exited, [70, null]);
    });
  }

  test('explains bad arguments', async (t) => {
    const { image } = await build(t, 'linux', agent, changes);
    const taken = await openSocket();
    t.after(() => taken.close());
    for (const [args, message] of [
      [[], /^usage:/],
      [['127.0.0.1'], /127.0.0.1: expected HOST:PORT/],
      [['127.0.0.1:70000'], /from 1 to 65535/],
      [[`127.0.0.1:${taken.address().port}`], /already in use/],
    ]) {
      const { status, stderr } = spawnSync(image, args, { encoding: 'utf8' });
      assert.equal(status, 64);
      assert.match(stderr, message);
    }
  });

  test("the ESP-IDF project's sources and flags make a working runner, given the Linux port", async (t) => {
    const options = { agent, profile: await loadBoard('esp32'), output: temporaryFolder(t) };
    const { image, built } = await linkFirmware(options);
    assert.equal(built, false);
    writeFileSync(join(image, 'sdkconfig'), 'kept');
    await linkFirmware(options);
    assert.equal(readFileSync(join(image, 'sdkconfig'), 'utf8'), 'kept');

    const cwd = join(image, 'main');
    const settings = readFileSync(join(cwd, 'flags.cmake'), 'utf8');
    writeFileSync(join(cwd, 'port.c'), readFileSync(join(boardsDirectory, 'linux/port.c')));
    const sources = readdirSync(cwd).filter((name) => name.endsWith('.c'));
    for (const source of sources) {
      const [, flags] = settings.match(new RegExp(`\\(${source} .*"(.*)"`));
      execFileSync('cc', ['-isystem', 'wasm3', ...flags.split(';'), '-c', source], { cwd });
    }
    execFileSync('cc', [...sources.map((name) => name.replace(/c$/, 'o')), '-Wl,--gc-sections', '-lm'], {
      cwd,
    });
    const { first, send } = await run(t, join(cwd, 'a.out'));
    send(command('divide', 8, 2));
    assert.equal((await first()).readDoubleLE(), 4);
  });
});
