// Replacing a file so that, whatever happens, it is either all old or all new.

import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileError } from '../text/read.js';

type Parts = Iterable<Uint8Array | string>;

/** Names the file in a failure of the file system. Other errors pass as they are. */
export function writing<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? fileError('write', path, error) : error;
  }
}

/** So that a rename outlives a loss of power. */
function syncFolder(folder: string): void {
  let handle: number | undefined;
  try {
    handle = openSync(folder, 'r');
    fsyncSync(handle);
  } catch {
    // Some systems cannot open or sync a folder, and the file is in place all the same.
  } finally {
    if (handle !== undefined) closeSync(handle);
  }
}

/** Writes beside `target` and renames. A link at `target` is itself replaced. */
export function replaceEntry(target: string, parts: Parts, mode?: number): void {
  const temporary = join(
    dirname(target),
    `.karlet-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`,
  );
  const file = openSync(temporary, 'wx', mode);
  try {
    try {
      if (mode !== undefined) fchmodSync(file, mode);
      for (const part of parts) writeFileSync(file, part);
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
    renameSync(temporary, target);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
  syncFolder(dirname(target));
}

/** Where a chain of links ends, whether or not a file is there yet. The caller has ruled out a loop. */
function followLinks(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return followLinks(resolve(realpathSync(dirname(path)), readlinkSync(path)));
}

const isSameFile = (a: Stats, b: Stats) => a.dev === b.dev && a.ino === b.ino;

/** Keeps the file's permissions and any link to it. A device or pipe is simply written to. */
export function replaceFile(path: string, parts: Parts): void {
  writing(path, () => {
    const old = statSync(path, { throwIfNoEntry: false });
    const stream = old?.isFile() && [1, 2].find((handle) => isSameFile(old, fstatSync(handle)));
    if (stream) {
      // This is `/dev/stdout`, redirected to a file. Replacing that would lose the rest of the output.
      for (const part of parts) writeFileSync(stream, part);
      return;
    }
    if (!old || old.isFile()) {
      if (old) accessSync(path, constants.W_OK);
      replaceEntry(followLinks(path), parts, old && old.mode & 0o777);
      return;
    }
    const file = openSync(path, 'w');
    try {
      for (const part of parts) writeFileSync(file, part);
    } finally {
      closeSync(file);
    }
  });
}
