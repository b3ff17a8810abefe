import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { type Addon, findBinding } from '../../engine/wasm3/compile.js';

/** What `batch.c` exports. An entry is three words: an IPv4 address, a port and a received length. */
export interface BatchCalls {
  send(descriptor: number, bytes: Uint8Array, entries: Uint32Array, datagramBytes: number): number;
  receive(descriptor: number, slots: Uint8Array, entries: Uint32Array, slotBytes: number): number;
}

export const BATCH_ADDON: Addon = {
  name: 'udp-batch',
  directory: fileURLToPath(new URL('.', import.meta.url)),
  libraries: [],
};

const COMPILE_TIMEOUT_MS = 30_000;

/** In another process, so that traffic goes on meanwhile. */
function compile(): Promise<unknown> {
  const script = fileURLToPath(new URL('prebuild.js', import.meta.url));
  return new Promise((resolve) =>
    execFile(process.execPath, [script], { timeout: COMPILE_TIMEOUT_MS }, resolve),
  );
}

let loading: Promise<BatchCalls | undefined> | undefined;

async function load(): Promise<BatchCalls | undefined> {
  if (!findBinding(BATCH_ADDON)) await compile();
  const path = findBinding(BATCH_ADDON);
  return path && createRequire(import.meta.url)(path);
}

/** Loads the calls, which the first use on a machine compiles. `undefined` if there is no compiler. */
export function loadBatchCalls(): Promise<BatchCalls | undefined> {
  loading ??= load();
  return loading;
}
