const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Node's timers overflow at about 25 days. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * Runs `task` with a signal that Ctrl-C or SIGTERM aborts. Outside of it, and the second time, they end the
 * process as usual, which is the only way to stop logic that never returns to the event loop.
 */
export async function interruptible<T>(task: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = () => {
    for (const name of SIGNALS) process.off(name, interrupt);
  };
  const interrupt = () => {
    release();
    controller.abort();
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await task(controller.signal);
  } finally {
    release();
  }
}

/** Resolves after `seconds`, which may be `Infinity`, or as soon as `signal` aborts. */
export async function pause(seconds: number, signal: AbortSignal): Promise<void> {
  const end = performance.now() + seconds * 1000;
  while (!signal.aborted && performance.now() < end) {
    await new Promise<void>((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        signal.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, Math.min(end - performance.now(), MAX_TIMER_MS));
      signal.addEventListener('abort', wake);
    });
  }
}
