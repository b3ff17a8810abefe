// Tree nodes for single tokens: literals and names.

import { Type } from '../abi';
import { bitsOf, overwrite } from '../knowledge/cell';
import { parseDouble, parseInteger } from '../knowledge/decimal';
import { declareVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { blobOf } from '../memory/blob';
import { Char, equalsAscii } from '../memory/bytes';
import { failed } from '../memory/failure';
import { isAt, Lexer, Token } from './lexer';
import { adopt, Kind, Node, newNode, newNumber } from './tree';

/** The current number token. `start` is before it where a minus sign belongs to the literal. */
export function numberNode(start: usize): Node {
  if (isAt(Token.Integer)) return newNumber(Type.Integer, parseInteger(start, Lexer.end), start);
  return newNumber(Type.Double, reinterpret<i64>(parseDouble(start, Lexer.end)), start);
}

export function stringNode(): Node {
  const node = newNode(Kind.Literal, Lexer.start);
  const blob = blobOf(Lexer.start + 1, <u32>(Lexer.end - Lexer.start) - 2);
  if (blob) overwrite(node, Type.String, bitsOf(blob));
  return node;
}

/** The named constant that the current token spells, if any. */
export function constantNode(): Node | null {
  const start = Lexer.start;
  const length = <u32>(Lexer.end - start);
  if (equalsAscii(start, length, 'true')) return newNumber(Type.Integer, 1, start);
  if (equalsAscii(start, length, 'false')) return newNumber(Type.Integer, 0, start);
  if (equalsAscii(start, length, 'nan')) return newNumber(Type.Double, reinterpret<i64>(f64.NaN), start);
  if (equalsAscii(start, length, 'inf')) {
    return newNumber(Type.Double, reinterpret<i64>(f64.POSITIVE_INFINITY), start);
  }
  return null;
}

function variableNode(start: usize, end: usize): Node {
  const node = newNode(Kind.Variable, start);
  node.end = end;
  const variable: Variable | null = failed() ? null : declareVariable(start, <u32>(end - start));
  if (variable) {
    ++variable.pins;
    node.variable = variable;
  }
  return node;
}

/** A variable, or a template if the name has braces. The lexer has checked that they balance. */
export function nameNode(start: usize, end: usize): Node {
  let depth = 0;
  let deepest = 0;
  for (let at = start; at < end; ++at) {
    if (load<u8>(at) === Char.OpenBrace) deepest = max(deepest, ++depth);
    if (load<u8>(at) === Char.CloseBrace) --depth;
  }
  if (deepest === 0) return variableNode(start, end);

  const template = newNode(Kind.Template, start);
  template.end = end;
  let innerStart = start;
  for (let at = start; at < end && deepest === 1; ++at) {
    if (load<u8>(at) === Char.OpenBrace) innerStart = at + 1;
    if (load<u8>(at) === Char.CloseBrace) adopt(template, variableNode(innerStart, at));
  }
  return template;
}
