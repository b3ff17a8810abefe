import { basename } from 'node:path';
import { Recording, type RecordingOptions } from '../../checkpoint/recording.js';
import type { Value } from '../../engine/value.js';
import { asError } from '../../library/listeners.js';
import { Picture } from '../picture.js';
import type { AgentRow, Control, Status, Timeline } from '../protocol.js';
import { listAgents, livenessOf } from '../roster.js';
import type { Tracks } from '../tracks.js';
import { isSame } from '../values.js';
import type { Source } from './source.js';
import { agentOf, Survey, secondsInto } from './survey.js';

const TICK_MS = 50;
/** Playing takes records one by one for this long, and then jumps. */
const SLICE_MS = 15;

/** An `.stk` file, wound to any time. It starts paused, at its end. */
export class RecordedSource implements Source {
  readonly kind = 'recording';
  readonly title: string;
  readonly picture = new Picture();
  readonly tracks: Tracks;
  /** Resolves once plots and rates cover the whole file. */
  readonly surveyed: Promise<void>;
  time = 0;
  readonly #recording: Recording;
  readonly #duration: number;
  readonly #survey: Survey;
  readonly #heardAt = new Map<string, number>();
  readonly #closed = new AbortController();
  #player: NodeJS.Timeout | undefined;
  #speed = 1;
  #notice: string | undefined;

  constructor(path: string, options: RecordingOptions = {}) {
    const onWarning = (message: string): void => {
      this.#notice = message;
    };
    this.title = basename(path);
    this.#recording = new Recording(path, { ...options, onWarning });
    this.#duration = secondsInto(this.#recording, this.#recording.end);
    if (this.#recording.end === 0n)
      this.#notice ??= 'Its records have no times, so only their last values are shown.';
    this.#survey = new Survey(this.#duration);
    this.tracks = this.#survey.tracks;
    this.#seek(this.#duration);
    this.surveyed = this.#read(path, { ...options, onWarning, indexBytes: 2 ** 20 }).catch((error) =>
      onWarning(asError(error).message),
    );
  }

  /** With a reader of its own, so that the timeline is free meanwhile. */
  async #read(path: string, options: RecordingOptions): Promise<void> {
    const recording = new Recording(path, options);
    try {
      recording.seek(0n);
      await this.#survey.read(recording, this.#closed.signal);
    } finally {
      recording.close();
    }
  }

  get timeline(): Timeline {
    return { duration: this.#duration, speed: this.#speed, isPlaying: this.#player !== undefined };
  }

  #stampOf(time: number): bigint {
    const { start, end } = this.#recording;
    return time >= this.#duration ? end : start + BigInt(Math.round(time * 1e9));
  }

  #show(name: string, value: Value, stamp: bigint): void {
    const time = stamp === 0n ? undefined : secondsInto(this.#recording, stamp);
    const before = this.picture.entries.get(name);
    const isCurrent = before !== undefined && before.time === time && isSame(before.value, value);
    const agent = (isCurrent || this.picture.set(name, value, { time })) && agentOf(name);
    if (agent) this.#heardAt.set(agent, Math.max(this.#heardAt.get(agent) ?? 0, time ?? 0));
  }

  #seek(time: number): void {
    const recording = this.#recording;
    this.time = Math.min(time, this.#duration);
    recording.seek(this.#stampOf(this.time));
    const entries = new Map(recording.entries());
    for (const name of this.picture.entries.keys()) if (!entries.has(name)) this.picture.set(name, undefined);
    this.#heardAt.clear();
    this.picture.unshown = 0;
    for (const [name, value] of entries) this.#show(name, value, recording.timeOf(name));
  }

  #advance(time: number): void {
    const sliceEnd = performance.now() + SLICE_MS;
    this.time = Math.min(time, this.#duration);
    for (const [name, value, stamp] of this.#recording.advance(this.#stampOf(this.time))) {
      this.#show(name, value, stamp);
      if (performance.now() < sliceEnd) continue;
      this.#seek(time);
      return;
    }
  }

  #pause(): void {
    clearInterval(this.#player);
    this.#player = undefined;
  }

  #play(): void {
    const [wallOrigin, origin] = [performance.now(), this.time];
    this.#player = setInterval(() => {
      try {
        this.#advance(origin + ((performance.now() - wallOrigin) / 1000) * this.#speed);
        if (this.time >= this.#duration) this.#pause();
      } catch (error) {
        // The file may have been replaced or cut since it was opened.
        this.#notice = asError(error).message;
        this.#pause();
      }
    }, TICK_MS);
  }

  control({ play, speed = this.#speed, seek }: Control): void {
    const shouldPlay = play ?? this.#player !== undefined;
    this.#pause();
    this.#speed = speed;
    if (seek !== undefined) this.#seek(seek);
    else if (play && this.time >= this.#duration) this.#seek(0);
    if (shouldPlay) this.#play();
  }

  #rowOf([id, time]: [string, number]): AgentRow {
    const recent = this.#survey.recentRates(this.#survey.agents.get(id), this.time);
    const state = livenessOf(this.time - time, 0);
    return { id, detail: '', state, time, rate: recent.at(-1) as number, recent, drops: [] };
  }

  status(): Status {
    const survey = this.#survey;
    const reading =
      survey.progress < 1 ? `Reading for the plots: ${Math.floor(100 * survey.progress)}%` : undefined;
    return {
      ...listAgents(
        [...this.#heardAt],
        ([, time]) => livenessOf(this.time - time, 0),
        (agent) => this.#rowOf(agent),
      ),
      updateRate: survey.recentRates(survey.activity, this.time).at(-1) as number,
      drops: [],
      notice: this.#notice ?? reading,
      activity: Array.from(survey.activity),
    };
  }

  async close(): Promise<void> {
    this.#pause();
    this.#closed.abort();
    await this.surveyed;
    this.#recording.close();
  }
}
