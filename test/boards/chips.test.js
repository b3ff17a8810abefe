import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { startEmulator } from '../../dist/host/emulator/start.js';
import { encodeFrame } from '../../dist/host/serial/framing.js';
import { boot, build, chips, command, compileAgent, onV8, PATIENCE, randomBytes, seeded } from './support.js';

const agent = await compileAgent();
const timeout = PATIENCE * 1000;
const LED = 25;
const INBOX_BYTES = 1020;
const [TICKS, DATAGRAMS, REFUSED, LATENESS] = [0, 1, 2, 3];

const bootStandIn = async (t, board, options) => boot(t, await build(t, board, agent), options);

async function bootFaulty(t, board, options) {
  const { sources } = (await loadBoard(board)).firmware;
  const extra = fileURLToPath(new URL('faulty-port.c', import.meta.url));
  const firmware = { sources: [...sources, extra], flags: ['-Wl,--wrap=port_adc_read'] };
  return boot(t, await build(t, board, agent, { firmware }), options);
}

async function nextRestart({ next }) {
  for (;;) {
    const status = await next.status();
    if (status.resetCause !== 'power') return status;
  }
}

for (const [board, skip] of Object.entries(chips)) {
  describe(`emulated ${board}`, { skip, timeout }, () => {
    test('boots, logs and computes what V8 does', async (t) => {
      const firmware = await build(t, board, agent);
      const { ask, next } = await boot(t, firmware);
      assert.equal(String(await next.log()), 'hello\n');
      const reference = onV8(agent, firmware.memoryBytes);
      assert.equal(await ask('exercise', -3), reference(command('exercise', -3)).readDoubleLE());
    });

    test('uses no more native stack in deep recursion', async (t) => {
      const { ask, status } = await bootStandIn(t, board);
      await ask('descend', 200);
      const report = await status();
      assert.ok(report.wasmStackPeak > 200 * 16);
      assert.ok(report.nativeStackPeak < 512, `${report.nativeStackPeak} bytes`);
    });

    test('loses nothing sent at full speed, even while the agent sleeps', async (t) => {
      const { link, next, status } = await bootStandIn(t, board, { speed: 10 });
      const random = seeded(1);
      const sizes = [0, 1, 248, 252, 253, 254, 255, 506, ...Array(5).fill(INBOX_BYTES)];
      const datagrams = sizes.map((size, index) =>
        index % 2 ? Buffer.alloc(size, 0xff) : randomBytes(size, random),
      );
      link.send(command('sleep', 600));
      for (const datagram of datagrams) assert.ok(link.send(datagram));
      assert.ok((await next.datagram()).readDoubleLE() >= 600e6);
      for (const datagram of datagrams) assert.deepEqual(await next.datagram(), datagram);
      const { badFrames, overruns, received } = await status();
      assert.deepEqual(
        { badFrames, overruns, received },
        { badFrames: 0, overruns: 0, received: sizes.length + 1 },
      );
      assert.deepEqual(link.counters, { badFrames: 0, dropped: 0 });
    });

    test('counts noise, long frames and overruns, and carries on', async (t) => {
      const { ask, emulator, link, next, status } = await bootStandIn(t, board, { speed: 10 });
      await status();
      const damaged = encodeFrame('datagram', 200, Buffer.from('damaged'));
      damaged[5] ^= 1;
      emulator.serial.write(Buffer.concat([damaged, encodeFrame('datagram', 200, Buffer.alloc(1500, 1))]));
      emulator.serial.write(Buffer.alloc(1100, 0x55));
      link.send(Buffer.alloc(INBOX_BYTES + 1));
      assert.equal(link.send(Buffer.alloc(link.mtu + 1)), false);
      let report = await status();
      assert.deepEqual([report.badFrames, report.oversize, report.counters[REFUSED]], [2, 1, 1]);

      // Noise fills the buffer while the agent is not reading it.
      for (let seconds = 1; report.overruns === 0; seconds++) {
        link.send(command('sleep', seconds * 700));
        emulator.serial.write(randomBytes(3000, seeded(2)));
        await next.datagram();
        report = await status();
      }
      assert.equal(await ask('divide', 42, 6), 7);
      assert.equal(await ask('transmit', 0, link.mtu + 1), 0);
      report = await status();
      assert.deepEqual([report.resetCause, report.refused], ['power', 1]);
    });

    test('drives pins, refuses reserved ones, and serves the other imports', async (t) => {
      const levels = [];
      let onPin;
      const blinked = new Promise((resolve) => {
        onPin = (pin, level) => pin === LED && levels.push(level) === 3 && resolve();
      });
      const { ask, emulator, link, next } = await bootStandIn(t, board, { onPin });
      assert.equal(await ask('pinWrite', 5, 7), 1);
      for (const pin of [-1, board === 'rp2040' ? 0 : 9, 64]) {
        assert.deepEqual([await ask('pinWrite', pin, 1), await ask('pinRead', pin, 0)], [-1, -1]);
      }
      assert.deepEqual([await ask('pinRead', 6, 3), await ask('adcRead', 18)], [-1, -1]);
      assert.ok((await ask('adcRead', 1)) >= 0);
      assert.notEqual(await ask('entropy'), await ask('entropy'));
      const time = await ask('unixTime');
      assert.ok((await ask('unixTime')) > time);
      link.send(command('reportFault', -5, 17));
      assert.deepEqual(await next.fault(), { source: 'agent', code: -5, position: 17, text: '' });
      await blinked;
      assert.deepEqual(levels.slice(0, 3), [true, false, true]);
      assert.equal(emulator.pin(5), true);
    });

    test('counts instructions, and sleeps between ticks', async (t) => {
      const { ask, emulator, status } = await bootStandIn(t, board);
      const [start, before] = [await status(), await emulator.instructions()];
      await ask('sleep', 300);
      const idle = (await emulator.instructions()) - before;
      const seconds = (await status()).uptime - start.uptime;
      assert.ok(idle > 1000 && idle / seconds < 2e6, `${idle} instructions in ${seconds} s`);
    });

    test('reports each kind of trap, and restarts', async (t) => {
      const running = await bootStandIn(t, board);
      const { memoryBytes } = await running.status();
      assert.equal(await running.ask('load', memoryBytes - 4), 0);
      for (const [request, text] of [
        [['load', memoryBytes - 3], /out of bounds/],
        [['load', -2], /out of bounds/],
        [['descend', 1e6], /stack overflow/],
        [['divide', 1, 0], /divide by zero/],
        [['transmit', memoryBytes - 4, 5], /outside its memory/],
      ]) {
        running.link.send(command(...request));
        const fault = await running.next.fault();
        assert.equal(fault.source, 'trap');
        assert.match(fault.text, text);
        await running.status();
      }
      assert.equal((await running.status()).resetCause, 'fault');
      assert.equal(await running.ask('divide', 9, 3), 3);
    });

    test('reports a hard fault, and restarts', async (t) => {
      const running = await bootFaulty(t, board);
      running.link.send(command('adcRead', 0));
      const { source, code, position } = await running.next.fault();
      assert.deepEqual([source, code, position >>> 24], ['processor', 3, board === 'rp2040' ? 0x10 : 0x08]);
      assert.equal((await nextRestart(running)).resetCause, 'fault');
    });
  });
}

// These need the chip's own clock, or peripherals that QEMU lacks.
describe('emulated rp2040 only', { skip: chips.rp2040, timeout }, () => {
  test('reads pins and the ADC', async (t) => {
    const { ask, emulator } = await bootStandIn(t, 'rp2040');
    assert.deepEqual([await ask('pinRead', 7, 1), await ask('pinRead', 7, 2)], [1, 0]);
    emulator.setPin(7, false);
    emulator.setPin(8, true);
    assert.deepEqual([await ask('pinRead', 7, 1), await ask('pinRead', 8, 0)], [0, 1]);
    emulator.setAdc(0, 17);
    emulator.setAdc(2, 3000);
    assert.deepEqual([await ask('adcRead', 2), await ask('adcRead', 0)], [3000, 17]);
  });

  test('keeps its tick, and its RAM, under a flood that it cannot keep up with', async (t) => {
    const link = { kind: 'serial', bitsPerSecond: 2_000_000, mtu: 1024 };
    const { ask, emulator, status } = await boot(t, await build(t, 'rp2040', agent, { link }));
    await ask('exercise', 1);
    const before = await status();
    const flood = Array.from({ length: 2000 }, () => encodeFrame('datagram', 200, command('exercise', 1)));
    emulator.serial.write(Buffer.concat(flood));
    // The flood lasts 0.2 s, and the request waits behind it.
    const after = await status();
    assert.ok(after.counters[TICKS] >= before.counters[TICKS] + 2);
    assert.ok(after.overruns > 0 && after.counters[DATAGRAMS] > 20);
    assert.ok(after.counters[LATENESS] < 20_000, `a tick was ${after.counters[LATENESS]} µs late`);
    assert.equal(after.wasmStackPeak, before.wasmStackPeak);
    assert.ok(after.nativeStackPeak < after.nativeStackBytes * 0.75);
  });

  test('is restarted by the watchdog when it stalls, but not by a long sleep', async (t) => {
    const running = await bootFaulty(t, 'rp2040', { speed: 100 });
    assert.ok((await running.ask('sleep', 20_000)) > 20e9);
    running.link.send(command('adcRead', 1));
    assert.equal((await nextRestart(running)).resetCause, 'watchdog');
  });

  test('will not boot a damaged image, or talk at the wrong speed', async (t) => {
    const { profile, image } = await build(t, 'rp2040', agent);
    const slow = await startEmulator({ ...profile, link: { ...profile.link, bitsPerSecond: 9600 } }, image);
    assert.match((await slow.ended).message, /sends at 115\d\d\d baud, but the profile says 9600/);
    const uf2 = readFileSync(image);
    writeFileSync(image, uf2.subarray(0, 1024));
    await assert.rejects(startEmulator(profile, image), /only 2 of its \d+ blocks/);
    uf2[40] ^= 1;
    writeFileSync(image, uf2);
    await assert.rejects(startEmulator(profile, image), /fails its checksum/);
    await assert.rejects(startEmulator(await loadBoard('stm32f405'), image), /not a firmware\.bin/);
  });
});
