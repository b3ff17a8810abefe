// Streams every store to a binary file.

import { RecordQueue, rawNameAt } from '../engine/core-checkpoint.js';
import type { Agent } from '../library/agent.js';
import { asError } from '../library/listeners.js';
import { checkNumber } from '../options/checks.js';
import { checkCall, prefixTest, WRITE_KEYS } from './checks.js';
import type { Recorder, RecordOptions } from './options.js';
import { Appender, SMALL_STATE_BYTES, StateEncoder } from './state-writer.js';

const DEFAULT_HERTZ = 10;
/** Logic that keeps the timer from firing for this long, in nanoseconds, flushes as it stores. */
const GRACE = 1e9;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** It takes its times from the agent's services and sets no timer, so it can record a simulated run. */
export class StreamRecorder implements Recorder {
  readonly #agent: Agent;
  readonly #encoder: StateEncoder;
  readonly #appender: Appender;
  readonly #queue: RecordQueue;
  readonly #isWanted: ((name: string) => boolean) | undefined;
  readonly #patience: number;
  #oldest: number | undefined;
  #isClosed = false;
  /** What ended the recording, until a caller has been told. */
  #failure: Error | undefined;

  /** A change that has waited `patience` nanoseconds is flushed by the next one. Close it before the agent. */
  constructor(agent: Agent, path: string, options: RecordOptions = {}, patience = Number.POSITIVE_INFINITY) {
    checkCall('record', path, options, [...WRITE_KEYS, 'hertz', 'append']);
    if (agent.core.observers.variableStored) throw new Error('this knowledge base is already being recorded');
    this.#agent = agent;
    this.#patience = patience;
    this.#isWanted = options.prefixes?.length ? prefixTest(options.prefixes) : undefined;
    this.#encoder = new StateEncoder(agent, options);
    this.#queue = new RecordQueue(agent.core, SMALL_STATE_BYTES);
    try {
      this.#appender = new Appender(path, this.#encoder, options.append ?? true);
    } catch (error) {
      this.#queue.release();
      throw error;
    }
    agent.variables.stream((variable) => this.#stored(variable));
  }

  /** Runs in the middle of a call into the core, which a full disk must not disturb. */
  #stored(variable: number): void {
    if (this.#failure || (this.#isWanted && !this.#isWanted(rawNameAt(this.#agent.core, variable)))) return;
    // To a reader, a time of 0 means that there is none.
    const time = Math.max(1, this.#agent.services.monotonicTime());
    this.#oldest ??= time;
    try {
      this.#queue.add(variable, time);
      if (time - this.#oldest > this.#patience) this.#write();
      else if (this.#queue.hasFullState)
        this.#appender.append(this.#encoder.encode(this.#queue.takeFullStates()));
    } catch (error) {
      this.#failure = asError(error);
    }
  }

  #write(): void {
    this.#oldest = undefined;
    this.#appender.append(this.#encoder.encode(this.#queue.take()));
  }

  /** A failure ends the recording, since what followed a gap would mislead. The file keeps its whole states. */
  flush(): void {
    if (this.#isClosed) return;
    try {
      if (this.#failure) throw this.#failure;
      this.#write();
    } catch (error) {
      this.#stop();
      throw error;
    }
  }

  #stop(): void {
    this.#isClosed = true;
    this.#agent.variables.stream(undefined);
    this.#queue.release();
    this.#appender.close();
  }

  close(): void {
    this.flush();
    if (!this.#isClosed) this.#stop();
  }
}

/** Records in real time until it is closed, `closing` is aborted or the process exits. */
export function record(agent: Agent, path: string, options: RecordOptions, closing: AbortSignal): Recorder {
  const period = 1000 / checkNumber('hertz', options.hertz ?? DEFAULT_HERTZ, 0);
  const recorder = new StreamRecorder(agent, path, options, period * 1e6 + GRACE);
  const reporting = (action: () => void) => () => {
    try {
      action();
    } catch (error) {
      agent.onError(asError(error));
    }
  };
  const flush = () => recorder.flush();
  const close = () => {
    clearInterval(timer);
    closing.removeEventListener('abort', closeUnasked);
    process.off('exit', closeUnasked);
    recorder.close();
  };
  const closeUnasked = reporting(close);
  const timer = period > LONGEST_TIMER_MS ? undefined : setInterval(reporting(flush), period).unref();
  closing.addEventListener('abort', closeUnasked);
  process.on('exit', closeUnasked);
  return { flush, close };
}
