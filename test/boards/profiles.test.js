import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { systemTimer } from '../../dist/host/boards/bindings.js';
import { listBoards, loadBoard } from '../../dist/host/boards/catalogue.js';
import { temporaryFolder } from './support.js';

function loadOwn(t, contents, name = 'mine.json') {
  const path = join(temporaryFolder(t), name);
  writeFileSync(path, typeof contents === 'string' ? contents : JSON.stringify(contents));
  return loadBoard(path);
}

function manualTimer() {
  const pending = new Set();
  let time = 0;
  return {
    now: () => time,
    at(due, callback) {
      const entry = { due, callback };
      pending.add(entry);
      return () => pending.delete(entry);
    },
    run() {
      while (pending.size > 0) {
        const [entry] = [...pending].sort((first, second) => first.due - second.due);
        pending.delete(entry);
        time = entry.due;
        entry.callback();
      }
    },
  };
}

test('the built-in boards are found, with their sources', async () => {
  const boards = await listBoards();
  for (const name of ['esp32', 'linux', 'rp2040', 'stm32f405']) {
    const { firmware } = boards.find((board) => board.name === name);
    for (const path of firmware.sources ?? [firmware.template]) assert.ok(existsSync(path), path);
  }
  await assert.rejects(loadBoard('pico'), /no board is called 'pico': the boards are .*rp2040/);
});

test("a user's profile can extend a board, or stand alone", async (t) => {
  const rp2040 = await loadBoard('rp2040');
  const changed = await loadOwn(
    t,
    `\uFEFF${JSON.stringify({ extends: 'rp2040', link: { mtu: 256 }, ledPin: null })}`,
  );
  assert.deepEqual(changed, {
    ...rp2040,
    name: 'mine',
    link: { ...rp2040.link, mtu: 256 },
    ledPin: undefined,
  });
  const alone = await loadOwn(
    t,
    `export default { memoryBytes: 8192, ramBytes: 65536, flashBytes: 65536,
      link: { kind: 'udp', bitsPerSecond: 1e6, mtu: 500 }, firmware: { kind: 'native', sources: ['my board.mjs'] } }`,
    'my board.mjs',
  );
  assert.deepEqual([alone.name, alone.pins, existsSync(alone.firmware.sources[0])], ['my_board', [], true]);
});

test('a bad profile is refused, with the file and the field', async (t) => {
  for (const [changes, message] of [
    [{ memoryBytes: '48k' }, /mine.json: memoryBytes must be an integer from 1024 .*, not "48k"/],
    [{ memoryBytes: 1e6 }, /memoryBytes \(1000000\) is more than ramBytes/],
    [{ memory: 1 }, /memory is not a field: use name/],
    [{ link: { kind: 'can' } }, /link.kind must be one of serial, udp/],
    [{ link: { kind: 'udp' } }, /link.bitsPerSecond is missing/],
    [{ pins: [25, 64] }, /pins\[1\] must be an integer from 0 to 63/],
    [{ pins: [] }, /ledPin \(25\) is not among the pins/],
    [{ extends: 'nothing' }, /no board is called 'nothing'/],
  ]) {
    await assert.rejects(loadOwn(t, { extends: 'rp2040', ...changes }), message);
  }
  await assert.rejects(loadOwn(t, '{'), /mine.json: .*JSON/);
  await assert.rejects(loadOwn(t, 'export const a = 1', 'mine.mjs'), /export one as its default/);
  await assert.rejects(loadBoard('./absent.json'), /absent.json: no such file/);
});

test('the socket binding paces each direction by the link, and drops what is too large or too much', async (t) => {
  const profile = await loadOwn(t, { extends: 'rp2040', link: { bitsPerSecond: 10_000, mtu: 100 } });
  const timer = manualTimer();
  const seen = [];
  const note = (end) => (datagram) => seen.push([end, datagram[0], timer.now() / 1e6]);
  const socket = profile.bindSocket(timer, { toNetwork: note('network'), toAgent: note('agent') });
  const datagram = new Uint8Array(91);
  for (const first of [1, 2]) assert.ok(socket.transmit(datagram.fill(first)));
  assert.ok(socket.deliver(Uint8Array.of(3)));
  assert.deepEqual(
    [socket.transmit(new Uint8Array(101)), socket.deliver(new Uint8Array(101))],
    [false, false],
  );
  timer.run();
  assert.deepEqual(seen.splice(0), [
    ['agent', 3, 10],
    ['network', 1, 100],
    ['network', 2, 200],
  ]);
  while (socket.deliver(datagram));
  assert.deepEqual(socket.dropped, { oversize: 2, overflow: 1 });
  socket.close();
  timer.run();
  assert.deepEqual(seen, []);
});

test('the timer binding shows only whole ticks, and never fires early', async (t) => {
  const profile = await loadOwn(t, { extends: 'rp2040', timerResolution: 1e6 });
  const clock = manualTimer();
  const timer = profile.bindTimer(clock);
  const seen = [];
  clock.at(1.9e6, () => seen.push(timer.now()));
  timer.at(2.1e6, () => seen.push(timer.now()));
  clock.run();
  assert.deepEqual(seen, [1e6, 3e6]);
  const due = systemTimer.now() + 3.5e6;
  assert.ok((await new Promise((resolve) => systemTimer.at(due, () => resolve(systemTimer.now())))) >= due);
});
