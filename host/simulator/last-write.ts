// Whether the last write to each variable stood. Agreement alone would also accept an old value.

import type { Value } from '../engine/value.js';
import { type Key, keyOf } from './agreement.js';
import type { Boot } from './boot.js';
import { type Check, NOBODY } from './check.js';
import type { LastWriteClaim } from './plan.js';
import { type AssertionResult, type Failure, MOST_FAILURES } from './report.js';
import { type Scheduler, toNanoseconds, toSeconds } from './scheduler.js';

/** Of each variable, this many recent values are remembered. One that is older counts as superseded. */
const MOST_VALUES = 4096;

interface Write {
  boot: Boot;
  time: number;
  /** Tells apart writes at one instant. */
  order: number;
  quality: number;
  key: Key | undefined;
}

interface Writes {
  /** The latest of each value, oldest first. A cleared variable has the key `undefined`. */
  byValue: Map<Key | undefined, Write>;
  /** The latest of each running agent, defaults aside. */
  byWriter: Map<Boot, Write>;
}

const keyOrNone = (value: Value): Key | undefined => (value === undefined ? undefined : keyOf(value));

export class LastWriteCheck implements Check {
  readonly #claim: LastWriteClaim;
  readonly #scheduler: Scheduler;
  readonly #writes = new Map<string, Writes>();
  #order = 0;

  constructor(claim: LastWriteClaim, scheduler: Scheduler) {
    this.#claim = claim;
    this.#scheduler = scheduler;
  }

  started(boot: Boot): void {
    const { agents, prefix } = this.#claim;
    boot.knowledge.subscribe(
      (name, value) => {
        if (name.startsWith('.') || boot.activity === 'receiving') return;
        const writes = this.#writes.get(name) ?? { byValue: new Map(), byWriter: new Map() };
        const key = keyOrNone(value);
        const quality = boot.knowledge.describe(name)?.quality ?? 0;
        const write = { boot, time: this.#scheduler.now(), order: ++this.#order, quality, key };
        this.#writes.set(name, writes);
        writes.byValue.delete(key);
        writes.byValue.set(key, write);
        if (writes.byValue.size > MOST_VALUES) writes.byValue.delete(writes.byValue.keys().next().value);
        if (boot.activity !== 'starting' && agents.has(boot.index)) writes.byWriter.set(boot, write);
      },
      { prefix },
    );
  }

  /** A write may die with its writer, before anyone has heard of it. */
  stopped(boot: Boot): void {
    for (const { byWriter } of this.#writes.values()) byWriter.delete(boot);
  }

  /** Whether `boot` holds a value that `last` should have replaced. */
  #hasLost(boot: Boot, name: string, writes: Writes, last: Write): boolean {
    const key = keyOrNone(boot.knowledge.get(name));
    if ((boot.knowledge.describe(name)?.quality ?? 0) > last.quality) return false;
    const held = writes.byValue.get(key);
    // A value that no write explains came from logic that runs on receipt.
    if (held === undefined) return key === undefined || writes.byValue.size === MOST_VALUES;
    if (held.order >= last.order) return false;
    return held.boot.index === last.boot.index || last.time - held.time > toNanoseconds(this.#claim.slack);
  }

  result(running: readonly Boot[]): AssertionResult {
    const { agents, prefix } = this.#claim;
    const judged = running.filter(({ index }) => agents.has(index));
    const time = toSeconds(this.#scheduler.now());
    const failures: Failure[] = [];
    for (const [name, writes] of this.#writes) {
      const last = [...writes.byWriter.values()].sort((a, b) => a.order - b.order).at(-1);
      const loser = last && judged.find((boot) => this.#hasLost(boot, name, writes, last));
      if (loser) failures.push({ agent: loser.index, time, values: [[name, loser.knowledge.get(name)]] });
    }
    let reason: string | undefined;
    if (judged.length === 0) reason = NOBODY;
    else if (this.#writes.size === 0) reason = 'nothing was written';
    else if (failures.length > 0)
      reason = `it is missing for ${failures.length} of ${this.#writes.size} variables`;
    return {
      description: `the last write stands${prefix ? ` for ${prefix}*` : ''}`,
      passed: reason === undefined,
      time: undefined,
      reason,
      failures: failures.slice(0, MOST_FAILURES),
    };
  }
}
