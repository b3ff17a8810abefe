// AEAD_CHACHA20_POLY1305 of RFC 8439, in place. The tag follows the text.

import { applyStream, chachaBlock, INPUT, STREAM } from './chacha20';
import { absorb, finishTag, startTag, TAG, TAG_BYTES } from './poly1305';

export const NONCE_BYTES: u32 = 12;

function startMessage(key: usize, nonce: usize): void {
  store<u32>(INPUT, 0);
  memory.copy(INPUT + 4, nonce, NONCE_BYTES);
  chachaBlock(key);
  startTag(STREAM);
}

function authenticate(extra: usize, extraLength: u32, text: usize, length: u32): void {
  absorb(extra, extraLength, true);
  absorb(text, length, true);
  store<u64>(STREAM, extraLength);
  store<u64>(STREAM + 8, length);
  absorb(STREAM, TAG_BYTES, true);
  finishTag();
}

/** `extra` is authenticated, and stays in clear. */
export function encrypt(
  key: usize,
  nonce: usize,
  extra: usize,
  extraLength: u32,
  text: usize,
  length: u32,
): void {
  startMessage(key, nonce);
  applyStream(key, text, length);
  authenticate(extra, extraLength, text, length);
  memory.copy(text + length, TAG, TAG_BYTES);
}

/** Returns false, having changed nothing, if the tag is wrong. */
export function decrypt(
  key: usize,
  nonce: usize,
  extra: usize,
  extraLength: u32,
  text: usize,
  length: u32,
): bool {
  startMessage(key, nonce);
  authenticate(extra, extraLength, text, length);
  const tag = text + length;
  if ((load<u64>(tag) ^ load<u64>(TAG)) | (load<u64>(tag, 8) ^ load<u64>(TAG + 8))) return false;
  applyStream(key, text, length);
  return true;
}
