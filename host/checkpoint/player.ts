// Plays a recording into an agent, as if a peer were sending it.

import type { Agent } from '../library/agent.js';
import { isStopped, sleepUntil } from '../library/pacing.js';
import { checkCall, READ_KEYS } from './checks.js';
import type { PlayOptions } from './options.js';
import { StateReader } from './state-reader.js';

/** How long a run of due records may keep sockets and timers waiting. */
const SLICE_MS = 2;

/** It never waits, so the caller chooses the clock. Close it before the agent. */
export class Player {
  readonly #agent: Agent;
  readonly #reader: StateReader;
  readonly #isShared: boolean;
  #isClosed = false;

  constructor(agent: Agent, path: string, options: PlayOptions = {}) {
    checkCall('play', path, options, [...READ_KEYS, 'speed', 'share', 'signal']);
    this.#agent = agent;
    this.#isShared = options.share ?? false;
    this.#reader = StateReader.open(agent.core, path, options);
  }

  /** The recorded time of the next record, or `undefined` at the end. */
  get nextTime(): bigint | undefined {
    if (this.#isClosed) return undefined;
    let time = this.#reader.cursor.nextTime;
    while (time === undefined && this.#reader.next()) time = this.#reader.cursor.nextTime;
    return time;
  }

  /** Applies the record whose time `nextTime` gave, and tells subscribers. */
  step(): void {
    this.#reader.cursor.play(this.#isShared);
    this.#agent.notify();
  }

  /** Applies records up to and including the first at or after `time`. False if the file ends first. */
  playUntil(time: bigint): boolean {
    for (let next = this.nextTime; next !== undefined; next = this.nextTime) {
      this.step();
      if (next >= time) return true;
    }
    return false;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#reader.close();
  }
}

async function keepPace(
  player: Player,
  speed: number,
  signals: (AbortSignal | undefined)[],
): Promise<boolean> {
  const start = performance.now();
  let sliceEnd = start + SLICE_MS;
  let origin = 0n;
  while (!isStopped(signals)) {
    const time = player.nextTime;
    if (time === undefined) return true;
    // MADARA leaves the time of a KaRL assignment at 0. Such a record is due at once, and starts no clock.
    origin ||= time;
    const due = start + Number(time - origin) / 1e6 / speed;
    const now = performance.now();
    if (due <= now && now < sliceEnd) {
      player.step();
    } else {
      await sleepUntil(due, signals);
      sliceEnd = performance.now() + SLICE_MS;
    }
  }
  return false;
}

/**
 * Plays in real time, and resolves with whether it reached the end. A file that cannot be opened, or
 * whose first state cannot be read, throws at once.
 */
export function play(
  agent: Agent,
  path: string,
  options: PlayOptions,
  closing?: AbortSignal,
): Promise<boolean> {
  const { speed = 1, signal } = options;
  if (typeof speed !== 'number' || !(speed > 0)) throw new RangeError(`speed must be above 0, not ${speed}`);
  const player = new Player(agent, path, options);
  const close = () => {
    closing?.removeEventListener('abort', close);
    player.close();
  };
  try {
    if (player.nextTime === undefined) close();
    else closing?.addEventListener('abort', close);
  } catch (error) {
    close();
    throw error;
  }
  return keepPace(player, speed, [signal, closing]).finally(close);
}
