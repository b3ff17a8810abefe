// Key expansion: `{inner}` in a name stands for the text of the variable `inner`.

import { Fault, Layout, Mode, Type } from '../abi';
import { Cell, clear, Flag } from '../knowledge/cell';
import { appendValue } from '../knowledge/convert';
import { unpin } from '../knowledge/removal';
import { inMode } from '../knowledge/store';
import { declareVariable, findVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { Char } from '../memory/bytes';
import { fail, failAbout, failed } from '../memory/failure';
import { Limits } from '../memory/limits';
import { appendByte, appendBytes, clearText, Text } from '../memory/text';

/** What a read of a missing name sees. Nothing writes to it. */
const UNSET: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));
/** Where a write to the empty name goes. */
const NOWHERE: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));

/**
 * Appends text up to an unmatched `}`, or to `end` at depth 0, and returns where it stopped.
 * A `{` is appended like any text and replaced once its `}` is found, so unmatched ones remain.
 */
function expandUntilClose(at: usize, end: usize, depth: i32): usize {
  if (depth > Limits.nesting) fail(Fault.NestingTooDeep);
  while (at < end && !failed()) {
    const char = <i32>load<u8>(at);
    if (char === Char.CloseBrace && depth) break;
    appendByte(char);
    ++at;
    if (char !== Char.OpenBrace) continue;
    const nameStart = Text.length;
    at = expandUntilClose(at, end, depth + 1);
    if (at === end || failed()) break;
    const variable = findVariable(Text.data + nameStart, Text.length - nameStart);
    Text.length = nameStart - 1;
    if (variable) appendValue(variable);
    ++at;
  }
  return at;
}

/** Leaves the expansion of `text` as the scratch text. */
export function expand(text: usize, length: u32): void {
  clearText();
  expandUntilClose(text, text + length, 0);
}

/** The cell that the scratch text names. Reading adds no variable. */
export function cellNamedByText(isWritten: bool): Cell {
  let variable: Variable | null = null;
  if (Text.length && !failed()) {
    variable = isWritten ? declareVariable(Text.data, Text.length) : findVariable(Text.data, Text.length);
  }
  if (variable) {
    // The store may never come, so an unset name counts towards the next sweep, as one let go does.
    if (isWritten) {
      ++variable.pins;
      unpin(variable);
    }
    return variable;
  }
  clear(NOWHERE);
  return isWritten ? NOWHERE : UNSET;
}

/** The cell that a name with braces names now. It is valid until the next variable is unset. */
export function bindText(text: usize, length: u32, isWritten: bool): Cell {
  if (isWritten && inMode(Mode.LiteralNames)) {
    clearText();
    appendBytes(text, length);
  } else {
    expand(text, length);
  }
  return cellNamedByText(isWritten);
}

/** The last write to the empty name is otherwise held until the next name that misses. */
export function forgetDropped(): void {
  clear(NOWHERE);
}

/** Fails if a cell that was just named has no value. */
export function requireValue(cell: Cell): void {
  if (cell.type !== Type.Empty) return;
  const variable = changetype<Variable>(cell);
  // A name that expanded to no variable is still in the scratch text.
  if (cell.flags & Flag.Variable) failAbout(Fault.UnsetVariable, variable.name, variable.nameLength);
  else failAbout(Fault.UnsetVariable, Text.data, Text.length);
}
