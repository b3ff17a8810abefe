import { Counter } from '../../assembly/abi.js';
import type { Core, Scratch } from './core.js';

const REFUSALS = {
  malformed: Counter.Malformed,
  oversize: Counter.Oversize,
  repeated: Counter.FragmentsRepeated,
  noRoom: Counter.NoRoom,
} as const;

export type Refusal = keyof typeof REFUSALS;

/** The core's reassembly on its own, outside the receive pipeline. */
export class Joiner {
  readonly #core: Core;
  readonly #scratch: Scratch;

  constructor(core: Core) {
    this.#core = core;
    this.#scratch = core.newScratch();
  }

  /** Files a fragment that came at `seconds`. Gives the whole if it was the last, or why it was refused. */
  add(fragment: Uint8Array, seconds: number): Uint8Array | Refusal | undefined {
    const { exports, memory } = this.#core;
    const refusals = Object.keys(REFUSALS) as Refusal[];
    const count = (refusal: Refusal): number => memory.u32(exports.counters() + REFUSALS[refusal] * 4);
    const before = refusals.map(count);
    this.#scratch.reserve(fragment.length);
    memory.bytes.set(fragment, this.#scratch.address);
    const length = exports.joinFragment(this.#scratch.address, fragment.length, seconds * 1e9);
    const message = exports.takeJoined();
    if (!message) return refusals.find((refusal, index) => count(refusal) !== before[index]);
    const whole = memory.copy(message, length);
    exports.giveBack(message);
    return whole;
  }
}
