import { isUtf8 } from 'node:buffer';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32';

/** Longest first, as the UTF-32 mark starts with the UTF-16 one. */
const BYTE_ORDER_MARKS: [hex: string, encoding: Encoding][] = [
  ['fffe0000', 'utf-32'],
  ['0000feff', 'utf-32'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const LINE_BREAK = /\r\n?|\n/g;

/**
 * Turns the bytes of a user's file into text with LF line ends and no byte-order mark. A legacy code page
 * cannot be told from another, so it is refused, not guessed. `name` stands for the file in errors.
 */
export function decodeText(
  data: Uint8Array,
  name: string,
  refusal = (line: number, reason: string): Error => new Error(`${name}:${line}: ${reason}`),
): string {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  const refuse = (before: string, cause: string) => {
    const line = 1 + (before.match(LINE_BREAK)?.length ?? 0);
    return refusal(line, `${cause}; save the file as UTF-8 text`);
  };

  const encoding = detectEncoding(bytes);
  if (encoding === 'utf-32') throw refuse('', 'UTF-32 is not supported');
  const text = encoding === 'utf-8' ? bytes.toString() : fromUtf16(bytes, encoding);
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const offset = firstInvalidByte(bytes, text);
    throw refuse(
      bytes.toString('utf8', 0, offset),
      `byte 0x${bytes[offset]?.toString(16)} is not valid UTF-8`,
    );
  }
  const zero = text.indexOf('\0');
  if (zero >= 0) throw refuse(text.slice(0, zero), 'a NUL character, which text does not hold');
  if (encoding !== 'utf-8') {
    const broken = bytes.length % 2 === 1 ? text.length : text.search(/\p{Surrogate}/u);
    if (broken >= 0) throw refuse(text.slice(0, broken), 'half of a UTF-16 character');
  }
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function detectEncoding(bytes: Buffer): Encoding {
  const start = bytes.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];

  // UTF-8 text has no zero bytes. In UTF-16, each ASCII character has one, always on the same side.
  if (!bytes.includes(0)) return 'utf-8';
  let evenZeros = 0;
  let oddZeros = 0;
  for (let offset = 0; offset + 1 < bytes.length; offset += 2) {
    if (bytes[offset] === 0) evenZeros++;
    if (bytes[offset + 1] === 0) oddZeros++;
  }
  // A stray NUL or two in a UTF-8 file must not turn the whole of it into Chinese.
  const zeros = Math.max(evenZeros, oddZeros);
  if (zeros * 8 < bytes.length && (zeros < 3 || isUtf8(bytes))) return 'utf-8';
  return oddZeros > evenZeros ? 'utf-16le' : 'utf-16be';
}

function fromUtf16(bytes: Buffer, encoding: Encoding): string {
  const units = bytes.subarray(0, bytes.length - (bytes.length % 2));
  return (encoding === 'utf-16be' ? Buffer.from(units).swap16() : units).toString('utf16le');
}

/** Lossy decoding changes only what is invalid, so encoding the text again shows where that begins. */
function firstInvalidByte(bytes: Buffer, lossyText: string): number {
  const again = Buffer.from(lossyText);
  let offset = 0;
  while (offset < bytes.length && bytes[offset] === again[offset]) offset++;
  // A broken sequence may begin with the same bytes as the replacement character.
  while (((again[offset] ?? 0) & 0xc0) === 0x80) offset--;
  return offset;
}
