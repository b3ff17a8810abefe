// What this machine offers the core: clocks, files, the environment and a log.

import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { Services } from '../engine/core-imports.js';
import { SYSTEM_CALL_HELP } from './system-call-help.js';

/** `performance.now` is the quicker call, but MADARA's timestamps count from where `hrtime` does. */
// `performance` is read first, as its first use loads a module, and that time must not fall between the two.
const MONOTONIC_ORIGIN = performance.now() * -1e6 + Number(process.hrtime.bigint());

const READ_CHUNK = 256 * 1024;

/** In chunks, because a device or a pipe has no size to check first. */
function readFile(path: string, limit: number): Uint8Array | undefined {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limit; ) {
      const chunk = Buffer.allocUnsafe(READ_CHUNK);
      const length = readSync(file, chunk);
      if (length === 0) break;
      chunks.push(length === READ_CHUNK ? chunk : Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    return Buffer.concat(chunks);
  } catch {
    // KaRL's `#read_file` yields empty for any failure.
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function writeFile(path: string, content: Uint8Array): boolean {
  try {
    writeFileSync(path, content);
    return true;
  } catch {
    // KaRL's `#write_file` yields -1 for any failure.
    return false;
  }
}

export const machineServices: Omit<Services, 'transmit'> = {
  monotonicTime: () => MONOTONIC_ORIGIN + performance.now() * 1e6,
  unixTime: () => Date.now() / 1000,
  sleep: (seconds) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, seconds * 1000),
  // Seeds ids, hashing and `#rand_int`. V8 seeds this from the system, and it spares loading `node:crypto`.
  entropy: () => (Math.random() * 2 ** 32) >>> 0,
  log: (bytes) => void process.stderr.write(bytes),
  systemCallHelp: () => SYSTEM_CALL_HELP,
  readFile,
  writeFile,
  readEnvironment: (name) => (Object.hasOwn(process.env, name) ? process.env[name] : undefined),
};
