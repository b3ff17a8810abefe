import { dropsIn } from '../../engine/core-counters.js';
import type { Counters, Value } from '../../index.js';

/** Peers choose the names, so the tallies need a bound. Past it, only those that exist go on counting. */
const MAX_TALLIES = 100_000;

export interface Tally {
  updates: number;
  /** The sum of the values' `#size`, which is what MADARA reports as bytes. */
  size: number;
  firstSeconds: number;
  lastSeconds: number;
}

/** By originator. */
export type Tallies = Map<string, Tally>;

function sizeOf(value: Value): number {
  if (typeof value === 'string') return Buffer.byteLength(value) + 1;
  return typeof value === 'object' ? value.length : 1;
}

/** Counts received messages by originator, and their records by variable and originator. */
export class Statistics {
  readonly originators: Tallies = new Map();
  readonly variables = new Map<string, Tallies>();
  #tallyCount = 0;

  count(originator: string, records: readonly (readonly [string, Value])[], seconds: number): void {
    let messageSize = 0;
    for (const [name, value] of records) {
      const size = sizeOf(value);
      const tallies = this.variables.get(name) ?? new Map();
      this.#add(tallies, originator, size, seconds);
      if (tallies.size > 0) this.variables.set(name, tallies);
      messageSize += size;
    }
    this.#add(this.originators, originator, messageSize, seconds);
  }

  #add(tallies: Tallies, originator: string, size: number, seconds: number): void {
    const tally = tallies.get(originator);
    if (tally) {
      tally.updates++;
      tally.size += size;
      tally.lastSeconds = seconds;
    } else if (this.#tallyCount < MAX_TALLIES) {
      this.#tallyCount++;
      tallies.set(originator, { updates: 1, size, firstSeconds: seconds, lastSeconds: seconds });
    }
  }
}

/** Nothing if nothing was dropped, which leaves MADARA's layout as it is. */
export function dropsToText(counters: Counters): string {
  const lines = dropsIn(counters).map(([reason, count]) => `${reason}: ${count}\n`);
  return lines.length > 0 ? `****Drop Stats****\n${lines.join('')}` : '';
}
