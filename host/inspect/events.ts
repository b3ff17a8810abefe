// Batch events: `SECONDS: command; command`.

import { END_OF_TIME } from '../engine/core-checkpoint.js';

export interface BatchEvent {
  /** Nanoseconds after the first record. */
  offset: bigint;
  /** As written, but for runs of blanks. */
  commands: string[];
  firedAt?: bigint;
  result: bigint;
}

/** A KaRL string, a run of blanks, or any one character. */
const TOKEN = /"(?:[^"]|(?<=\\)")*(?<!\\)"|'(?:[^']|(?<=\\)')*(?<!\\)'|\s+|./gs;

/** Splits at each `:`, `;` and `,` that is outside brackets and quotes. */
function split(line: string): string[] {
  const parts: string[] = [];
  let part = '';
  let depth = 0;
  for (const [token] of line.trim().matchAll(TOKEN)) {
    if ('([{'.includes(token)) ++depth;
    if (')]}'.includes(token) && depth > 0) --depth;
    if (depth === 0 && ':;,'.includes(token)) {
      parts.push(part);
      part = '';
    } else {
      part += token.trim() || ' ';
    }
  }
  return part === '' ? parts : [...parts, part];
}

function parseEvent(line: string): BatchEvent {
  const [time = '', ...commands] = split(line);
  // As in MADARA, a time that is no number counts as 0.
  const nanoseconds = commands.length > 0 ? Math.trunc((Number.parseFloat(time) || 0) * 1e9) : 0;
  if (nanoseconds < 0 || nanoseconds >= END_OF_TIME) {
    throw new RangeError(`the time of the event '${line.trim()}' must be from 0 to 1.8e10 seconds`);
  }
  return { offset: BigInt(nanoseconds), commands, result: 0n };
}

/** In order of time, and in their given order among equals. */
export function parseEvents(lines: readonly string[]): BatchEvent[] {
  return lines
    .filter((line) => line.trim() !== '')
    .map(parseEvent)
    .sort((a, b) => Number(a.offset - b.offset));
}

export function describeEvent({ offset, commands, firedAt, result }: BatchEvent): string {
  if (commands.length === 0) return 'ERROR: empty event';
  const outcome = firedAt === undefined ? 'not fired yet' : `fired_at=${firedAt}, result=${result}`;
  return `  ${offset} ns: ${commands.join(';')}: ${outcome}`;
}

/** Thrown by the command `exit`. */
export class Exit {
  readonly code: number;

  constructor(code: number) {
    this.code = code;
  }
}
