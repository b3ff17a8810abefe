// What has been read of a file so far, as figures and as lines of text.

import { Type } from '../../assembly/abi.js';
import { prefixTest } from '../checkpoint/checks.js';
import { bytesOf, losslessText, STRAY_BYTE_BASE } from '../checkpoint/raw-text.js';
import { formatFixed, formatRaw } from '../engine/core-checkpoint.js';
import { Tallies, type Tally } from '../engine/core-tally.js';
import { v8Engine } from '../engine/v8.js';
import { machineServices } from '../library/services.js';
import { printableLine, printableText } from '../text/printable.js';
import type { InspectSettings } from './settings.js';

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
  readonly tallies: Tallies;
  readonly #settings: InspectSettings;
  #prefixes: string[] = [];

  constructor(settings: InspectSettings, mayEvaluate: boolean) {
    this.#settings = settings;
    this.prefixes = settings.printPrefixes;
    this.tallies = new Tallies(v8Engine, { ...machineServices, transmit: () => false }, mayEvaluate);
  }

  /** What is printed is limited to these. They are kept unique and in byte order. */
  get prefixes(): readonly string[] {
    return this.#prefixes;
  }

  set prefixes(prefixes: readonly string[]) {
    this.#prefixes = [...new Set(prefixes)].sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  }

  allRows(): Row[] {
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
    return this.allRows().filter(({ name }) => isWanted(name));
  }

  #valueLine({ name, lastValue }: Row): string {
    const value = lastValue();
    const text =
      value.type === Type.Any
        ? this.#settings.schemas.describe(value.bytes)
        : shown(formatRaw(this.tallies.core, value));
    return `${printableLine(shown(bytesOf(name)))}=${printableText(text)}\n`;
  }

  #statisticsLine({ name, updates, hz, kbs, minSize, maxSize }: Row): string {
    const fixed = (rate: number) => formatFixed(this.tallies.core, rate, 2);
    const rates = `(@${fixed(hz)}hz)(@${fixed(kbs)}KB/s)`;
    return `${printableLine(shown(bytesOf(name)))}: ${updates} updates ${rates}(Size: Min ${minSize} B, Max: ${maxSize} B)\n`;
  }

  list(what: 'values' | 'statistics' | 'both'): string {
    const lines = (row: Row) =>
      (what === 'statistics' ? '' : this.#valueLine(row)) +
      (what === 'values' ? '' : this.#statisticsLine(row));
    return this.rows().map(lines).join('');
  }
}
