// The syntax tree. Operands of a left-associative run are siblings, not a chain of parents, so a
// long sum or sequence is never deep.

import { Type } from '../abi';
import { Cell, clear, overwrite } from '../knowledge/cell';
import { unpin } from '../knowledge/removal';
import { Variable } from '../knowledge/variable';
import { allocateZeroed, free } from '../memory/arena';
import { Token } from './lexer';

export const enum Kind {
  /** Its value is in its own cell. */
  Literal,
  Variable,
  /** A name with braces. Its children are the inserted variables, unless braces nest. */
  Template,
  /** Children: the array's name, the index. */
  Element,
  ArrayLiteral,
  Negate,
  Not,
  /** `token` is `Increment` or `Decrement`. */
  Prefix,
  Postfix,
  /** Runs of operands. Each after the first has its operator in `join`. */
  Arithmetic,
  Comparison,
  Logical,
  Sequence,
  /** Children: the target, the value. `token` is the operator. */
  Assignment,
  /** Children: the condition, the consequence. */
  Implication,
  /** Children: counter, start, bound, step, body. `token` is `Less` or `LessEqual`. */
  Loop,
  /** Its own cell holds the function's name. */
  Call,
  /** `token` is the `SystemCall`. */
  System,
}

@unmanaged
export class Node extends Cell {
  kind: u8;
  token: u8;
  join: u8;
  /** Whether evaluating it may change what another operand reads. */
  hasEffects: bool;
  /** Whether a name is the target of a store. */
  isWritten: bool;
  /** The addresses of its text, and of the operator that joins it to its sibling. */
  start: usize;
  end: usize;
  joinStart: usize;
  variable: Variable | null;
  first: Node | null;
  last: Node | null;
  next: Node | null;
  /** Every node is on one list, so that a failed parse is freed as easily as a whole one. */
  older: Node | null;

  /** A child that the node's kind guarantees. */
  child(index: i32): Node {
    let node = changetype<Node>(this.first);
    while (index--) node = changetype<Node>(node.next);
    return node;
  }

  @inline get isName(): bool {
    return this.kind === Kind.Variable || this.kind === Kind.Template;
  }
}

/** Stands in after a fault, so that the parser need not test for null. Its links mean nothing. */
const PLACEHOLDER: Node = changetype<Node>(memory.data(offsetof<Node>(), 8));

let newest: Node | null = null;

export function newNode(kind: Kind, start: usize): Node {
  const node = changetype<Node | null>(allocateZeroed(offsetof<Node>()));
  if (!node) return PLACEHOLDER;
  node.kind = <u8>kind;
  node.start = start;
  node.older = newest;
  newest = node;
  return node;
}

export function newNumber(type: Type, bits: i64, start: usize): Node {
  const node = newNode(Kind.Literal, start);
  overwrite(node, type, bits);
  return node;
}

export function adopt(parent: Node, child: Node): void {
  const last = parent.last;
  if (last) last.next = child;
  else parent.first = child;
  parent.last = child;
  if (child.hasEffects) parent.hasEffects = true;
}

export function adoptJoined(parent: Node, join: Token, joinStart: usize, child: Node): void {
  child.join = <u8>join;
  child.joinStart = joinStart;
  adopt(parent, child);
}

export function newParent(kind: Kind, start: usize, child: Node): Node {
  const node = newNode(kind, start);
  adopt(node, child);
  return node;
}

export function freeTree(): void {
  for (let node = newest; node; node = newest) {
    newest = node.older;
    clear(node);
    const variable = node.variable;
    if (variable) unpin(variable);
    free(changetype<usize>(node));
  }
  clear(PLACEHOLDER);
  memory.fill(changetype<usize>(PLACEHOLDER), 0, offsetof<Node>());
}
