import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { fileError } from '../text/read.js';

/** Bytes that can be read at any offset. A file that grows keeps the size it was opened with. */
export interface Source {
  readonly path: string;
  readonly size: number;
  /** Fills the buffer as far as there are bytes, and returns the filled part. */
  read(into: Buffer, offset: number): Buffer;
  close(): void;
}

/** `flags` are added to those for reading. */
export function openSource(path: string, flags = 0): Source {
  let file: number | undefined;
  let size: number;
  try {
    // Opening a pipe would otherwise wait for its writer.
    file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | flags);
    const status = fstatSync(file);
    if (!status.isFile())
      throw new Error(status.isDirectory() ? 'it is a directory' : 'it is not a regular file');
    size = status.size;
  } catch (cause) {
    if (file !== undefined) closeSync(file);
    throw fileError('read', path, cause);
  }
  return {
    path,
    size,
    read(into, offset) {
      const wanted = Math.min(into.length, size - offset);
      let filled = 0;
      try {
        for (let count = 1; count > 0 && filled < wanted; filled += count) {
          count = readSync(file, into, filled, wanted - filled, offset + filled);
        }
      } catch (cause) {
        throw fileError('read', path, cause);
      }
      return into.subarray(0, filled);
    },
    close: () => closeSync(file),
  };
}

export function memorySource(path: string, bytes: Buffer): Source {
  return {
    path,
    size: bytes.length,
    read: (into, offset) => into.subarray(0, bytes.subarray(offset).copy(into)),
    close() {},
  };
}

export function readPart(source: Source, offset: number, length: number): Buffer {
  return source.read(Buffer.allocUnsafe(length), offset);
}

export function readWhole(source: Source, limit: number): Buffer {
  if (source.size > limit) {
    throw new Error(`cannot read ${source.path}: it is larger than the limit of ${limit} bytes`);
  }
  return readPart(source, 0, source.size);
}

/** Runs `use` on an open file, and closes it. */
export function withSource<T>(path: string, use: (source: Source) => T, flags = 0): T {
  const source = openSource(path, flags);
  try {
    return use(source);
  } finally {
    source.close();
  }
}
