// `wait` and `repeat`: evaluating again and again.

import type { Value } from '../engine/value.js';
import { checkNumber } from '../options/checks.js';
import type { RepeatSettings, WaitSettings } from './options.js';
import { isStopped, pace, sleepUntil } from './pacing.js';

/** The part of a knowledge base that waiting needs. */
export interface Waitable {
  isTrue(value: Value): boolean;
  subscribe(listener: () => void): () => void;
}

export interface Repetition {
  /** How many rounds ran. */
  rounds: number;
  /** The value of the last evaluation. */
  result: Value;
}

export async function waitUntilTrue(
  base: Waitable,
  evaluate: () => Value,
  settings: WaitSettings,
  closed: AbortSignal,
): Promise<Value> {
  const period = checkNumber('pollFrequency', settings.pollFrequency ?? 0.1) * 1000;
  const limit = checkNumber('maxWaitTime', settings.maxWaitTime ?? -1) * 1000;
  const end = limit < 0 ? Number.POSITIVE_INFINITY : performance.now() + limit;
  const signals = [closed, settings.signal];
  let result: Value;
  const isMet = (): boolean => {
    result = evaluate();
    return closed.aborted || base.isTrue(result);
  };

  if (period > 0 && !isStopped(signals)) {
    // A last look at the limit, so that what arrived since the last poll still counts.
    if ((await pace(isMet, period, end, signals)) && !closed.aborted) isMet();
    return result;
  }
  while (!isMet() && performance.now() < end) {
    const changed = new AbortController();
    const unsubscribe = base.subscribe(() => changed.abort());
    await sleepUntil(end, [...signals, changed.signal]);
    unsubscribe();
    if (!changed.signal.aborted || isStopped(signals)) break;
  }
  return result;
}

export async function repeatSteps(
  base: Waitable,
  steps: readonly (() => Value)[],
  settings: RepeatSettings,
  closed: AbortSignal,
): Promise<Repetition> {
  const hertz = checkNumber('hertz', settings.hertz, 0);
  const duration = checkNumber('duration', settings.duration ?? Number.POSITIVE_INFINITY, 0);
  const repetition: Repetition = { rounds: 0, result: undefined };
  const round = (): boolean => {
    ++repetition.rounds;
    for (const step of steps) {
      repetition.result = step();
      if (closed.aborted || (settings.untilTrue && base.isTrue(repetition.result))) return true;
    }
    return false;
  };
  await pace(round, hertz === 0 ? 0 : 1000 / hertz, performance.now() + duration * 1000, [
    closed,
    settings.signal,
  ]);
  return repetition;
}
