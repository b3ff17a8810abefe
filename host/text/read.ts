import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { decodeText } from './decode.js';

/** The default limit on one text in the core. It also ends the reading of an endless device or pipe. */
export const MAX_TEXT_BYTES = 64 * 2 ** 20;

const CHUNK_BYTES = 64 * 2 ** 10;

/** Reads a user's text file, or a named pipe, in any encoding that `decodeText` takes. */
export function readTextFile(path: string): string {
  return decodeText(readBytes(path), path);
}

/** The same file undecoded, for a format that names its own encoding. */
export function readBytes(path: string): Buffer {
  const chunks: Uint8Array[] = [];
  let size = 0;
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    while (size <= MAX_TEXT_BYTES) {
      const count = readSync(file, buffer);
      if (count === 0) break;
      chunks.push(Buffer.from(buffer.subarray(0, count)));
      size += count;
    }
  } catch (cause) {
    throw fileError('read', path, cause);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  return joinChunks(chunks, size, path);
}

/** Reads a stream such as standard input to its end. `name` stands for it in errors. */
export async function readTextStream(stream: AsyncIterable<Uint8Array>, name: string): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_TEXT_BYTES) break;
  }
  return decodeText(joinChunks(chunks, size, name), name);
}

/** Reads a list with one entry a line, trimmed, without its blank lines. */
export function readListFile(path: string): string[] {
  return readTextFile(path)
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '');
}

/** Restates a system error as `cannot read x.karl: no such file or directory`. */
export function fileError(verb: string, path: string, cause: unknown): Error {
  const { code, errno = 0, message } = cause as NodeJS.ErrnoException;
  const reason = code === 'EISDIR' ? 'it is a directory' : (getSystemErrorMap().get(errno)?.[1] ?? message);
  return new Error(`cannot ${verb} ${path}: ${reason}`, { cause });
}

function joinChunks(chunks: Uint8Array[], size: number, name: string): Buffer {
  if (size > MAX_TEXT_BYTES) {
    throw new Error(`cannot read ${name}: a text file may hold at most ${MAX_TEXT_BYTES / 2 ** 20} MiB`);
  }
  return Buffer.concat(chunks);
}
