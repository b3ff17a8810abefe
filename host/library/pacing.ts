// Running something at a rate. Times are milliseconds from `performance.now`.

/** How long a burst may keep sockets and timers waiting. */
export const SLICE_MS = 1;
/** Rounds missed by more than this, as after a suspended process, are dropped rather than made up. */
export const LONGEST_BACKLOG_MS = 1000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export type StopSignals = readonly (AbortSignal | undefined)[];

export function isStopped(signals: StopSignals): boolean {
  return signals.some((signal) => signal?.aborted);
}

/** Lets the event loop turn at least once, and resolves at `time` or as soon as a signal is aborted. */
export function sleepUntil(time: number, signals: StopSignals): Promise<void> {
  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    const finish = (): void => {
      clearTimeout(timer);
      for (const signal of signals) signal?.removeEventListener('abort', finish);
      setImmediate(resolve);
    };
    // Timers can fire a little early, and cannot be set far ahead.
    const check = (): void => {
      const left = time - performance.now();
      if (left <= 0) finish();
      else timer = setTimeout(check, Math.min(Math.ceil(left), LONGEST_TIMER_MS));
    };
    if (time <= performance.now() || isStopped(signals)) {
      setImmediate(resolve);
      return;
    }
    for (const signal of signals) signal?.addEventListener('abort', finish);
    check();
  });
}

/**
 * Calls `round` at once and then every `period`, until it returns true, `end` comes or a signal is
 * aborted. Deadlines are fixed, so the rate does not drift, and a rate above the timer's resolution
 * is kept by running the rounds that are due in a burst. Returns whether it ran until `end`.
 */
export async function pace(
  round: () => boolean,
  period: number,
  end: number,
  signals: StopSignals,
): Promise<boolean> {
  let origin = performance.now();
  let count = 0;
  let due = origin;
  while (!isStopped(signals)) {
    let now = performance.now();
    if (now - due > LONGEST_BACKLOG_MS + period) [origin, due, count] = [now, now, 0];
    for (
      const sliceEnd = now + SLICE_MS;
      due <= now && due < end && now < sliceEnd;
      now = performance.now()
    ) {
      if (round() || isStopped(signals)) return false;
      due = period === 0 ? now : origin + ++count * period;
    }
    if (now >= end) return true;
    await sleepUntil(Math.min(due, end), signals);
  }
  return false;
}
