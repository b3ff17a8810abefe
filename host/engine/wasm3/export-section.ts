const HEADER_BYTES = 8;
const EXPORT_SECTION = 7;
const FUNCTION_KIND = 0;

/**
 * Lists the name and index of each exported function of a valid module. wasm3's own look-up keeps only three names
 * for a function, and an optimiser that merges equal functions can give it more.
 */
export function exportedFunctions(wasm: Uint8Array): [name: string, index: number][] {
  let position = HEADER_BYTES;
  const readUnsigned = (): number => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = wasm[position++] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  const readSized = (): Uint8Array => {
    const size = readUnsigned();
    position += size;
    return wasm.subarray(position - size, position);
  };

  while (position < wasm.length && wasm[position++] !== EXPORT_SECTION) readSized();
  readUnsigned(); // The section's size. With no such section, this and the count read as 0.
  const decoder = new TextDecoder();
  const functions: [string, number][] = [];
  for (let count = readUnsigned(); count > 0; count--) {
    const name = decoder.decode(readSized());
    const kind = readUnsigned();
    const index = readUnsigned();
    if (kind === FUNCTION_KIND) functions.push([name, index]);
  }
  return functions;
}
