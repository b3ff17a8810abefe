// A worker is a process that times one task. For each line of input, a count, it makes that many calls and
// prints one line: the CPU nanoseconds they took, then the numbers that describe its state.

import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/** Otherwise glibc returns large blocks to the system after each call, and Lua and MADARA are timed on page faults. */
const KEEP_HEAP = { MALLOC_TRIM_THRESHOLD_: String(2 ** 28), MALLOC_MMAP_THRESHOLD_: String(2 ** 25) };

/** The CPU nanoseconds that `work` takes. Unlike the wall clock, they leave out time given to other programs. */
export function cpuTime(work) {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) * 1000;
}

/** Makes this process a worker. `run(count)` holds the loop, and `state()` returns an array of numbers. */
export async function serve({ run, state }) {
  for await (const line of createInterface({ input: process.stdin })) {
    console.log([cpuTime(() => run(Number(line))), ...state()].join(' '));
  }
}

export function workerPath(file) {
  return fileURLToPath(new URL(`../workers/${file}`, import.meta.url));
}

/** Starts a worker. `sample(count)` resolves with its time, its calls so far and its state. */
export function startWorker(command, args) {
  const child = spawn(command, args.map(String), {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...KEEP_HEAP },
  });
  const ended = new Promise((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('close', (status, signal) => resolve(signal ?? `status ${status}`));
  });
  // A worker that has died is reported by the read that follows the write.
  child.stdin.on('error', () => {});
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  let calls = 0;
  return {
    async sample(count) {
      child.stdin.write(`${count}\n`);
      const { value, done } = await lines.next();
      if (done) throw new Error(`${command} ended early: ${await ended}`);
      calls += count;
      const [nanoseconds, ...state] = value.split(' ').map(Number);
      return { nanoseconds, calls, state };
    },
    stop() {
      child.stdin.end();
      return ended;
    },
  };
}

export function startNode(file, args) {
  return startWorker(process.execPath, [workerPath(file), ...args]);
}

export function startLua(file, args) {
  return startWorker('lua5.4', [workerPath(file), ...args]);
}
