// The two knowledge bases that the logic of events and checks runs in.

import { Type } from '../../assembly/abi.js';
import { bytesOf, numbersToRaw } from '../checkpoint/raw-text.js';
import { workbench } from '../checkpoint/workbench.js';
import { type RawValue, restoreEntry } from '../engine/core-checkpoint.js';
import type { Agent } from '../library/agent.js';
import { figuresOf, type Statistics } from './statistics.js';

const LATE = 'STK_INSPECT.TOI.OUT_OF_ORDER';

export class Scopes {
  readonly #statistics: Statistics;
  readonly #logLevel: number | undefined;
  #values: Agent | undefined;
  #figures: Agent | undefined;
  /** How many records of each variable `#values` has seen. */
  readonly #copied = new Map<string, bigint>();

  constructor(statistics: Statistics, logLevel: number | undefined) {
    this.#statistics = statistics;
    this.#logLevel = logLevel;
  }

  /** The file's values so far, over whatever earlier logic assigned. */
  values(): Agent {
    this.#values ??= workbench({ logLevel: this.#logLevel });
    for (const { name, updates, lastValue } of this.#statistics.tallies.variables()) {
      if (this.#copied.get(name) !== updates) restoreEntry(this.#values.core, lastValue());
      this.#copied.set(name, updates);
    }
    return this.#values;
  }

  /** The statistics so far, as variables. */
  figures(): Agent {
    this.#figures ??= workbench({ logLevel: this.#logLevel });
    const { core } = this.#figures;
    const store = (name: string, value: RawValue) => restoreEntry(core, { name, time: 0n, ...value });
    const set = (name: string, figure: bigint | number) =>
      store(name, numbersToRaw(typeof figure === 'bigint' ? Type.Integer : Type.Double, [figure]));

    const { late, worst } = this.#statistics.tallies.totals;
    set(LATE, late);
    if (late > 0) {
      set(`${LATE}.MAX.diff`, worst.lag);
      set(`${LATE}.MAX.toi`, worst.time);
      set(`${LATE}.MAX.consecutive_violations`, worst.run);
      store(`${LATE}.MAX.name`, { type: Type.String, bytes: bytesOf(worst.leader) });
    }
    for (const pair of this.#statistics.tallies.pairs())
      set(`${LATE}.${pair.name}.after.${pair.before}`, pair.late);
    for (const row of this.#statistics.allRows()) {
      if (row.late > 0) set(`${LATE}.${row.name}`, row.late);
      for (const [name, figure] of figuresOf(row)) set(`${row.name}.${name}`, figure);
    }
    return this.#figures;
  }

  close(): void {
    this.#values?.close();
    this.#figures?.close();
  }
}
