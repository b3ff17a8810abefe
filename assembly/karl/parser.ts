// Builds the syntax tree by precedence climbing, which needs few native stack frames for each
// bracket. After a fault the lexer yields only `End`, so every rule finishes without checking.

import { Fault, Type } from '../abi';
import { bitsOf, overwrite } from '../knowledge/cell';
import { takeText } from '../knowledge/convert';
import { isDigit } from '../memory/bytes';
import { failed } from '../memory/failure';
import { Limits } from '../memory/limits';
import { appendItem } from './arrays';
import { constantNode, nameNode, numberNode, stringNode } from './leaves';
import { advance, isAt, Lexer, peek, readToken, reject, rejectToken, Token } from './lexer';
import { LoopHeader, scanLoopHeader } from './loop-header';
import { expand } from './names';
import { SystemCall } from './opcodes';
import { findSystemCall, Signature } from './signatures';
import { adopt, adoptJoined, Kind, Node, newNode, newNumber, newParent } from './tree';

/** An instruction counts a call's arguments in one byte. */
const MOST_ARGUMENTS: i32 = 255;

const enum Level {
  None,
  Implication,
  Assignment,
  Logical,
  Comparison,
  Sum,
  Product,
}

let depth: i32 = 0;

function levelOf(token: Token): Level {
  if (token < Token.Add || token > Token.Implies) return Level.None;
  if (token <= Token.Subtract) return Level.Sum;
  if (token <= Token.Remainder) return Level.Product;
  if (token <= Token.NotEqual) return Level.Comparison;
  if (token <= Token.Or) return Level.Logical;
  return token <= Token.Assign ? Level.Assignment : Level.Implication;
}

function descend(): void {
  if (++depth > Limits.nesting) rejectToken(Fault.NestingTooDeep);
}

function isAtClose(): bool {
  return isAt(Token.End) || isAt(Token.CloseParen) || isAt(Token.CloseBracket);
}

/** Passes the bracket that matches the one at `open`. */
function close(bracket: Token, open: usize): void {
  if (isAt(Token.End)) reject(Fault.UnclosedBracket, open, open + 1);
  else if (!isAt(bracket)) rejectToken(isAtClose() ? Fault.UnmatchedBracket : Fault.ExpectedOperator);
  advance();
}

function integerNode(value: i64): Node {
  return newNumber(Type.Integer, value, Lexer.start);
}

/** Wraps a node that is stored to, if it is a variable or an element. */
function newStore(kind: Kind, token: Token, start: usize, target: Node): Node {
  if (!failed()) (target.kind === Kind.Element ? target.child(0) : target).isWritten = true;
  const node = newParent(kind, start, target);
  node.token = <u8>token;
  node.hasEffects = true;
  return node;
}

/** Statements up to a closing bracket, or null if there are none. In a list, `,` ends them too. */
function parseSequence(inList: bool): Node | null {
  let first: Node | null = null;
  let sequence: Node | null = null;
  while (true) {
    // Of several separators in a row, the last one counts.
    let join = Token.End;
    const joinStart = Lexer.start;
    while (isAt(Token.Maximum) || isAt(Token.Then) || (isAt(Token.Minimum) && !inList && first !== null)) {
      join = Lexer.token;
      advance();
    }
    if (isAtClose() || (isAt(Token.Minimum) && inList) || failed()) break;
    if (first && join === Token.End) rejectToken(Fault.ExpectedOperator);
    const statement = parseBinary(Level.Implication);
    if (!first) {
      first = statement;
      continue;
    }
    if (!sequence) sequence = newParent(Kind.Sequence, first.start, first);
    adoptJoined(sequence, join, joinStart, statement);
  }
  return sequence ? sequence : first;
}

/** What lies between the current bracket and its partner. Nothing at all is an error; `(;)` is 0. */
function parseEnclosed(bracket: Token): Node {
  const open = Lexer.start;
  advance();
  if (isAt(bracket)) rejectToken(Fault.ExpectedOperand);
  const node = parseSequence(false);
  close(bracket, open);
  return node ? node : integerNode(0);
}

/** Adopts up to `most` items from the current bracket to its partner, and counts them all. */
function parseList(parent: Node, bracket: Token, most: i32): i32 {
  const open = Lexer.start;
  let count = 0;
  do {
    advance();
    if (isAt(Token.Minimum) && count === 0) rejectToken(Fault.ExpectedOperand);
    const item = parseSequence(true);
    if (item && count++ < most) adopt(parent, item);
  } while (isAt(Token.Minimum));
  close(bracket, open);
  return count;
}

function parseArray(): Node {
  const array = newNode(Kind.ArrayLiteral, Lexer.start);
  parseList(array, Token.CloseBracket, i32.MAX_VALUE);
  if (failed()) return array;
  for (let item = array.first; item; item = item!.next) if (item.kind !== Kind.Literal) return array;
  // A constant array is built once, and shared until someone writes to it.
  for (let item = array.first; item; item = item!.next) appendItem(array, item, false);
  array.kind = <u8>Kind.Literal;
  return array;
}

function parseCall(start: usize, end: usize): Node {
  const call = newNode(Kind.Call, start);
  call.hasEffects = true;
  expand(start, <u32>(end - start));
  const name = takeText();
  if (name) overwrite(call, Type.String, bitsOf(name));
  if (parseList(call, Token.CloseParen, MOST_ARGUMENTS) > MOST_ARGUMENTS) {
    reject(Fault.TooManyArguments, start, end);
  }
  return call;
}

function parseSystemCall(): Node {
  const start = Lexer.start;
  const end = Lexer.end;
  if (!findSystemCall(start + 1, <u32>(end - start) - 1)) rejectToken(Fault.UnknownSystemCall);
  const call = Signature.call;
  const fewest = Signature.fewest;
  const most = Signature.most;
  const ignoresSurplus = Signature.ignoresSurplus;
  const node = newNode(Kind.System, start);
  node.token = <u8>call;
  node.hasEffects = call >= SystemCall.Eval;
  advance();
  if (!isAt(Token.OpenParen)) reject(Fault.ExpectedArguments, start, end);

  const count = parseList(node, Token.CloseParen, most);
  if (count < fewest || (count > most && !ignoresSurplus)) reject(Fault.WrongArgumentCount, start, end);
  if (!failed() && count === most && (call === SystemCall.GetClock || call === SystemCall.SetClock)) {
    if (!node.child(0).isName) reject(Fault.ExpectedVariable, start, end);
    node.child(0).isWritten = call === SystemCall.SetClock;
  }
  return node;
}

/** The expression between two marks of a loop header. */
function parseHeaderPart(after: usize, limit: usize, absent: i64): Node {
  const outerLimit = Lexer.limit;
  Lexer.limit = limit;
  readToken(after + 1);
  const node = parseSequence(false);
  Lexer.limit = outerLimit;
  return node ? node : integerNode(absent);
}

/** The current token closes the header that `scanLoopHeader` has just found after `open`. */
function parseLoop(counter: Node, open: usize): Node {
  if (isAt(Token.End)) reject(Fault.UnclosedBracket, open, open + 1);
  const isInclusive = isAt(Token.CloseBracket);
  const minus = LoopHeader.minus;
  const greater = LoopHeader.greater;
  const headerEnd = LoopHeader.close;
  const start = parseHeaderPart(open, minus, 0);
  const step = parseHeaderPart(minus, greater, 1);
  let bound = parseHeaderPart(greater, headerEnd, -1);

  let body: Node | null = null;
  readToken(headerEnd + 1);
  if (isAt(Token.OpenParen)) {
    const bodyOpen = Lexer.start;
    advance();
    body = parseSequence(false);
    close(Token.CloseParen, bodyOpen);
  }
  if (body) {
    const loop = newStore(Kind.Loop, isInclusive ? Token.LessEqual : Token.Less, counter.start, counter);
    adopt(loop, start);
    adopt(loop, bound);
    adopt(loop, step);
    adopt(loop, body);
    return loop;
  }

  if (isInclusive) {
    const sum = newParent(Kind.Arithmetic, open, integerNode(1));
    adoptJoined(sum, Token.Add, open, bound);
    bound = sum;
  }
  const assignment = newStore(Kind.Assignment, Token.Assign, counter.start, counter);
  adopt(assignment, bound);
  return assignment;
}

/** A variable, element, loop or call, with any postfix step. */
function parseNamed(): Node {
  const start = Lexer.start;
  const end = Lexer.end;
  advance();
  if (isAt(Token.OpenParen)) return parseCall(start, end);
  let node = nameNode(start, end);
  if (isAt(Token.OpenBracket)) {
    const open = Lexer.start;
    if (scanLoopHeader()) return parseLoop(node, open);
    readToken(open);
    node = newParent(Kind.Element, start, node);
    adopt(node, parseEnclosed(Token.CloseBracket));
  }
  if (isAt(Token.Increment) || isAt(Token.Decrement)) {
    node = newStore(Kind.Postfix, Lexer.token, start, node);
    advance();
  }
  return node;
}

function parsePrefixed(): Node {
  const token = Lexer.token;
  const start = Lexer.start;
  advance();
  descend();
  const operand = parseOperand();
  --depth;
  if (token === Token.Subtract) return newParent(Kind.Negate, start, operand);
  if (token === Token.Not) return newParent(Kind.Not, start, operand);
  return newStore(Kind.Prefix, token, start, operand);
}

function parseOperand(): Node {
  const start = Lexer.start;
  if (isAt(Token.Subtract) && isDigit(peek(start + 1))) advance();
  let literal: Node | null = null;
  switch (Lexer.token) {
    case Token.Integer:
    case Token.Double:
      literal = numberNode(start);
      break;
    case Token.String:
      literal = stringNode();
      break;
    case Token.Name:
      literal = constantNode();
      if (!literal) return parseNamed();
      break;
    case Token.SystemName:
      return parseSystemCall();
    case Token.OpenParen:
      return parseEnclosed(Token.CloseParen);
    case Token.OpenBracket:
      return parseArray();
    case Token.Subtract:
    case Token.Not:
    case Token.Increment:
    case Token.Decrement:
      return parsePrefixed();
    default:
      rejectToken(Fault.ExpectedOperand);
  }
  advance();
  return literal ? literal : integerNode(0);
}

/** Joins `left` to what follows the current `=>` or assignment operator. Both group to the right. */
function parseRightGrouped(left: Node, level: Level): Node {
  let node: Node;
  if (level === Level.Implication) {
    node = newParent(Kind.Implication, Lexer.start, left);
  } else {
    if (!left.isName && left.kind !== Kind.Element) rejectToken(Fault.NotAssignable);
    node = newStore(Kind.Assignment, Lexer.token, left.start, left);
  }
  advance();
  adopt(node, parseBinary(level));
  return node;
}

function parseRun(left: Node, level: Level): Node {
  let kind = Kind.Arithmetic;
  if (level === Level.Comparison) kind = Kind.Comparison;
  if (level === Level.Logical) kind = Kind.Logical;
  const run = newParent(kind, left.start, left);
  while (levelOf(Lexer.token) === level) {
    const join = Lexer.token;
    const joinStart = Lexer.start;
    advance();
    adoptJoined(run, join, joinStart, parseBinary(level + 1));
  }
  return run;
}

/** A loop with no body is an assignment, so the operators after it add to its right side. */
function extendBound(assignment: Node): void {
  let bound = assignment.child(1);
  for (let level = levelOf(Lexer.token); level >= Level.Logical; level = levelOf(Lexer.token)) {
    bound = parseRun(bound, level);
  }
  assignment.last = assignment.first;
  adopt(assignment, bound);
}

/** An expression whose operators bind at least as tightly as `loosest`. */
function parseBinary(loosest: Level): Node {
  descend();
  const mayBeStore = isAt(Token.Name) && loosest <= Level.Assignment;
  // A sum may start with `+`, which adds to 0.
  let node = isAt(Token.Add) && loosest <= Level.Sum ? integerNode(0) : parseOperand();
  if (mayBeStore && node.kind === Kind.Assignment && !failed()) extendBound(node);
  for (let level = levelOf(Lexer.token); level >= loosest; level = levelOf(Lexer.token)) {
    node = level <= Level.Assignment ? parseRightGrouped(node, level) : parseRun(node, level);
  }
  --depth;
  return node;
}

/** The tree for a whole text. Whether or not it failed, the caller frees it with `freeTree`. */
export function parse(source: usize, length: u32): Node {
  depth = 0;
  LoopHeader.plainUntil = 0;
  Lexer.source = source;
  Lexer.limit = source + length;
  readToken(source);
  const root = parseSequence(false);
  if (!isAt(Token.End)) rejectToken(Fault.UnmatchedBracket);
  return root ? root : integerNode(0);
}
