// The data of the wire suite. The message is laid out here, so that no contender's encoder defines it.

export const HEADER_BYTES = 141;
export const CLOCK_AT = 124;
export const VALUE_AT = 163;
export const BLOB_BYTES = 400_000;

/** `x = 0` in dialect 1.5. */
export function smallMessage(clock = 0) {
  const bytes = Buffer.alloc(171);
  bytes.writeUInt32LE(bytes.length, 0);
  bytes.write('KaRL1.5', 8);
  bytes.write('KaRL', 16);
  bytes.write('sender', 48);
  bytes.writeUInt32LE(2, 112); // Data
  bytes.writeUInt32LE(1, 116); // One record
  bytes.writeUInt32LE(clock, CLOCK_AT);
  bytes.writeUInt32LE(2, HEADER_BYTES); // The key and its terminator
  bytes.write('x', 145);
  bytes.writeUInt32LE(1, 147); // Integer
  bytes.writeUInt32LE(1, 151); // One element
  return bytes;
}

/** A binary value that ends with the number of the call that sent it. */
export function blob(call = 0) {
  const bytes = Buffer.alloc(BLOB_BYTES, 7);
  bytes.writeUInt32LE(call, BLOB_BYTES - 4);
  return bytes;
}

export function checksum(bytes) {
  let sum = 0;
  for (let i = 0; i < bytes.length; ++i) sum += (i + 1) * bytes[i];
  return sum;
}
