// The UF2 format, and the checksum that the RP2040's boot ROM expects in one.

const BLOCK_BYTES = 512;
const HEADER_BYTES = 32;
const PAYLOAD_BYTES = 256;
const MAGIC = { first: 0x0a324655, second: 0x9e5d5157, last: 0x0ab16f30 };
const HAS_FAMILY = 0x2000;

/** The second-stage boot block is this much code, then its checksum. */
export const BOOT_CODE_BYTES = 252;

/** CRC-32/MPEG-2 of the boot block's code. */
export function bootChecksum(flash: Uint8Array): number {
  let crc = ~0;
  for (const byte of flash.subarray(0, BOOT_CODE_BYTES)) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return crc >>> 0;
}

export function encodeUf2(flash: Buffer, address: number, family: number): Buffer {
  const count = Math.ceil(flash.length / PAYLOAD_BYTES);
  const uf2 = Buffer.alloc(count * BLOCK_BYTES);
  for (let index = 0; index < count; index++) {
    const block = uf2.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES);
    const offset = index * PAYLOAD_BYTES;
    const header = [
      MAGIC.first,
      MAGIC.second,
      HAS_FAMILY,
      address + offset,
      PAYLOAD_BYTES,
      index,
      count,
      family,
    ];
    for (const [place, word] of header.entries()) block.writeUInt32LE(word, 4 * place);
    flash.copy(block, HEADER_BYTES, offset, offset + PAYLOAD_BYTES);
    block.writeUInt32LE(MAGIC.last, BLOCK_BYTES - 4);
  }
  return uf2;
}

export function decodeUf2(uf2: Buffer): { address: number; bytes: Buffer }[] {
  const count = Math.max(1, Math.ceil(uf2.length / BLOCK_BYTES));
  return Array.from({ length: count }, (_, index) => {
    const block = uf2.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES);
    const word = (place: number) => (block.length === BLOCK_BYTES ? block.readUInt32LE(4 * place) : 0);
    if (word(0) !== MAGIC.first || word(1) !== MAGIC.second || word(BLOCK_BYTES / 4 - 1) !== MAGIC.last) {
      throw new Error(`not a UF2 file: block ${index} is damaged`);
    }
    if (word(6) > count) throw new Error(`the UF2 file has only ${count} of its ${word(6)} blocks`);
    return { address: word(3), bytes: block.subarray(HEADER_BYTES, HEADER_BYTES + word(4)) };
  });
}
