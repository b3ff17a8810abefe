// One pass over a recording, for what cannot be told from a single moment: tracks and rates.

import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { Recording } from '../../checkpoint/recording.js';
import { END_OF_TIME } from '../../engine/core-checkpoint.js';
import type { Value } from '../../engine/value.js';
import { LONGEST_NAME } from '../picture.js';
import { Tracks } from '../tracks.js';

const MOST_PARTS = 600;
const MOST_AGENTS = 2000;
const RECENT_PARTS = 23;
const SLICE_MS = 15;

/** A recording names no writers, so its agents are those of the `agent.ID.` variables. */
export function agentOf(name: string): string | undefined {
  return /^agent\.[^.]{1,64}(?=\.)/.exec(name)?.[0];
}

/** Seconds into a recording. A record without a time counts as its start. */
export function secondsInto(recording: Recording, time: bigint): number {
  return Math.max(0, Number(time - recording.start) / 1e9);
}

export class Survey {
  readonly tracks = new Tracks('outline');
  /** Updates in each part of the recording, in all and by agent. */
  readonly activity: Uint32Array;
  readonly agents = new Map<string, Uint32Array>();
  /** From 0 to 1. */
  progress = 0;
  readonly #partSeconds: number;
  readonly #duration: number;

  constructor(duration: number) {
    this.#duration = duration;
    this.activity = new Uint32Array(Math.min(MOST_PARTS, Math.max(1, Math.floor(duration))));
    this.#partSeconds = duration / this.activity.length || 1;
  }

  #partOf(time: number): number {
    return Math.min(this.activity.length - 1, Math.floor(time / this.#partSeconds));
  }

  #count(name: string, part: number): void {
    const agent = agentOf(name) ?? '';
    if (agent && !this.agents.has(agent) && this.agents.size < MOST_AGENTS)
      this.agents.set(agent, new Uint32Array(this.activity.length));
    for (const counts of [this.activity, this.agents.get(agent)]) {
      if (counts) counts[part] = (counts[part] as number) + 1;
    }
  }

  /** Reads in slices, so that the page is served meanwhile. The recording must be at its start. */
  async read(recording: Recording, signal: AbortSignal): Promise<void> {
    let sliceEnd = performance.now() + SLICE_MS;
    let records = 0;
    let time = 0;
    const take = (name: string, value: Value): void => {
      if (value !== undefined && name.length <= LONGEST_NAME) this.tracks.add(name, time, value);
      this.#count(name, this.#partOf(time));
    };
    for (const [name, value] of recording.entries()) take(name, value);
    for (const [name, value, stamp] of recording.advance(END_OF_TIME)) {
      time = Math.max(time, secondsInto(recording, stamp));
      take(name, value);
      if (++records % 256 > 0 || performance.now() < sliceEnd) continue;
      this.progress = Math.min(0.99, time / this.#duration || 0);
      await yieldTurn();
      if (signal.aborted) return;
      sliceEnd = performance.now() + SLICE_MS;
    }
    this.progress = 1;
  }

  /** Updates a second in the parts up to `time`, oldest first. */
  recentRates(counts: Uint32Array | undefined, time: number): number[] {
    const first = this.#partOf(time) + 1 - RECENT_PARTS;
    return Array.from(
      { length: RECENT_PARTS },
      (_, index) => (counts?.[first + index] ?? 0) / this.#partSeconds,
    );
  }
}
