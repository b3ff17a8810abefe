// The checks and defaults that the options of every file operation share.

import { extname } from 'node:path';
import { rawName } from '../engine/core-checkpoint.js';
import { checkChoice, checkKeys } from '../options/checks.js';
import { printableLine } from '../text/printable.js';
import type { FileFormat, FileOptions } from './options.js';

export const READ_KEYS = ['initialState', 'lastState', 'maxStateBytes'];
export const WRITE_KEYS = ['originator', 'initialTimestamp', 'lastTimestamp', 'clock'];

const TEXT_FORMATS = new Map<string, FileFormat>([
  ['.karl', 'karl'],
  ['.mf', 'karl'],
  ['.json', 'json'],
]);

export function checkCall(call: string, path: string, options: FileOptions, keys: readonly string[]): void {
  if (typeof path !== 'string' || path === '') throw new TypeError(`${call} needs the path of a file`);
  checkKeys(call, options, ['filters', 'prefixes', 'onWarning', ...keys]);
  const { prefixes = [], filters = [] } = options;
  if (!Array.isArray(prefixes) || prefixes.some((prefix) => typeof prefix !== 'string')) {
    throw new TypeError('prefixes must be an array of strings');
  }
  if (!Array.isArray(filters) || filters.some((filter) => !['lz4', 'aes'].includes(filter?.kind))) {
    throw new TypeError("filters must be an array, and the kind of each must be 'lz4' or 'aes'");
  }
}

export function formatOf(path: string, format: FileFormat | undefined): FileFormat {
  if (format !== undefined) return checkChoice('format', format, ['binary', 'karl', 'json']);
  return TEXT_FORMATS.get(extname(path).toLowerCase()) ?? 'binary';
}

/** Tells whether a raw name has one of the prefixes. With none, every name does. */
export function prefixTest(prefixes: readonly string[] = []): (name: string) => boolean {
  const starts = prefixes.map(rawName);
  return (name) => starts.length === 0 || starts.some((start) => name.startsWith(start));
}

export function warn({ onWarning }: FileOptions, message: string): void {
  if (onWarning) onWarning(message);
  else process.stderr.write(`karlet: warning: ${printableLine(message)}\n`);
}
