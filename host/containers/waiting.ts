import type { KnowledgeBase } from '../knowledge-base.js';
import type { WaitSettings } from '../library/options.js';
import { isStopped, sleepUntil } from '../library/pacing.js';
import { checkNumber } from '../options/checks.js';

/** As in `KnowledgeBase.wait`, the time limit, the signal and closing each end a wait without an error. */
export type WaitLimits = Pick<WaitSettings, 'maxWaitTime' | 'signal'>;

export function endOf(limits: WaitLimits): number {
  const seconds = checkNumber('maxWaitTime', limits.maxWaitTime ?? -1);
  return seconds < 0 ? Number.POSITIVE_INFINITY : performance.now() + seconds * 1000;
}

/** Calls `attempt` now and after each change under `prefix`, until it gives something or `end` comes. */
export async function retry<Result>(
  knowledge: KnowledgeBase,
  prefix: string,
  attempt: () => Result | undefined,
  end: number,
  signal: AbortSignal | undefined,
): Promise<Result | undefined> {
  const signals = [knowledge.closed, signal];
  while (!isStopped(signals)) {
    const result = attempt();
    if (result !== undefined || performance.now() >= end) return result;
    const changed = new AbortController();
    const unsubscribe = knowledge.subscribe(() => changed.abort(), { prefix });
    await sleepUntil(end, [...signals, changed.signal]);
    if (!knowledge.closed.aborted) unsubscribe();
  }
  return undefined;
}
