const LOAD = 1;

export interface ElfImage {
  /** Where `flash` belongs. */
  address: number;
  flash: Buffer;
  /** Static data, the heap and the stack. */
  ramBytes: number;
  /** Copies changes to `flash` back into the ELF file. */
  store(): void;
}

/** What a linked 32-bit, little-endian ELF file loads. */
export function readElf(elf: Buffer): ElfImage {
  const segments = Array.from({ length: elf.readUInt16LE(44) }, (_, index) => {
    const field = (place: number) =>
      elf.readUInt32LE(elf.readUInt32LE(28) + index * elf.readUInt16LE(42) + 4 * place);
    const bytes = elf.subarray(field(1), field(1) + field(4));
    return { type: field(0), runAt: field(2), storeAt: field(3), bytes, size: field(5) };
  }).filter(({ type }) => type === LOAD);

  const stored = segments.filter(({ bytes }) => bytes.length > 0);
  const address = Math.min(...stored.map(({ storeAt }) => storeAt));
  const end = Math.max(...stored.map(({ storeAt, bytes }) => storeAt + bytes.length));
  const flash = Buffer.alloc(end - address, 0xff);
  for (const { storeAt, bytes } of stored) bytes.copy(flash, storeAt - address);

  const inRam = segments.filter(({ runAt }) => runAt < address || runAt >= end);
  const ramEnd = Math.max(...inRam.map(({ runAt, size }) => runAt + size));
  return {
    address,
    flash,
    ramBytes: ramEnd - Math.min(...inRam.map(({ runAt }) => runAt)),
    store() {
      for (const { storeAt, bytes } of stored) flash.copy(bytes, 0, storeAt - address);
    },
  };
}
