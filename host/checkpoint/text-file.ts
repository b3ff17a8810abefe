import { isUtf8 } from 'node:buffer';
import type { BufferFilter } from '../filters/buffer-filter.js';
import { decodeText } from '../text/decode.js';
import { FileError } from './file-error.js';
import { bytesOf } from './raw-text.js';
import { readWhole, withSource } from './source.js';
import { Unfilter } from './unfilter.js';
import { MAX_VALUE_BYTES } from './workbench.js';

/** A byte-order mark of UTF-16 or UTF-32, or the zero beside their first ASCII character. */
const WIDE_START = /^(fffe|feff|00|..00)/;

/** A save can hold any bytes in its strings, but it ends as a statement or a comment does. */
function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) || /(;|\]\])\n$/.test(bytes.subarray(-3).toString('latin1'));
}

/** A text file's bytes, with its filters undone. */
export function readUnfiltered(path: string, filters: readonly BufferFilter[]): Buffer {
  const stored = withSource(path, (source) => readWhole(source, 2 * MAX_VALUE_BYTES));
  const unfilter = new Unfilter(path, filters, MAX_VALUE_BYTES);
  const bytes = unfilter.decode(stored, isText);
  const mayBeBare = bytes === stored && unfilter.hasSecret && !isText(stored);
  return (mayBeBare ? unfilter.decryptBare(stored, isText) : undefined) ?? bytes;
}

/**
 * Undoes what an editor may have done to a save: a byte-order mark, UTF-16, or CR in every line end.
 * Other bytes stay, since they may be part of a value.
 */
export function normalizeSave(bytes: Buffer, path: string): Buffer {
  if (WIDE_START.test(bytes.toString('hex', 0, 2))) {
    const refusal = (line: number, reason: string) =>
      new FileError('damaged', path, `line ${line}: ${reason}`);
    return Buffer.from(decodeText(bytes, path, refusal));
  }
  const text = bytes.toString('latin1').replace(/^(\xef\xbb\xbf)+/, '');
  return bytesOf(/(?<!\r)\n/.test(text) ? text : text.replace(/\r\n?/g, '\n'));
}
