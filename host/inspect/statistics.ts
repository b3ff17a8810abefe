// What has been read of a file so far, as lines of text and as knowledge bases for logic.

import { Type } from '../../assembly/abi.js';
import { prefixTest } from '../checkpoint/checks.js';
import { bytesOf, losslessText, numbersToRaw, STRAY_BYTE_BASE } from '../checkpoint/raw-text.js';
import { workbench } from '../checkpoint/workbench.js';
import { formatFixed, formatRaw, type RawValue, restoreEntry } from '../engine/core-checkpoint.js';
import { Tallies, type Tally } from '../engine/core-tally.js';
import type { Agent } from '../library/agent.js';
import { printableLine, printableText } from '../text/printable.js';
import type { InspectSettings } from './settings.js';

const LATE = 'STK_INSPECT.TOI.OUT_OF_ORDER';

/** A byte that is part of no character becomes `\xNN`. */
export function shown(bytes: Buffer): string {
  const escaped = (stray: string) => `\\x${(stray.charCodeAt(0) - STRAY_BYTE_BASE).toString(16)}`;
  return losslessText(bytes).replace(/\p{Surrogate}/gu, escaped);
}

export interface Row extends Tally {
  duration: bigint;
  hz: number;
  kbs: number;
}

/** A variable's statistics, under the names that checks use. */
export function figuresOf(row: Row): [name: string, figure: bigint | number][] {
  const { updates, bytes, minSize, maxSize, first, last, duration, hz, kbs } = row;
  return Object.entries({
    updates,
    bytes,
    min_size: minSize,
    max_size: maxSize,
    first,
    last,
    duration,
    hz,
    kbs,
  });
}

export class Statistics {
  /** Its core is taken up by the tallies. */
  readonly reading: Agent = workbench();
  readonly tallies: Tallies;
  prefixes: string[];
  readonly #settings: InspectSettings;
  #values: Agent | undefined;
  #figures: Agent | undefined;
  /** How many records of each variable `#values` has seen. */
  readonly #copied = new Map<string, bigint>();

  constructor(settings: InspectSettings, mayEvaluate: boolean) {
    this.#settings = settings;
    this.prefixes = settings.printPrefixes;
    this.tallies = new Tallies(this.reading.core, mayEvaluate);
  }

  #allRows(): Row[] {
    const { start, latest } = this.tallies.totals;
    const duration = latest - start;
    // MADARA divides by whole seconds, even when that makes none.
    const seconds = Number(duration / 1_000_000_000n) || Number(duration) / 1e9;
    const rate = (amount: number) => (seconds === 0 ? 0 : amount / seconds);
    return this.tallies.variables().map((tally) => ({
      ...tally,
      duration,
      hz: rate(Number(tally.updates)),
      kbs: rate(Number(tally.bytes) / 1000),
    }));
  }

  /** Those that the print prefixes let through. */
  rows(): Row[] {
    const isWanted = prefixTest(this.prefixes);
    return this.#allRows().filter(({ name }) => isWanted(name));
  }

  #valueLine({ name, lastValue }: Row): string {
    const value = lastValue();
    const text =
      value.type === Type.Any
        ? this.#settings.schemas.describe(value.bytes)
        : shown(formatRaw(this.reading.core, value));
    return `${printableLine(shown(bytesOf(name)))}=${printableText(text)}\n`;
  }

  #statisticsLine({ name, updates, hz, kbs, minSize, maxSize }: Row): string {
    const fixed = (rate: number) => formatFixed(this.reading.core, rate, 2);
    const rates = `(@${fixed(hz)}hz)(@${fixed(kbs)}KB/s)`;
    return `${printableLine(shown(bytesOf(name)))}: ${updates} updates ${rates}(Size: Min ${minSize} B, Max: ${maxSize} B)\n`;
  }

  list(what: 'values' | 'statistics' | 'both'): string {
    const lines = (row: Row) =>
      (what === 'statistics' ? '' : this.#valueLine(row)) +
      (what === 'values' ? '' : this.#statisticsLine(row));
    return this.rows().map(lines).join('');
  }

  /** The file's values so far, over whatever earlier logic assigned. */
  values(): Agent {
    this.#values ??= workbench({ logLevel: this.#settings.logLevel });
    for (const { name, updates, lastValue } of this.tallies.variables()) {
      if (this.#copied.get(name) !== updates) restoreEntry(this.#values.core, lastValue());
      this.#copied.set(name, updates);
    }
    return this.#values;
  }

  /** The statistics so far, as variables. */
  figures(): Agent {
    this.#figures ??= workbench({ logLevel: this.#settings.logLevel });
    const { core } = this.#figures;
    const store = (name: string, value: RawValue) => restoreEntry(core, { name, time: 0n, ...value });
    const set = (name: string, figure: bigint | number) =>
      store(name, numbersToRaw(typeof figure === 'bigint' ? Type.Integer : Type.Double, [figure]));

    const { late, worst } = this.tallies.totals;
    set(LATE, late);
    if (late > 0) {
      set(`${LATE}.MAX.diff`, worst.lag);
      set(`${LATE}.MAX.toi`, worst.time);
      set(`${LATE}.MAX.consecutive_violations`, worst.run);
      store(`${LATE}.MAX.name`, { type: Type.String, bytes: bytesOf(worst.leader) });
    }
    for (const pair of this.tallies.pairs()) set(`${LATE}.${pair.name}.after.${pair.before}`, pair.late);
    for (const row of this.#allRows()) {
      if (row.late > 0) set(`${LATE}.${row.name}`, row.late);
      for (const [name, figure] of figuresOf(row)) set(`${row.name}.${name}`, figure);
    }
    return this.#figures;
  }

  close(): void {
    for (const agent of [this.reading, this.#values, this.#figures]) agent?.close();
  }
}
