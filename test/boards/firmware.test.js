import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, test } from 'node:test';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { readElf } from '../../dist/host/firmware/elf.js';
import { fitAgent, linkFirmware } from '../../dist/host/firmware/link-firmware.js';
import { bootChecksum } from '../../dist/host/firmware/uf2.js';
import { randomAgent } from './random-agent.js';
import { build, chips, compileAgent, temporaryFolder } from './support.js';

const agent = randomAgent(1);
const rp2040 = await loadBoard('rp2040');

function setEnvironment(t, name, value) {
  const previous = process.env[name];
  process.env[name] = value;
  t.after(() =>
    previous === undefined ? delete process.env[name] : Object.assign(process.env, { [name]: previous }),
  );
}

const validAgent = (body) => `
  export function abiVersion(): i32 { return 1; }
  export function inbox(): i32 { return 0; }
  export function inboxSize(): i32 { return 0; }
  export function counters(): i32 { return 0; }
  export function counterCount(): i32 { return 0; }
  export function poll(): f64 { return 0; }
  export function receive(length: i32): i32 { return 0; }
  export function start(bytes: i32): i32 { ${body} }`;

test('a module that departs from the ABI is refused, with every reason', async () => {
  const wrong = await compileAgent(`
    @external("host", "sleep") declare function sleep(seconds: i32): void;
    @external("host", "constructor") declare function other(): void;
    export function poll(): i32 { sleep(1); other(); return 0; }`);
  for (const reason of [
    /import host.sleep is \(i32\): void but must be \(f64\): void/,
    /imports host.constructor, which no board supplies/,
    /export poll is \(\): i32 but must be \(\): f64/,
    /does not export start\(i32\): i32/,
  ]) {
    assert.throws(() => fitAgent(wrong, rp2040), reason);
  }
  assert.throws(() => fitAgent(Buffer.from('x = 1'), rp2040), /not valid WebAssembly/);
  assert.throws(() => fitAgent(agent.subarray(0, 500), rp2040), /not valid WebAssembly/);
});

test('what a board cannot run is refused by name', async () => {
  const far = await compileAgent(validAgent('return load<i32>(bytes, 65536);'));
  assert.throws(() => fitAgent(far, rp2040), /offset above 65535.*\(in start\)/);
  const heavy = await compileAgent(validAgent(`return <i32>memory.data<u8>([${Array(1100).fill(1)}]);`));
  assert.throws(
    () => fitAgent(heavy, { ...rp2040, memoryBytes: 1024 }),
    /static data takes [\d,]+ bytes.* is 1,024/,
  );
});

test('the boot checksum is CRC-32/MPEG-2', () => {
  assert.equal(bootChecksum(Buffer.from('123456789')), 0x0376e6e7);
});

test('a missing compiler gets the install command', async (t) => {
  setEnvironment(t, 'KARLET_ARM_CC', 'no-such-gcc');
  await assert.rejects(build(t, 'rp2040', agent), {
    name: 'MissingToolchainError',
    message: /needs no-such-gcc.*(apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi|brew install)/,
  });
});

describe('linking', { skip: chips.rp2040 }, () => {
  test('the UF2, BIN and ELF hold the same sealed image', async (t) => {
    const { files, flash } = await build(t, 'rp2040', agent);
    assert.deepEqual(
      files.map((file) => basename(file)),
      ['firmware.uf2', 'firmware.bin', 'firmware.elf'],
    );
    const [uf2, bin, elf] = files.map((file) => readFileSync(file));
    assert.equal(bin.length, flash.used);
    assert.equal(bin.readUInt32LE(252), bootChecksum(bin));
    assert.deepEqual(readElf(elf).flash, bin);
    const count = Math.ceil(bin.length / 256);
    assert.equal(uf2.length, 512 * count);
    const header = Array.from({ length: 8 }, (_, word) => uf2.readUInt32LE(512 + 4 * word));
    assert.deepEqual(header, [0x0a324655, 0x9e5d5157, 0x2000, 0x10000100, 256, 1, count, 0xe48bff56]);
    assert.deepEqual(uf2.subarray(512 + 32, 512 + 288), bin.subarray(256, 512));
  });

  test('an agent fits its budget to the byte, and one that does not is refused before anything is written', async (t) => {
    const { profile, ram, flash } = await build(t, 'rp2040', agent);
    const output = temporaryFolder(t);
    const link = (changes) => linkFirmware({ agent, profile: { ...profile, ...changes }, output });
    await assert.rejects(link({ ramBytes: ram.used - 8 }), {
      name: 'BudgetError',
      message:
        /8 bytes more RAM than rp2040 has.*linear memory 49,152, translated code.*largest functions: function \d+.*memoryBytes to 49,144/,
    });
    await assert.rejects(
      link({ flashBytes: flash.used - 2 }),
      /2 bytes more flash than rp2040 has.*runner and wasm3/,
    );
    assert.deepEqual(readdirSync(output), []);
    await link({ ramBytes: ram.used - 8, memoryBytes: 49_144, flashBytes: flash.used });
  });

  test('objects are reused until their source or its settings change', async (t) => {
    const output = temporaryFolder(t);
    setEnvironment(t, 'XDG_CACHE_HOME', join(output, 'cache'));
    const extra = join(output, 'extra.c');
    const firmware = { ...rp2040.firmware, sources: [...rp2040.firmware.sources, extra] };
    async function compiled(changes) {
      const steps = [];
      await linkFirmware({
        agent,
        profile: { ...rp2040, firmware, ...changes },
        output,
        onProgress: (step) => steps.push(step),
      });
      assert.deepEqual(steps.at(-1), { step: 'linked', done: steps.length, total: steps.length });
      return steps.flatMap(({ step }) => step.match(/(?<=compiled ).*/) ?? []).sort();
    }
    writeFileSync(extra, 'int extra;');
    assert.ok((await compiled()).includes('machine.c'));
    assert.deepEqual(await compiled(), []);
    writeFileSync(extra, 'int changed;');
    assert.deepEqual(await compiled(), ['extra.c']);
    const relinked = await compiled({ link: { ...rp2040.link, mtu: 256 } });
    assert.ok(relinked.includes('serial.c') && !relinked.includes('machine.c'));
    writeFileSync(extra, 'not C');
    await assert.rejects(compiled(), /arm-none-eabi-gcc failed:.*extra\.c/s);
  });
});
