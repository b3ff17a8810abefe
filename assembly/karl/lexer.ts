import { Fault } from '../abi';
import { asciiAt, byteAt, Char, isDigit, LOWER_CASE } from '../memory/bytes';
import { Failure, failAbout, failed } from '../memory/failure';

/** From `Add` on, in the order of `SPELLINGS`. */
export const enum Token {
  End,
  Integer,
  Double,
  String,
  Name,
  SystemName,

  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Equal,
  NotEqual,
  And,
  Or,
  AddAssign,
  SubtractAssign,
  MultiplyAssign,
  DivideAssign,
  Assign,
  Implies,
  Maximum,
  Minimum,
  Then,
  Increment,
  Decrement,
  Not,
  OpenParen,
  OpenBracket,
  CloseParen,
  CloseBracket,
}

/** Two characters for each token; a space means that it has only one. */
const SPELLINGS: string = '+ - * / % < <=> >===!=&&||+=-=*=/== =>; , ;>++--! ( [ ) ] ';

export class Lexer {
  /** The start of the whole text, which positions count from. */
  static source: usize = 0;
  /** Where the text ends for now. The parts of a loop header are each read up to their own end. */
  static limit: usize = 0;
  static token: Token = Token.End;
  static start: usize = 0;
  static end: usize = 0;
}

/** Raises a compile error about the bytes from `start` to `end`. The lexer then yields only `End`. */
export function reject(fault: Fault, start: usize, end: usize): void {
  if (!failed()) Failure.position = <u32>(start - Lexer.source);
  failAbout(fault, start, <u32>(end - start));
  Lexer.token = Token.End;
}

export function rejectToken(fault: Fault): void {
  reject(fault, Lexer.start, Lexer.end);
}

export function peek(at: usize): i32 {
  return byteAt(at, Lexer.limit);
}

function isWordChar(char: i32): bool {
  return <u32>((char | LOWER_CASE) - Char.LowerA) < 26 || isDigit(char) || char === Char.Underscore;
}

function isNameChar(char: i32): bool {
  return isWordChar(char) || char === Char.Dot || char === Char.OpenBrace || char === Char.CloseBrace;
}

function skipBlanks(at: usize): usize {
  for (; at < Lexer.limit; ++at) {
    const char = peek(at);
    if (char === Char.Slash && peek(at + 1) === Char.Slash) {
      while (at < Lexer.limit && peek(at) !== Char.LineFeed) ++at;
    } else if (char === Char.Slash && peek(at + 1) === Char.Star) {
      at += 3;
      while (at < Lexer.limit && !(peek(at - 1) === Char.Star && peek(at) === Char.Slash)) ++at;
    } else if (char !== Char.Space && char !== Char.Tab && char !== Char.LineFeed && char !== Char.Return) {
      return at;
    }
  }
  return Lexer.limit;
}

function skipDigits(at: usize): usize {
  while (isDigit(peek(at))) ++at;
  return at;
}

function readNumber(start: usize): usize {
  let at = skipDigits(start);
  Lexer.token = Token.Integer;
  if (peek(at) !== Char.Dot) return at;
  Lexer.token = Token.Double;
  at = skipDigits(at + 1);
  if ((peek(at) | LOWER_CASE) !== Char.LowerE) return at;
  const sign = peek(++at);
  if (sign === Char.Plus || sign === Char.Minus) ++at;
  if (!isDigit(peek(at))) reject(Fault.BadExponent, start, at);
  return skipDigits(at);
}

function readString(start: usize): usize {
  Lexer.token = Token.String;
  for (let at = start + 1; at < Lexer.limit; ++at) {
    if (peek(at) === peek(start) && peek(at - 1) !== Char.Backslash) return at + 1;
  }
  reject(Fault.UnclosedString, start, start + 1);
  return Lexer.limit;
}

function readName(start: usize): usize {
  let at = start;
  let open = 0;
  for (; isNameChar(peek(at)); ++at) {
    if (peek(at) === Char.OpenBrace && open >= 0) ++open;
    if (peek(at) === Char.CloseBrace) --open;
  }
  Lexer.token = Token.Name;
  if (open) reject(Fault.UnbalancedBraces, start, at);
  return at;
}

function readSystemName(start: usize): usize {
  let at = start + 1;
  while (isWordChar(peek(at))) ++at;
  Lexer.token = Token.SystemName;
  return at;
}

function readOperator(start: usize): usize {
  const first = peek(start);
  let length: usize = 0;
  for (let index = 0; index < SPELLINGS.length && length < 2; index += 2) {
    if (asciiAt(SPELLINGS, index) !== first) continue;
    const second = asciiAt(SPELLINGS, index + 1);
    if (second !== Char.Space && second !== peek(start + 1)) continue;
    Lexer.token = Token.Add + (index >> 1);
    length = second === Char.Space ? 1 : 2;
  }
  if (length) return start + length;
  // Take the whole of a UTF-8 sequence, so that the message can show the character.
  do ++length;
  while ((peek(start + length) & 0xc0) === 0x80 && length < 4);
  reject(Fault.StrayCharacter, start, start + length);
  return Lexer.limit;
}

/** Makes the token at or after `from` the current one. */
export function readToken(from: usize): void {
  const start = skipBlanks(from);
  const char = peek(start);
  let end = start;
  if (start === Lexer.limit || failed()) Lexer.token = Token.End;
  else if (isDigit(char) || (char === Char.Dot && isDigit(peek(start + 1)))) end = readNumber(start);
  else if (isNameChar(char)) end = readName(start);
  else if (char === Char.Quote || char === Char.DoubleQuote) end = readString(start);
  else if (char === Char.Hash) end = readSystemName(start);
  else end = readOperator(start);
  Lexer.start = start;
  Lexer.end = end;
}

export function advance(): void {
  readToken(Lexer.end);
}

/** A function, so that no type checker assumes the token is still what it was. */
export function isAt(token: Token): bool {
  return Lexer.token === token;
}
