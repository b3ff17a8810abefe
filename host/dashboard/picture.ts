// The variables as the dashboard knows them, and who has yet to hear of which.

import type { Value } from '../engine/value.js';
import type { Row } from './protocol.js';
import { numbersOf, type Present, preview, sizeOf, typeOf } from './values.js';

const MOST_VARIABLES = 100_000;
const MOST_BYTES = 128 * 2 ** 20;
export const LONGEST_NAME = 1024;
const PREVIEW_LENGTH = 200;

export interface Stamp {
  writer?: string;
  clock?: bigint;
  time?: number;
}

export interface Entry extends Stamp {
  value: Present;
}

const costOf = (name: string, value: Value) => sizeOf(name) + sizeOf(value);

export class Picture {
  readonly entries = new Map<string, Entry>();
  /** Updates that were over a limit. */
  unshown = 0;
  readonly #followers = new Set<Set<string>>();
  #bytes = 0;

  /** Empty removes the variable. Returns whether it is now in the picture. */
  set(name: string, value: Value, stamp: Stamp = {}): boolean {
    const before = this.entries.get(name);
    if (before) this.#bytes -= costOf(name, before.value);
    const fits =
      name.length <= LONGEST_NAME &&
      (before !== undefined || this.entries.size < MOST_VARIABLES) &&
      this.#bytes + costOf(name, value) <= MOST_BYTES;
    if (value !== undefined && fits) {
      this.#bytes += costOf(name, value);
      this.entries.set(name, { value, ...stamp });
      for (const pending of this.#followers) pending.add(name);
      return true;
    }
    if (value !== undefined) ++this.unshown;
    // An old value would mislead, so one that cannot be replaced goes too.
    if (this.entries.delete(name)) for (const pending of this.#followers) this.#noteRemoval(pending, name);
    return false;
  }

  /** Names that come and go could grow without end for a follower that has stalled, so it is let go. */
  #noteRemoval(pending: Set<string>, name: string): void {
    if (pending.add(name).size <= 2 * MOST_VARIABLES) return;
    pending.clear();
    this.unfollow(pending);
  }

  /** A set that starts with every name and gains each that changes. The follower removes those it has seen. */
  follow(): Set<string> {
    const pending = new Set(this.entries.keys());
    this.#followers.add(pending);
    return pending;
  }

  isFollowedBy(pending: Set<string>): boolean {
    return this.#followers.has(pending);
  }

  unfollow(pending: Set<string>): void {
    this.#followers.delete(pending);
  }

  row(name: string): Row | undefined {
    const entry = this.entries.get(name);
    if (entry === undefined) return undefined;
    const { value, writer = '', clock = '', time } = entry;
    const text = preview(value, PREVIEW_LENGTH);
    return { name, type: typeOf(value), text, writer, clock: String(clock), time, numbers: numbersOf(value) };
  }
}
