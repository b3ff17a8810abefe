// The KaRL console. A step limit does not bound time, since one step can copy megabytes, so logic runs in a
// thread that can be ended. What it stores reaches the source only afterwards, and only if that is allowed.

import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { asError } from '../library/listeners.js';
import type { Job, Outcome } from './console-worker.js';
import type { Answer } from './protocol.js';
import type { Source } from './sources/source.js';

const TIME_LIMIT_SECONDS = 2;

const failure = (text: string, printed = ''): Answer => ({ text, isError: true, printed, written: [] });

interface Copy {
  worker: Worker;
  /** The names whose values the worker lacks. */
  pending: Set<string>;
}

export class KarlConsole {
  readonly #source: Source;
  readonly #canWrite: boolean;
  #copy: Copy | undefined;
  #running: AbortController | undefined;

  constructor(source: Source, canWrite: boolean) {
    this.#source = source;
    this.#canWrite = canWrite;
  }

  async evaluate(logic: string): Promise<Answer> {
    if (this.#running) return failure('the console is busy with other logic');
    const running = new AbortController();
    this.#running = running;
    try {
      const outcome = await this.#run(logic, running);
      if (outcome.isSpoiled) this.close();
      return this.#settle(outcome);
    } catch (error) {
      const isLate = running.signal.aborted;
      this.close();
      return failure(isLate ? `stopped after the limit of ${TIME_LIMIT_SECONDS} s` : asError(error).message);
    } finally {
      this.#running = undefined;
    }
  }

  async #run(logic: string, running: AbortController): Promise<Outcome> {
    const { picture } = this.#source;
    if (this.#copy && !picture.isFollowedBy(this.#copy.pending)) this.#discardCopy();
    this.#copy ??= {
      worker: new Worker(new URL('./console-worker.js', import.meta.url), { env: {} }),
      pending: picture.follow(),
    };
    const { worker, pending } = this.#copy;
    const job: Job = {
      logic,
      updates: Array.from(pending, (name) => [name, picture.entries.get(name)?.value]),
    };
    pending.clear();
    worker.postMessage(job);
    let timer: NodeJS.Timeout | undefined;
    try {
      for await (const [message] of on(worker, 'message', { signal: running.signal })) {
        if (message === 'started') {
          timer = setTimeout(() => running.abort(), TIME_LIMIT_SECONDS * 1000);
          continue;
        }
        for (const [name] of (message as Outcome).writes) pending.add(name);
        return message;
      }
      throw new Error('the console has ended');
    } finally {
      clearTimeout(timer);
    }
  }

  #settle({ text, isError, printed, writes }: Outcome): Answer {
    if (isError || writes.length === 0) return { text, isError, printed, written: [] };
    const source = this.#source;
    const refuse = (reason: string) => failure(`nothing was written: ${reason}`, printed);
    if (!source.write) return refuse('a recording cannot be changed. Locals, such as .x, can be set');
    if (!this.#canWrite)
      return refuse('the dashboard is read-only. Start it with --allow-write, or set a local such as .x');
    if (writes.some(([, value]) => value === undefined))
      return refuse('peers cannot be told to unset a variable');
    try {
      source.write(writes);
    } catch (error) {
      return failure(asError(error).message, printed);
    }
    return { text, isError, printed, written: writes.map(([name]) => name) };
  }

  #discardCopy(): void {
    if (this.#copy === undefined) return;
    this.#source.picture.unfollow(this.#copy.pending);
    // With no one waiting for it, a last error from the thread would end the process.
    void this.#copy.worker.on('error', () => {}).terminate();
    this.#copy = undefined;
  }

  /** Ends the thread. A later evaluation starts another, without the locals. */
  close(): void {
    this.#running?.abort();
    this.#discardCopy();
  }
}
