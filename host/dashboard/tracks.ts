// Past values of numbers and short arrays, for plots and trails, within one budget.

import type { Series } from './protocol.js';
import { numbersOf, type Present } from './values.js';

/** Times and values together: 32 MiB. */
const MOST_NUMBERS = 2 ** 22;
const MOST_SAMPLES = 16_384;
/** The fewest that leave room for the extremes of every element of a pose. */
export const FEWEST_SAMPLES = 32;

/** Samples in order of time. Each is its time and then its elements. */
interface Track {
  stride: number;
  numbers: number[];
}

const lengthOf = ({ numbers, stride }: Track) => numbers.length / stride;

/** At most `most` samples. Each equal span of time keeps the extremes of every element, so no spike is lost. */
function thin(track: Track, most: number): number[] {
  const { numbers, stride } = track;
  if (lengthOf(track) <= most) return numbers;
  const at = (index: number) => numbers[index] as number;
  const last = numbers.length - stride;
  const spans = Math.floor((most - 2) / (2 * (stride - 1)));
  const width = (at(last) - at(0)) / spans || 1;
  const spanOf = (sample: number) => Math.min(spans - 1, Math.floor((at(sample) - at(0)) / width));
  const kept = new Set([0, last]);
  for (let start = 0, end = 0; start <= last; start = end) {
    while (end <= last && spanOf(end) === spanOf(start)) end += stride;
    for (let element = 1; element < stride; ++element) {
      let [lowest, highest] = [start, start];
      for (let sample = start; sample < end; sample += stride) {
        const value = at(sample + element);
        if (Number.isNaN(value)) continue;
        // Negated, so that any number replaces a NaN.
        if (!(value >= at(lowest + element))) lowest = sample;
        if (!(value < at(highest + element))) highest = sample;
      }
      kept.add(lowest).add(highest);
    }
  }
  return [...kept].sort((a, b) => a - b).flatMap((sample) => numbers.slice(sample, sample + stride));
}

/** How many samples are no later than `time`. */
function countUntil(track: Track, time: number): number {
  let [low, high] = [0, lengthOf(track)];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((track.numbers[middle * track.stride] as number) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Tracks {
  readonly #tracks = new Map<string, Track>();
  readonly #keeps: 'newest' | 'outline';
  readonly #budget: number;
  #longest = MOST_SAMPLES;
  #used = 0;

  /** A full track `keeps` its newest samples, or an outline of them all. */
  constructor(keeps: 'newest' | 'outline', budget = MOST_NUMBERS) {
    this.#keeps = keeps;
    this.#budget = budget;
  }

  add(name: string, time: number, value: Present): void {
    const elements = numbersOf(value);
    if (elements === undefined) return;
    const stride = elements.length + 1;
    let track = this.#tracks.get(name);
    if (track === undefined) {
      if (this.#used >= this.#budget) return;
      track = { stride, numbers: [] };
      this.#tracks.set(name, track);
      // The track itself and its name take room too.
      this.#used += FEWEST_SAMPLES + Math.ceil(name.length / 4);
    }
    if (track.stride < stride) this.#widen(track, stride);
    if (this.#used >= this.#budget) this.#used -= track.numbers.splice(0, track.stride).length;
    track.numbers.push(Math.max(time, track.numbers.at(-track.stride) ?? time));
    for (let index = 0; index < track.stride - 1; ++index) track.numbers.push(elements[index] ?? Number.NaN);
    this.#used += track.stride;
    this.#shrink(track);
    while (this.#used >= this.#budget && this.#longest > FEWEST_SAMPLES) {
      this.#longest /= 2;
      for (const other of this.#tracks.values()) this.#shrink(other);
    }
  }

  #replace(track: Track, numbers: number[]): void {
    this.#used += numbers.length - track.numbers.length;
    track.numbers = numbers;
  }

  /** Logic often fills an array an element at a time. */
  #widen(track: Track, stride: number): void {
    if (this.#used >= this.#budget) this.#replace(track, []);
    const padding = new Array<number>(stride - track.stride).fill(Number.NaN);
    const isLastElement = (index: number) => (index + 1) % track.stride === 0;
    this.#replace(
      track,
      track.numbers.flatMap((number, index) => (isLastElement(index) ? [number, ...padding] : number)),
    );
    track.stride = stride;
  }

  #shrink(track: Track): void {
    if (lengthOf(track) <= this.#longest) return;
    const length = this.#longest * 0.75;
    const isOutline = this.#keeps === 'outline';
    this.#replace(track, isOutline ? thin(track, length) : track.numbers.slice(-length * track.stride));
  }

  /** Starts with the sample that still held at `from`. */
  series(name: string, from: number, to: number, points: number): Series {
    const track = this.#tracks.get(name);
    if (track === undefined) return { times: [], values: [] };
    const { stride } = track;
    const first = Math.max(0, countUntil(track, from) - 1);
    const part = track.numbers.slice(first * stride, countUntil(track, to) * stride);
    const numbers = thin({ stride, numbers: part }, points);
    const column = (offset: number) => numbers.filter((_, index) => index % stride === offset);
    return { times: column(0), values: Array.from({ length: stride - 1 }, (_, index) => column(index + 1)) };
  }
}
