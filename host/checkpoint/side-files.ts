// The files beside a KaRL save that hold what its text cannot.

import { createHash } from 'node:crypto';
import { constants, lstatSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { replaceEntry, writing } from './atomic.js';
import { FileError } from './file-error.js';
import { readWhole, withSource } from './source.js';

export type SideExtension = 'dat' | 'jpg' | 'txt';

/** Fit to be a file's name on any system. Windows takes a few words as devices. */
const PLAIN_NAME = /^(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[\w.][\w.-]{0,99}$/i;

const digest = (data: string | Buffer, digits: number) =>
  createHash('sha256').update(data).digest('hex').slice(0, digits);

/**
 * The side files of one save. No file is ever overwritten: it may be the user's own, or belong to
 * another save or to the one being replaced. When `NAME.dat` is taken, the name is made from the content.
 */
export class SideFiles {
  readonly #target: string;
  readonly #folder: string;
  /** Part of the made-up names, to tell them from those of other saves. */
  readonly #tag: string;
  readonly #used = new Set<string>();
  readonly #created: string[] = [];

  constructor(target: string) {
    this.#target = basename(target);
    this.#folder = dirname(target);
    this.#tag = digest(this.#target, 8);
  }

  /** Returns the path that the text should give. */
  add(name: string, extension: SideExtension, bytes: Buffer): string {
    const isPlain = PLAIN_NAME.test(name);
    let file = `${name}.${extension}`;
    if (!isPlain || file === this.#target || !this.#claim(file, bytes)) {
      file = `${isPlain ? name : 'value'}.${this.#tag}-${digest(bytes, 24)}.${extension}`;
      if (!this.#claim(file, bytes)) this.#write(join(this.#folder, file), bytes);
    }
    this.#used.add(file);
    return `${this.#folder}/${file}`;
  }

  /** Whether the file was free, or already had these bytes. */
  #claim(file: string, bytes: Buffer): boolean {
    const path = join(this.#folder, file);
    const old = writing(path, () => lstatSync(path, { throwIfNoEntry: false }));
    if (old)
      return (
        old.isFile() && old.size === bytes.length && writing(path, () => readFileSync(path)).equals(bytes)
      );
    this.#write(path, bytes);
    this.#created.push(path);
    return true;
  }

  #write(path: string, bytes: Buffer): void {
    writing(path, () => replaceEntry(path, [bytes]));
  }

  /** After a failure: removes what this save made. */
  abandon(): void {
    for (const path of this.#created) rmSync(path, { force: true });
  }

  /** After success: removes the made-up files of earlier saves to the same path. */
  prune(): void {
    const madeUp = new RegExp(`\\.${this.#tag}-[0-9a-f]{24}\\.(dat|jpg|txt)$`);
    try {
      for (const file of readdirSync(this.#folder)) {
        if (madeUp.test(file) && !this.#used.has(file)) rmSync(join(this.#folder, file));
      }
    } catch {
      // The save is complete, and a file left over harms nothing.
    }
  }
}

/** Whatever folder the text names, the file must be beside it, so a save can be moved and can reach no further. */
export function readSideFile(textPath: string, named: string, limit: number): Buffer {
  const file = named.split(/[/\\]/).at(-1) as string;
  if (!/\.(dat|jpg|txt|xml)$/.test(file) || file.includes('\0')) {
    const reason = `a loaded file may read only .dat, .jpg, .txt and .xml files beside it, not '${named}'`;
    throw new FileError('damaged', textPath, reason);
  }
  return withSource(
    join(dirname(textPath), file),
    (source) => readWhole(source, limit),
    constants.O_NOFOLLOW,
  );
}
