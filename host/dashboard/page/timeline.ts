import type { Control } from '../protocol.js';
import { inTurn, post } from './api.js';
import { byId, setAttribute, setText } from './dom.js';
import { digitsFor, formatTime } from './format.js';
import type { Model } from './model.js';

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 60];
/** After a seek, frames from before it may still arrive, and must not pull the handle back. */
const SETTLE_MS = 500;

export class TimelineBar {
  readonly #model: Model;
  readonly #play = byId<HTMLButtonElement>('play');
  readonly #scrub = byId<HTMLInputElement>('scrub');
  readonly #speed = byId<HTMLSelectElement>('speed');
  /** What has been asked for and not yet sent. Dragging asks faster than a large file can be wound. */
  #wanted: Control = {};
  #heldUntil = 0;
  #activity: number[] | undefined;
  readonly #send = inTurn(30, async () => {
    const control = this.#wanted;
    this.#wanted = {};
    this.#heldUntil = Infinity;
    try {
      await post('control', control);
    } finally {
      this.#heldUntil = performance.now() + SETTLE_MS;
    }
  });

  constructor(model: Model) {
    this.#model = model;
    this.#play.addEventListener('click', () => this.togglePlaying());
    this.#speed.addEventListener('change', () => this.#ask({ speed: Number(this.#speed.value) }));
    this.#scrub.addEventListener('input', () => this.seek(this.#scrub.valueAsNumber));
    this.#scrub.addEventListener('keydown', (event) => {
      const direction = Number(event.key === 'ArrowRight') - Number(event.key === 'ArrowLeft');
      if (direction === 0) return;
      event.preventDefault();
      this.seek(
        this.#scrub.valueAsNumber + (direction * Number(this.#scrub.max)) / (event.shiftKey ? 2000 : 100),
      );
    });
  }

  #ask(control: Control): void {
    Object.assign(this.#wanted, control);
    this.#send();
  }

  togglePlaying(): void {
    const { timeline } = this.#model;
    if (timeline) this.#ask({ play: !timeline.isPlaying });
  }

  seek(time: number): void {
    const { about, timeline } = this.#model;
    if (about?.kind !== 'recording' || !timeline) return;
    // The slider rounds, and its far end must take in the last record.
    const seek = time > timeline.duration * (1 - 1e-9) ? timeline.duration : Math.max(0, time);
    this.#moveHandle(seek, timeline.duration);
    this.#ask({ seek });
  }

  #moveHandle(time: number, duration: number): void {
    this.#scrub.valueAsNumber = time;
    this.#scrub.style.setProperty('--share', `${(100 * time) / (duration || 1)}%`);
  }

  render(): void {
    const { timeline, about, time, status } = this.#model;
    byId('timeline').hidden = timeline === undefined;
    if (timeline === undefined) return;
    const { duration, isPlaying, speed } = timeline;
    const digits = Math.max(1, digitsFor((duration || 1) / 100));
    const isRecording = about?.kind === 'recording';
    setText(byId('clock'), formatTime(time, digits));
    setText(byId('duration'), formatTime(duration, digits));
    setAttribute(this.#play, 'aria-label', isPlaying ? 'Pause' : 'Play');
    setAttribute(this.#scrub, 'max', duration);
    setAttribute(this.#scrub, 'aria-valuetext', formatTime(time, digits));
    this.#play.disabled = !isRecording && time >= duration;
    this.#scrub.disabled = !isRecording;
    if (performance.now() > this.#heldUntil) {
      this.#moveHandle(time, duration);
      this.#showSpeed(speed);
    }
    if (status?.activity !== this.#activity) this.#drawActivity(status?.activity ?? []);
    this.#activity = status?.activity;
  }

  #showSpeed(speed: number): void {
    if (this.#speed.value === String(speed)) return;
    const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
    this.#speed.replaceChildren(...speeds.map((each) => new Option(`${each}×`, String(each))));
    this.#speed.value = String(speed);
  }

  #drawActivity(counts: number[]): void {
    const chart = byId<SVGSVGElement>('activity');
    const highest = 1.4 * Math.max(1, ...counts);
    const bars = counts.map((count, index) => `M${index} ${highest}v${-count}h1v${count}z`);
    setAttribute(chart, 'viewBox', `0 0 ${counts.length} ${highest}`);
    setAttribute(chart.firstElementChild as Element, 'd', bars.join(''));
  }
}
