// A seeded source of randomness, so that a failing property test fails again.

export function seeded(seed) {
  let state = seed >>> 0;
  // A Weyl sequence through an integer hash: every seed has the full period.
  const bits = () => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (mixed ^ (mixed >>> 15)) >>> 0;
  };
  const below = (limit) => Math.floor((bits() / 2 ** 32) * limit);
  return {
    bits,
    below,
    bits64: () => (BigInt(bits()) << 32n) | BigInt(bits()),
    chance: (share) => bits() / 2 ** 32 < share,
    pick: (items) => items[below(items.length)],
    bytes: (length) => Uint8Array.from({ length }, bits),
    shuffled: (items) =>
      items
        .map((item) => [bits(), item])
        .sort((a, b) => a[0] - b[0])
        .map(([, item]) => item),
  };
}

/** How many cases a property test runs: `quick`, times `KARLET_SOAK` if that is set. */
export const caseCount = (quick) => Math.ceil(quick * Number(process.env.KARLET_SOAK ?? 1));
