/** Each use has a stream of its own, so that drawing more in one place changes nothing in another. */
export enum Stream {
  Topology,
  Chaos,
  Link,
  Entropy,
  Identity,
  Phase,
}

/** The sfc32 generator. It uses only integer arithmetic, so every machine draws the same numbers. */
export class Random {
  readonly #state: Int32Array;

  constructor(seed: number, stream: Stream, agent = 0, boot = 0) {
    this.#state = Int32Array.of(seed, agent, boot, (stream << 24) + 1);
    // Neighbouring seeds must not start alike.
    for (let round = 0; round < 20; ++round) this.bits();
  }

  /** 32 bits, unsigned. */
  bits(): number {
    const state = this.#state;
    const b = state[1] as number;
    const c = state[2] as number;
    const counter = state[3] as number;
    const result = ((state[0] as number) + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return result >>> 0;
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return this.bits() / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability: number): boolean {
    return probability > 0 && this.fraction() < probability;
  }

  /** The numbers below `count`, in a random order. */
  order(count: number): number[] {
    const numbers: number[] = [];
    for (let next = 0; next < count; ++next) {
      const place = this.below(next + 1);
      numbers.push(numbers[place] ?? next);
      numbers[place] = next;
    }
    return numbers;
  }
}
