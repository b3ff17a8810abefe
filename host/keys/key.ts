// Keys and their files. No message here ever quotes a key or a file's content.

import { writeFileSync } from 'node:fs';
import { fileError, readTextFile } from '../text/read.js';

const KEY_BYTES = 32;
const KEY_TEXT = /^[\da-f]{64}$/i;

/** For a key file, and for anything built with a key in it. */
export const OWNER_ONLY = 0o600;

export interface KeyOptions {
  /** A file from `karlet keygen`. Every datagram is then encrypted and authenticated, and replays are refused. */
  keyFile?: string;
  /** The same, given as the key's 32 bytes. */
  key?: Uint8Array;
}

export const hasKey = ({ key, keyFile }: KeyOptions): boolean => key !== undefined || keyFile !== undefined;

export const secureEntropy = (): number => crypto.getRandomValues(new Uint32Array(1))[0] as number;

export function readKeyFile(path: string): Uint8Array {
  if (KEY_TEXT.test(path.trim())) throw new RangeError('expected the path of a key file, not the key itself');
  const text = readTextFile(path).trim();
  if (!KEY_TEXT.test(text))
    throw new Error(`${path} is not a key file: it must hold 64 hex digits. Make one with karlet keygen`);
  return Uint8Array.from(Buffer.from(text, 'hex'));
}

/** Never replaces a file, and never follows a link. */
export function createKeyFile(path: string): void {
  const key = Buffer.from(crypto.getRandomValues(new Uint8Array(KEY_BYTES)));
  try {
    writeFileSync(path, `${key.toString('hex')}\n`, { flag: 'wx', mode: OWNER_ONLY, flush: true });
  } catch (error) {
    throw fileError('create', path, error);
  }
}

export function resolveKey({ key, keyFile }: KeyOptions): Uint8Array | undefined {
  if (keyFile === undefined) {
    if (key === undefined || (key instanceof Uint8Array && key.length === KEY_BYTES)) return key;
    throw new TypeError(`key must be a Uint8Array of ${KEY_BYTES} bytes`);
  }
  if (key !== undefined) throw new TypeError('give either key or keyFile, not both');
  if (typeof keyFile !== 'string' || keyFile === '') throw new TypeError('keyFile must be a path');
  return readKeyFile(keyFile);
}
