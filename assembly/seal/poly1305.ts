// Poly1305 of RFC 8439, in five limbs of 26 bits. Only lengths decide branches and addresses.

export const TAG_BYTES: u32 = 16;

const LIMB: u32 = 0x3ffffff;

/** Limbs 1 to 4 of r times five, for the products that wrap round, and then its five limbs. */
const FACTORS: usize = memory.data(36, 4);
const SUM: usize = memory.data(20, 4);
const LIMBS: usize = memory.data(20, 4);
const ADDEND: usize = memory.data(TAG_BYTES, 8);

/** A block on its way in, with room for its closing bit. After `finishTag`, the tag. */
export const TAG: usize = memory.data(TAG_BYTES + 1, 8);

/** Sets `LIMBS` to the sum so far plus the block in `TAG`. */
function addBlock(): void {
  for (let index: u32 = 0; index < 5; ++index) {
    const bit = index * 26;
    const limb = (load<u32>(bit >> 3, TAG) >> (bit & 7)) & LIMB;
    store<u32>(index << 2, load<u32>(index << 2, SUM) + limb, LIMBS);
  }
}

export function startTag(key: usize): void {
  memory.copy(ADDEND, key + 16, TAG_BYTES);
  memory.fill(SUM, 0, 20);
  store<u64>(TAG, load<u64>(key) & 0x0ffffffc0fffffff);
  store<u64>(TAG + 8, load<u64>(key, 8) & 0x0ffffffc0ffffffc);
  store<u8>(TAG + 16, 0);
  addBlock();
  memory.copy(FACTORS + 16, LIMBS, 20);
  for (let at: u32 = 0; at < 16; at += 4) store<u32>(at, load<u32>(at, LIMBS + 4) * 5, FACTORS);
}

/** With `pads`, a short last block is filled with zeros, as the AEAD construction wants. */
export function absorb(bytes: usize, length: u32, pads: bool): void {
  for (let offset: u32 = 0; offset < length; offset += TAG_BYTES) {
    const taken = min(length - offset, TAG_BYTES);
    if (taken === TAG_BYTES) {
      store<u64>(TAG, load<u64>(bytes + offset));
      store<u64>(TAG + 8, load<u64>(bytes + offset, 8));
    } else {
      memory.fill(TAG, 0, TAG_BYTES + 1);
      memory.copy(TAG, bytes + offset, taken);
    }
    store<u8>(pads ? TAG_BYTES : taken, 1, TAG);
    addBlock();

    let carry: u64 = 0;
    for (let at: u32 = 0; at < 20; at += 4) {
      carry +=
        <u64>load<u32>(LIMBS) * <u64>load<u32>(at, FACTORS + 16) +
        <u64>load<u32>(LIMBS + 4) * <u64>load<u32>(at, FACTORS + 12) +
        <u64>load<u32>(LIMBS + 8) * <u64>load<u32>(at, FACTORS + 8) +
        <u64>load<u32>(LIMBS + 12) * <u64>load<u32>(at, FACTORS + 4) +
        <u64>load<u32>(LIMBS + 16) * <u64>load<u32>(at, FACTORS);
      store<u32>(at, <u32>carry & LIMB, SUM);
      carry >>= 26;
    }
    carry = carry * 5 + load<u32>(SUM);
    store<u32>(SUM, <u32>carry & LIMB);
    store<u32>(SUM + 4, load<u32>(SUM + 4) + <u32>(carry >> 26));
  }
}

export function finishTag(): void {
  // The sum is below twice the prime 2^130 - 5, and has reached it if adding 5 carries out.
  let excess: u32 = 5;
  for (let at: u32 = 0; at < 20; at += 4) excess = (excess + load<u32>(at, SUM)) >> 26;
  let carry = <u64>(excess * 5 + load<u32>(SUM));
  for (let word: u32 = 0; word < 4; ++word) {
    carry += ((<u64>load<u32>(word << 2, SUM + 4)) << (26 - 6 * word)) + load<u32>(word << 2, ADDEND);
    store<u32>(word << 2, <u32>carry, TAG);
    carry >>= 32;
  }
}
