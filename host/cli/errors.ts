import { printableLine, printableText } from '../text/printable.js';
import { excerpt } from './excerpt.js';

export const EXIT_FAILURE = 1;
export const EXIT_USAGE = 2;

/** The command line, or a config file, asks for something that makes no sense. */
export class UsageError extends Error {
  override name = 'UsageError';
}

/** The part of a `KarlError` that says where it is. Matched by shape, so that `--help` loads no library. */
interface Placed {
  reason: string;
  line: number;
  column: number;
  sourceLine?: string;
  origin?: string;
}

function isPlaced(error: object): error is Placed {
  return 'reason' in error && typeof (error as Placed).line === 'number';
}

/** The lines that report a failure on standard error. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return `karlet: ${printableText(String(error))}\n`;
  const trace = process.env.KARLET_DEBUG ? `${printableText(error.stack ?? '')}\n` : '';
  if (!isPlaced(error)) return `karlet: ${printableText(error.message)}\n${trace}`;
  const { origin = '<logic>', line, column, reason, sourceLine } = error;
  const heading = printableLine(`${origin}:${line}:${column}: ${reason}`);
  return `${heading}\n${sourceLine === undefined ? '' : excerpt(sourceLine, column)}${trace}`;
}
