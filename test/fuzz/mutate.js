// Mutations that know where fields and tokens begin and end.

const EDGES = [7, 8, 15, 16, 24, 29, 31, 32, 53, 63, 64].flatMap((bit) =>
  [-8n, -1n, 0n, 1n].map((offset) => 2n ** BigInt(bit) + offset),
);

function spliced(bytes, at, removed, inserted = []) {
  return Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + removed)]);
}

/** Rewrites a number of up to 8 bytes, in either byte order, as one near it or at an edge. */
function renumbered(random, bytes, at, width) {
  const copy = Buffer.from(bytes);
  const field = copy.subarray(at, at + Math.min(width, 8));
  const isBig = random.chance(0.25);
  if (isBig) field.reverse();
  const word = Buffer.concat([field], 8);
  const nudge = BigInt(random.below(17) - 8);
  const value = random.pick([
    word.readBigUInt64LE() + nudge,
    BigInt(bytes.length - at) + nudge,
    BigInt(random.below(4)),
    1n << BigInt(random.below(10)),
    random.pick(EDGES),
  ]);
  word.writeBigUInt64LE(BigInt.asUintN(64, value));
  word.copy(field);
  if (isBig) field.reverse();
  return copy;
}

function mutateOnce(random, bytes, fields) {
  const [at, width] =
    fields.length > 0 && random.chance(0.7)
      ? random.pick(fields)
      : [random.below(bytes.length), random.pick([1, 2, 4, 8])];
  const elsewhere = random.below(bytes.length);
  const renumber = () => renumbered(random, bytes, at, width);
  const bit = random.below(8 * width);
  return random.pick([
    ...Array(7).fill(renumber),
    () => spliced(bytes, at + (bit >> 3), 1, [bytes[at + (bit >> 3)] ^ (1 << (bit & 7))]),
    () => spliced(bytes, at, width, Buffer.alloc(width, random.pick([0, 0x2e, 0x7b, 0xff]))),
    () => spliced(bytes, at, width, bytes.subarray(elsewhere, elsewhere + width)),
    () => spliced(bytes, at, width, random.bytes(random.below(2 * width + 1))),
    () => spliced(bytes, at, 0, bytes.subarray(elsewhere, elsewhere + random.below(200))),
    () => bytes.subarray(0, at + random.below(width + 1)),
  ])();
}

/** A damaged copy. `fields` are the `[offset, width]` pairs that most of the damage aims at. */
export function mutateBytes(random, bytes, fields = []) {
  let result = Buffer.from(bytes);
  for (let count = random.pick([1, 1, 1, 2, 3, 8]); count > 0; --count)
    result = mutateOnce(random, result, fields);
  return result;
}

/** Damages one layer of a nested format now and then, so that a case often has only one damaged layer. */
export const sometimes = (random, share, bytes, fields) =>
  random.chance(share) ? mutateBytes(random, bytes, fields) : Buffer.from(bytes);

/** Fields of the given widths, one after another. */
export function fieldsOf(widths, start = 0) {
  return widths.map((width, index) => [widths.slice(0, index).reduce((sum, one) => sum + one, start), width]);
}

const tokensOf = (text) => text.match(/#?[\w.]+|->|=>|;>|[-+*/<>=!]=|\+\+|--|&&|\|\||\s+|./gs) ?? [];

/** Calls, operands and operators. One for another of its kind mostly leaves the text valid. */
const KINDS = [/^#\w/, /^[\w.]/, /^([-+*/%;,<>]|[=!<>]=|[=;]>|&&|\|\|)$/];
const kindOf = (token) => KINDS.findIndex((pattern) => pattern.test(token));

/** Text with tokens replaced by `words`, moved, repeated past any limit, nested, or taken from `donor`. */
export function mutateText(random, text, words, donor) {
  const tokens = tokensOf(text);
  for (let count = random.pick([1, 1, 2, 2, 3, 6]); count > 0; --count) {
    const at = random.below(tokens.length + 1);
    const run = (from) => from.slice(random.below(from.length)).slice(0, 1 + random.below(8));
    const times = random.pick([1, 1, 1, 2, 2, 3, 30, 255, 257]);
    const repeated = (some) => some.join('').slice(0, 40).repeat(times);
    const [open, close] = random.pick(['()', '[]', '{}', ['a[', ']'], ['-(', ')'], ['#size(', ')']]);
    const kind = kindOf(tokens[at] ?? '');
    const alike = kind < 0 ? [] : words.filter((word) => kindOf(word) === kind);
    random.pick([
      ...Array(12).fill(() => alike.length > 0 && tokens.splice(at, 1, random.pick(alike))),
      () => tokens.splice(at, random.below(2), random.pick(words)),
      () => tokens.splice(at, 1 + random.below(3)),
      () => tokens.splice(at, random.below(4), ...run(tokensOf(donor))),
      () => tokens.splice(at, 0, repeated(tokens.slice(at, at + 1 + random.below(4)))),
      () => tokens.splice(at, 1, repeated([open]), tokens[at] ?? '', repeated([close])),
      () => tokens.push(';', donor),
    ])();
  }
  return tokens.join('');
}
