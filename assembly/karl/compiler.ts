import { HOSTED } from '../features';
import { faultPlace } from '../host';
import { sweepIfWorthwhile } from '../knowledge/removal';
import { Blob } from '../memory/blob';
import { Failure, failed } from '../memory/failure';
import { startMeasuring, startWriting } from './emitter';
import { generate } from './generator';
import { parse } from './parser';
import { Program } from './program';
import { freeTree } from './tree';

/** Tells the host where in `source` the current fault arose. */
export function reportPlace(source: Blob, position: u32): void {
  Failure.position = position;
  if (HOSTED) faultPlace(source.data, source.length, position);
}

/**
 * Null after a fault. A `strict` program fails on reading an unset variable. Unless its result
 * `isWanted`, a program skips the work of yielding one and returns with no operand.
 */
export function compile(source: Blob, strict: bool = false, isWanted: bool = true): Program | null {
  let program: Program | null = null;
  Failure.position = 0;
  const root = parse(source.data, source.length);
  if (!failed()) {
    startMeasuring(source);
    generate(root, strict, isWanted);
    program = startWriting(source);
    if (program) generate(root, strict, isWanted);
  }
  freeTree();
  sweepIfWorthwhile();
  if (!program) reportPlace(source, Failure.position);
  return program;
}
