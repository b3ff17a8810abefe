// A step's three standard streams, which its programs and children inherit.

import { appendFileSync, closeSync, constants, openSync } from 'node:fs';
import { fileError } from '../text/read.js';
import type { Settings } from './plan.js';

/** Appending, so that steps which name one file do not write over each other. */
const TRUNCATE = constants.O_WRONLY | constants.O_CREAT | constants.O_TRUNC | constants.O_APPEND;

export class Streams {
  readonly descriptors: number[];
  readonly #opened: number[] = [];

  constructor(inherited?: Streams) {
    this.descriptors = [...(inherited?.descriptors ?? [0, 1, 2])];
  }

  redirect({ stdin, stdout, stderr }: Settings): void {
    for (const [index, path] of [stdin, stdout, stderr].entries()) {
      if (path === undefined) continue;
      try {
        this.descriptors[index] = openSync(path, index === 0 ? 'r' : TRUNCATE);
        this.#opened.push(this.descriptors[index]);
      } catch (cause) {
        throw fileError(index === 0 ? 'read' : 'write', path, cause);
      }
    }
  }

  write(stream: 'stdout' | 'stderr', data: string | Uint8Array): void {
    const standard = stream === 'stdout' ? 1 : 2;
    const descriptor = this.descriptors[standard] ?? standard;
    if (descriptor === standard) process[stream].write(data);
    else appendFileSync(descriptor, data);
  }

  close(): void {
    for (const descriptor of this.#opened.splice(0)) closeSync(descriptor);
  }
}
