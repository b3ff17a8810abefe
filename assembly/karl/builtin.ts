// Functions written in AssemblyScript that logic calls like any other: `name(a, b)`.
//
// A feature keeps its own in `karl-functions.ts`, exported under their KaRL names. A compiled agent
// calls them directly, and so links only those it uses. The interpreter finds them by name.

import { Fault } from '../abi';
import { HOSTED } from '../features';
import { Cell } from '../knowledge/cell';
import { fail, failAbout } from '../memory/failure';
import { appendAscii, clearText, Text } from '../memory/text';

/**
 * Takes `count` arguments from `first.plus(0)` on, and `put`s its result in `target`, which may be
 * the first argument. Unlike a user's function, it leaves the variables `.0`, `.1`, ... alone.
 */
export type Builtin = (target: Cell, first: Cell, count: u32) => void;

function findNone(_name: usize, _length: u32): Builtin | null {
  return null;
}

export class Builtins {
  static find: (name: usize, length: u32) => Builtin | null = findNone;
}

function explainBadArgument(explanation: string): void {
  clearText();
  appendAscii(explanation);
  failAbout(Fault.BadArgument, Text.data, Text.length);
}

export class Arguments {
  /** Fails with an explanation of at most 60 characters. It is inline so that a board drops the text. */
  @inline static reject(explanation: string): void {
    if (HOSTED) explainBadArgument(explanation);
    else fail(Fault.BadArgument);
  }
}
