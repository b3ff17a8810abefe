// Sealing, and its cipher on its own, so that published vectors can be run against the shipped code.

import { decrypt, encrypt } from '../seal/aead';
import { applyStream, INPUT } from '../seal/chacha20';
import { absorb, finishTag, startTag, TAG } from '../seal/poly1305';
import { greet, holdTime, openSealed, seal, startSealing } from '../seal/session';

export function useKey(key: usize): void {
  startSealing(key);
}

export function sendGreeting(): void {
  greet();
}

export function sealHoldTime(): f64 {
  return holdTime();
}

/** For a datagram that bypasses the send pipeline. Its payload is in place. */
export function sealInPlace(datagram: usize, length: u32): void {
  seal(datagram, length);
}

/** The same for receiving. Returns the payload's length, or a `Receipt`. */
export function openInPlace(datagram: usize, length: u32): i32 {
  return openSealed(datagram, length);
}

export function chacha20(key: usize, counter: u32, nonce: usize, text: usize, length: u32): void {
  store<u32>(INPUT, counter - 1);
  memory.copy(INPUT + 4, nonce, 12);
  applyStream(key, text, length);
}

/** Returns the tag's address. */
export function poly1305(key: usize, bytes: usize, length: u32): usize {
  startTag(key);
  absorb(bytes, length, false);
  finishTag();
  return TAG;
}

/** The text follows the `extra` bytes, and the tag follows the text. */
export function aeadEncrypt(key: usize, nonce: usize, extra: usize, extraLength: u32, length: u32): void {
  encrypt(key, nonce, extra, extraLength, extra + extraLength, length);
}

export function aeadDecrypt(key: usize, nonce: usize, extra: usize, extraLength: u32, length: u32): i32 {
  return i32(decrypt(key, nonce, extra, extraLength, extra + extraLength, length));
}
