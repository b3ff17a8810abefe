// Tells `a[index]` from `a[start-step>bound)`. The `-` and `>` of a header look like operators, so
// the brackets are scanned for them before anything inside is parsed.

import { Fault } from '../abi';
import { Char } from '../memory/bytes';
import { Limits } from '../memory/limits';
import { advance, isAt, Lexer, peek, rejectToken, Token } from './lexer';

/** The addresses of the three marks that `scanLoopHeader` found. */
export class LoopHeader {
  static minus: usize = 0;
  static greater: usize = 0;
  static close: usize = 0;
  /** Brackets before this are within some that hold no `>` at all, so they need no scan of their own. */
  static plainUntil: usize = 0;
}

/** Whether the current `[` opens a loop header. If so, the bracket that closes it becomes the current token. */
export function scanLoopHeader(): bool {
  if (Lexer.start < LoopHeader.plainUntil) return false;
  let isPlain = true;
  let minus: usize = 0;
  let greater: usize = 0;
  let hasArrow = false;
  let depth = 0;
  for (advance(); !isAt(Token.End); advance()) {
    if (isAt(Token.Greater)) isPlain = false;
    if (isAt(Token.OpenParen) || isAt(Token.OpenBracket)) {
      if (++depth > Limits.nesting) rejectToken(Fault.NestingTooDeep);
    } else if (isAt(Token.CloseParen) || isAt(Token.CloseBracket)) {
      if (depth-- === 0) break;
    } else if (depth === 0 && !hasArrow) {
      if (!minus && peek(Lexer.start) === Char.Minus) minus = Lexer.start;
      if (minus && isAt(Token.Greater)) {
        greater = Lexer.start;
        // `->` settles the matter, and lets the start hold a minus of its own.
        hasArrow = peek(greater - 1) === Char.Minus;
        if (hasArrow) minus = greater - 1;
      }
    }
  }
  if (isPlain) LoopHeader.plainUntil = Lexer.start;
  LoopHeader.minus = minus;
  LoopHeader.greater = greater;
  LoopHeader.close = Lexer.start;
  return greater !== 0;
}
