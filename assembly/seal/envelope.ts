// Puts a payload into a sealed datagram and takes it out. `format.ts` has the layout.

import { Counter } from '../abi';
import { Sealed } from '../wire/sealed';
import { decrypt, encrypt, NONCE_BYTES } from './aead';
import { BLOCK_BYTES, chachaBlock, INPUT, KEY_BYTES, STREAM } from './chacha20';
import { absorb, finishTag, startTag, TAG, TAG_BYTES } from './poly1305';

/** The first three blocks of the shared key's stream, so that no key serves two purposes. */
const KEYS: usize = memory.data(3 * BLOCK_BYTES, 8);
const CIPHER_KEY: usize = KEYS;
const NONCE_KEY: usize = KEYS + KEY_BYTES;
const HASH_KEY: usize = KEYS + 2 * KEY_BYTES;
const KEY_ID: usize = KEYS + 3 * KEY_BYTES;
export const POOL: usize = KEYS + 4 * KEY_BYTES;

export function deriveKeys(key: usize): void {
  memory.fill(INPUT, 0, 16);
  for (let block: u32 = 0; block < 3; ++block) {
    store<u32>(INPUT, block);
    chachaBlock(key);
    memory.copy(KEYS + block * BLOCK_BYTES, STREAM, BLOCK_BYTES);
  }
}

/** Leaves in `STREAM` a pseudorandom function of some bytes: their secret hash, as a block's input. */
export function digest(key: usize, bytes: usize, length: u32): void {
  startTag(HASH_KEY);
  absorb(bytes, length, false);
  finishTag();
  memory.copy(INPUT, TAG, TAG_BYTES);
  chachaBlock(key);
}

/**
 * Seals a datagram of `length` bytes whose session, sequence and payload are in place. The nonce is a
 * function of those, so it needs no entropy, clock or storage to differ whenever they do.
 */
export function wrap(datagram: usize, length: u32): void {
  store<u64>(datagram, length - Sealed.FilterHeader);
  store<u64>(datagram, Sealed.FilterId, 8);
  store<u32>(datagram, Sealed.Version, 16);
  store<u32>(datagram, load<u32>(KEY_ID), Sealed.KeyId);
  const text = datagram + Sealed.Session;
  length -= Sealed.Session + TAG_BYTES;
  digest(NONCE_KEY, text, length);
  memory.copy(datagram + Sealed.Nonce, STREAM, NONCE_BYTES);
  encrypt(CIPHER_KEY, datagram + Sealed.Nonce, datagram, Sealed.Nonce, text, length);
}

/** Decrypts in place and returns 0, or returns the counter of the reason to refuse. */
export function unwrap(datagram: usize, length: u32): Counter {
  if (length < 12 || load<u32>(datagram, 8) !== Sealed.FilterId) return Counter.Unsealed;
  if (length < <u32>Sealed.Overhead || load<u64>(datagram) > <u64>(length - Sealed.FilterHeader))
    return Counter.CutShort;
  if (load<u32>(datagram, Sealed.KeyId) !== load<u32>(KEY_ID)) return Counter.WrongKey;
  const text = datagram + Sealed.Session;
  length -= Sealed.Session + TAG_BYTES;
  return decrypt(CIPHER_KEY, datagram + Sealed.Nonce, datagram, Sealed.Nonce, text, length)
    ? 0
    : Counter.Altered;
}
