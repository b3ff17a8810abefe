// The typical agent, in little memory, on both emulated chips and on Linux.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { encodeFrame } from '../../dist/host/serial/framing.js';
import { scratch, startKarlet, startProgram } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { madaraKarl, requireCompiler, requireMadara } from '../support/tools.js';
import {
  ask,
  bootBridged,
  compileTypical,
  example,
  exchangeEveryType,
  FOUR_KB,
  SMALL_MEMORY,
} from './real-agent.js';
import { build, chips, PATIENCE, randomBytes, seeded } from './support.js';

const KB = 1024;
const timeout = PATIENCE * 1000;
const { memoryBytes } = SMALL_MEMORY;

let agent;
before(async () => {
  agent = await compileTypical(SMALL_MEMORY);
});

const link = (t, board) =>
  build(t, board, agent.namedWasm, { memoryBytes, recursionBytes: agent.profile.recursionBytes });

/** The datagrams of one message from a new agent. */
async function datagramsOf(logic, options) {
  const sender = await KnowledgeBase.create({ maxFragmentSize: 800, ...options });
  const datagrams = [];
  sender.agent.link = (datagram) => datagrams.push(new Uint8Array(datagram)) > 0;
  sender.evaluate(logic);
  await sender.close();
  return datagrams;
}

test('the typical agent has 20 rules and 64 variables, in at most 20 KB', () => {
  const logic = example('greenhouse.karl').text.replace(/\/\/.*|'\w*'/g, '');
  const names = logic.match(/(?<![\w.])\.?[a-z][\w.{}]*(?![\w(])/g);
  assert.deepEqual([logic.match(/=>/g).length, new Set(names).size], [20, 64]);
  assert.ok(agent.wasm.length <= 20 * KB, `${agent.wasm.length} bytes`);
  assert.deepEqual([agent.warnings, agent.hasParser], [[], false]);
});

for (const [board, skip] of Object.entries(chips)) {
  describe(`the typical agent on the emulated ${board}`, { skip, timeout }, () => {
    test('exchanges every type and 4 KB, obeys a remote write, and takes the predicted RAM', async (t) => {
      const firmware = await link(t, board);
      const { desktop, emulator, faults, status } = await bootBridged(t, agent, firmware, { speed: 2 });
      await exchangeEveryType(desktop);
      assert.equal(emulator.pin(25), false);
      desktop.set('led', 1n);
      await until(() => emulator.pin(25));
      await until(() => desktop.get('bay.0.climate')?.length === 3);

      const report = await status();
      const code = firmware.ram.parts.find(({ name }) => name === 'translated code');
      assert.deepEqual([faults, report.resetCause], [[], 'power']);
      assert.equal(Math.ceil(report.codeBytes / 8) * 8, code.bytes);
      assert.equal(report.staticBytes + report.heapBytes + report.nativeStackBytes, firmware.ram.used);
      assert.ok(report.wasmStackPeak > 0 && report.wasmStackPeak < report.wasmStackBytes);
      assert.ok(report.nativeStackPeak > 0 && report.nativeStackPeak < report.nativeStackBytes * 0.75);
      assert.ok(report.ramPeak <= 96 * KB && firmware.flash.used <= 160 * KB, `RAM ${report.ramPeak}`);
      t.diagnostic(
        `RAM ${report.ramPeak}, flash ${firmware.flash.used}, arena ${report.counters.memoryPeak}`,
      );
    });

    test('counts garbage, a flood, a long message and a full arena, and keeps its values and its tick', async (t) => {
      const {
        desktop,
        emulator,
        link: serial,
        status,
      } = await bootBridged(t, agent, await link(t, board), { speed: 2 });
      desktop.set('question.value', 'kept');
      const start = await status();

      emulator.serial.write(randomBytes(600, seeded(1)));
      serial.send(randomBytes(200, seeded(2)));
      const [small] = await datagramsOf('weather.wind = 3.5');
      // These pay no heed to the board's credits.
      emulator.serial.write(Buffer.concat(Array(40).fill(encodeFrame('datagram', 200, small))));
      emulator.serial.write(encodeFrame('datagram', 200, Buffer.alloc(1100, 1)));
      for (const datagram of await datagramsOf('long[700] = 1')) serial.send(datagram);
      for (let index = 0; index < 9; index++) desktop.set(`filler.${index}`, FOUR_KB.subarray(0, 3000));

      const { badFrames, oversize, counters, uptime, resetCause } = await status();
      assert.ok(badFrames > 0 && counters.messagesReceived > 40);
      assert.deepEqual([oversize, counters.malformed, resetCause], [1, 1, 'power']);
      assert.ok(counters.oversize > 0 && counters.noRoom > 0, JSON.stringify(counters));
      const due = (uptime - start.uptime) * 10;
      assert.ok(counters.ticks - start.counters.ticks > due * 0.9 - 1, `${counters.ticks} ticks, ${due} due`);

      desktop.evaluate('++question');
      await until(() => desktop.get('answer.value') === 'kept');
      for (let index = 0; index < 9; index++) desktop.set(`filler.${index}`, 0n);
      assert.equal(await ask(desktop, 'room again'.repeat(100)), 'room again'.repeat(100));
    });
  });
}

test("the typical agent's RAM is flat on an emulated chip", { skip: chips.stm32f405, timeout }, async (t) => {
  const { desktop, status } = await bootBridged(t, agent, await link(t, 'stm32f405'));
  await until(() => desktop.get('bay.0.ticks'));
  async function useAfter(rounds) {
    for (let round = 0; round < rounds; round++) await ask(desktop, 'x'.repeat(1 + ((round * 37) % 200)));
    await ask(desktop, 0n);
    const { counters, heapBytes, staticBytes } = await status();
    return { arena: counters.memoryUsed, heapBytes, staticBytes };
  }
  const [early, late] = [await useAfter(10), await useAfter(100)];
  // A block may keep a remainder that is too small to split off.
  assert.ok(Math.abs(late.arena - early.arena) <= 64, `${early.arena}, then ${late.arena}`);
  assert.deepEqual({ ...late, arena: 0 }, { ...early, arena: 0 });
});

test('the typical agent exchanges every type on Linux', {
  skip: process.platform === 'linux' ? requireCompiler() : 'needs Linux',
  timeout,
}, async (t) => {
  const hosts = await freeAddresses(2);
  const desktop = await KnowledgeBase.create({ maxFragmentSize: 800, transport: { type: 'udp', hosts } });
  const { child } = startProgram((await link(t, 'linux')).image, hosts.toReversed());
  t.after(() => [child.kill(), desktop.close()]);
  await until(() => desktop.get('want.air') === 22);
  await exchangeEveryType(desktop);
});

test('MADARA exchanges every type with the emulated Pico, and lights its LED', {
  skip: requireMadara() || chips.rp2040,
  timeout,
}, async (t) => {
  const files = {
    'v.bin': FOUR_KB,
    'v.xml': '<a/>',
    'v.txt': 'text',
    'v.jpg': Buffer.from('ffd8ffd9', 'hex'),
    'huge.bin': Buffer.alloc(200_000, 1),
  };
  const cwd = scratch(files);
  const [own, peer] = await freeAddresses(2);
  const emulate = startKarlet([
    'emulate',
    (await link(t, 'rp2040')).image,
    '--board-queue-length',
    '5K',
    '-u',
    own,
    '-u',
    peer,
  ]);
  t.after(() => emulate.child.kill('SIGKILL'));
  await Promise.all(['status:', 'Listening'].map(emulate.printed));

  const read = (name) => `#read_file('${join(cwd, name)}')`;
  const values = [
    '-9007199254740993',
    '2.5',
    "'héllo'",
    '[1, 2]',
    '[0.5, 1.5]',
    ...['v.xml', 'v.txt', 'v.jpg', 'v.bin'].map(read),
  ];
  const logic = [
    `.asked > 0 && answer == .asked => (#type(answer.value) == #type(question.value) && #size(answer.value) == #size(question.value)
       && #to_string(answer.value) == #to_string(question.value) => ++.agreed; #write_file('${join(cwd, 'back.bin')}', answer.value))`,
    // The LED's record shares a message with one that is far too long for the board.
    `.asked == 0 => (huge = ${read('huge.bin')}; led = 1)`,
    `answer == .asked => (++.asked; question = .asked; ${values.map((value, index) => `.asked == ${index + 1} => question.value = ${value}`).join('; ')})`,
  ];
  logic.push(`.asked > ${values.length} => #print('agreed on {.agreed} values')`);
  const karl = startProgram(madaraKarl, ['-u', peer, '-u', own, '-y', '20', '-w', '60', logic.join('; ')], {
    cwd,
  });
  t.after(() => karl.child.kill('SIGKILL'));
  await karl.printed(' values');
  assert.match(karl.output.stdout + karl.output.stderr, new RegExp(`agreed on ${values.length} values`));
  assert.deepEqual(new Uint8Array(readFileSync(join(cwd, 'back.bin'))), FOUR_KB);
  await emulate.printed('pin 25 (LED) high');
  await emulate.printed("'huge' was not passed on");
});
