import { on } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { startEmulator } from '../../dist/host/emulator/start.js';
import { linkFirmware } from '../../dist/host/firmware/link-firmware.js';
import { SerialLink } from '../../dist/host/serial/link.js';
import { requireTool } from '../support/tools.js';

/** In seconds. Only a failing test waits this long. */
export const PATIENCE = 120;

/** The emulated boards, each with its reason to skip. */
export const chips = {
  rp2040: requireTool('arm-none-eabi-gcc'),
  stm32f405: requireTool('arm-none-eabi-gcc', 'qemu-system-arm'),
};

/** Gives whole numbers below a limit. */
export function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export function randomBytes(length, random) {
  return Buffer.from(Array.from({ length }, () => random(256)));
}

export function temporaryFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'karlet boards-'));
  t.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Compiles AssemblyScript: `stand-in.ts` from `agents/`, or the given text. */
export async function compileAgent(text) {
  const { default: asc } = await import('assemblyscript/asc');
  const flags = ['-O1', '--runtime', 'stub', '--use', 'abort=', '--noAssert', '--initialMemory', '2'];
  const baseDir = fileURLToPath(new URL('agents', import.meta.url));
  let binary;
  const { error, stderr } = await asc.main(
    ['stand-in.ts', '--baseDir', baseDir, '-o', 'agent.wasm', ...flags],
    {
      ...(text && { readFile: (name) => (name === 'stand-in.ts' ? text : null) }),
      writeFile: (_, contents) => {
        binary = contents;
      },
    },
  );
  if (error) throw new Error(`${error.message}\n${stderr}`);
  return binary;
}

const commands = [
  '',
  'pinWrite',
  'pinRead',
  'adcRead',
  'entropy',
  'sleep',
  'unixTime',
  'reportFault',
  'load',
  'descend',
  'hang',
  'transmit',
  'exercise',
  'divide',
];

/** A datagram that the stand-in agent obeys. */
export function command(name, first = 0, second = 0) {
  return new Uint8Array(Int32Array.of(commands.indexOf(name), first, second).buffer);
}

/** Runs an agent on V8, and gives a function from a datagram to the agent's answer. */
export function onV8(agent, memoryBytes) {
  let answer;
  const transmit = (pointer, length) => {
    answer = Buffer.from(exports.memory.buffer.slice(pointer, pointer + length));
    return 1;
  };
  const host = new Proxy({ transmit }, { get: (given, name) => given[name] ?? (() => 0) });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(agent), { host });
  exports.start(memoryBytes);
  return (datagram) => {
    new Uint8Array(exports.memory.buffer).set(datagram, exports.inbox());
    exports.receive(datagram.length);
    return answer;
  };
}

/** Links with warnings as errors. `changes` go into the board's profile. */
export async function build(t, board, agent, changes = {}) {
  const base = await loadBoard(board);
  const firmware = { ...base.firmware, ...changes.firmware };
  const profile = {
    ...base,
    ...changes,
    firmware: { ...firmware, flags: ['-Werror', ...(firmware.flags ?? [])] },
  };
  return { profile, ...(await linkFirmware({ agent, profile, output: temporaryFolder(t) })) };
}

/** Gives a function that awaits an emitter's events one by one, and misses none. */
export function events(t, emitter, name) {
  const iterator = on(emitter, name);
  t.after(() => iterator.return());
  return async () => (await iterator.next()).value[0];
}

export async function boot(t, { profile, image }, options) {
  const emulator = await startEmulator(profile, image, options);
  t.after(() => emulator.stop());
  const link = new SerialLink(emulator.serial);
  const next = Object.fromEntries(
    ['datagram', 'log', 'fault', 'status'].map((name) => [name, events(t, link, name)]),
  );
  return {
    emulator,
    link,
    next,
    status: () => link.status(PATIENCE),
    async ask(...request) {
      link.send(command(...request));
      return (await next.datagram()).readDoubleLE();
    },
  };
}
