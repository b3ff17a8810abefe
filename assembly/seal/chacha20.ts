// The ChaCha20 block function of RFC 8439. On a board, where code is RAM, nothing is unrolled.

import { FAVOURS_SPEED } from '../features';

export const KEY_BYTES: u32 = 32;
export const BLOCK_BYTES: u32 = 64;

/** The output of the last `chachaBlock`. */
export const STREAM: usize = memory.data(BLOCK_BYTES, 8);

/** The constant "expand 32-byte k", a key, and then 16 bytes of input. */
const STATE: usize = memory.data<u32>(
  [0x61707865, 0x3320646e, 0x79622d32, 0x6b206574, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
  8,
);

/** Where callers put a block's input: a 32-bit counter and a 96-bit nonce, or any 16 bytes. */
export const INPUT: usize = STATE + 48;

/** Of each eight, at steps of 4, the first four are on columns and the rest on diagonals. */
function quarterRound(at: u32): void {
  const slant = (at >> 2) & 4;
  const atA = at & 12;
  const atB = (at + slant) & 12;
  const atC = (atB + slant) & 12;
  const atD = (atC + slant) & 12;
  let a = load<u32>(atA, STREAM);
  let b = load<u32>(atB, STREAM + 16);
  let c = load<u32>(atC, STREAM + 32);
  let d = load<u32>(atD, STREAM + 48);
  a += b;
  d = rotl(d ^ a, 16);
  c += d;
  b = rotl(b ^ c, 12);
  a += b;
  d = rotl(d ^ a, 8);
  c += d;
  store<u32>(atA, a, STREAM);
  store<u32>(atB, rotl(b ^ c, 7), STREAM + 16);
  store<u32>(atC, c, STREAM + 32);
  store<u32>(atD, d, STREAM + 48);
}

export function chachaBlock(key: usize): void {
  memory.copy(STATE + 16, key, KEY_BYTES);
  memory.copy(STREAM, STATE, BLOCK_BYTES);
  for (let at: u32 = 0; at < 320; at += FAVOURS_SPEED ? 32 : 4) {
    if (FAVOURS_SPEED) {
      inline.always(quarterRound(0));
      inline.always(quarterRound(4));
      inline.always(quarterRound(8));
      inline.always(quarterRound(12));
      inline.always(quarterRound(16));
      inline.always(quarterRound(20));
      inline.always(quarterRound(24));
      inline.always(quarterRound(28));
    } else {
      quarterRound(at);
    }
  }
  for (let at: u32 = 0; at < BLOCK_BYTES; at += 4) {
    store<u32>(at, load<u32>(at, STREAM) + load<u32>(at, STATE), STREAM);
  }
}

/** Encrypts or decrypts in place, with the blocks that follow the counter in `INPUT`. */
export function applyStream(key: usize, bytes: usize, length: u32): void {
  for (let offset: u32 = 0; offset < length; ) {
    const inBlock = offset & (BLOCK_BYTES - 1);
    if (!inBlock) {
      store<u32>(INPUT, load<u32>(INPUT) + 1);
      chachaBlock(key);
    }
    const at = bytes + offset;
    if (length - offset >= 8) {
      store<u64>(at, load<u64>(at) ^ load<u64>(inBlock, STREAM));
      offset += 8;
    } else {
      store<u8>(at, load<u8>(at) ^ load<u8>(inBlock, STREAM));
      ++offset;
    }
  }
}
