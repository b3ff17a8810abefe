// Key expansion: `{inner}` in a name stands for the text of the variable `inner`.

import { Fault, Layout, Mode, Type } from '../abi';
import { HOSTED } from '../features';
import { Cell, clear, Flag } from '../knowledge/cell';
import { appendValue } from '../knowledge/convert';
import { Sweeps } from '../knowledge/removal';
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
function cellNamedByText(isWritten: bool): Cell {
  let variable: Variable | null = null;
  if (Text.length && !failed()) {
    variable = isWritten ? declareVariable(Text.data, Text.length) : findVariable(Text.data, Text.length);
  }
  if (variable) return variable;
  clear(NOWHERE);
  return isWritten ? NOWHERE : UNSET;
}

export function bindText(text: usize, length: u32, isWritten: bool): Cell {
  if (isWritten && inMode(Mode.LiteralNames)) {
    clearText();
    appendBytes(text, length);
  } else {
    expand(text, length);
  }
  return cellNamedByText(isWritten);
}

/** A `{name}` within a template, with its variable bound. Offsets include the braces. */
@unmanaged
export class Insert {
  variable: Variable;
  start: u32;
  end: u32;
}

/** A compiled name with braces. Its inserts follow it in memory; with nested braces it has none. */
@unmanaged
export class Template {
  text: usize;
  length: u32;
  isWritten: u32;
  insertCount: u32;

  @inline insert(index: u32): Insert {
    return changetype<Insert>(changetype<usize>(this) + offsetof<Template>() + index * offsetof<Insert>());
  }
}

/** Remembers what a template named for one or two small integers, as in `agent.{.i}.x`. */
@unmanaged
class Binding {
  template: Template | null;
  key: u32;
  sweeps: u32;
  cell: Cell;
}

const BINDING_COUNT: u32 = HOSTED ? 1024 : 32;
const BINDINGS: usize = memory.data(BINDING_COUNT * offsetof<Binding>(), 4);
const NO_KEY: u32 = u32.MAX_VALUE;

function keyOf(template: Template): u32 {
  const first = template.insert(0).variable;
  if (first.type !== Type.Integer) return NO_KEY;
  if (template.insertCount === 1) return <u32>min<u64>(first.bits, NO_KEY);
  const second = template.insert(1).variable;
  if (template.insertCount > 2 || second.type !== Type.Integer) return NO_KEY;
  if (<u64>(first.bits | second.bits) > 0xffff) return NO_KEY;
  return ((<u32>first.bits) << 16) | <u32>second.bits;
}

function bindInserts(template: Template): Cell {
  clearText();
  let copied: u32 = 0;
  for (let index: u32 = 0; index < template.insertCount; ++index) {
    const insert = template.insert(index);
    appendBytes(template.text + copied, insert.start - copied);
    appendValue(insert.variable);
    copied = insert.end;
  }
  appendBytes(template.text + copied, template.length - copied);
  return cellNamedByText(template.isWritten !== 0);
}

/** The cell that a template names now. It is valid until the next variable is unset. */
export function bind(template: Template): Cell {
  if (template.insertCount === 0 || inMode(Mode.LiteralNames)) {
    return bindText(template.text, template.length, template.isWritten !== 0);
  }
  const key = keyOf(template);
  // Consecutive keys get consecutive entries, and each template starts somewhere else.
  const start = (<u32>changetype<usize>(template) * 0x9e3779b1) >> 20;
  const index = (start + key + (key >> 16) * 37) & (BINDING_COUNT - 1);
  const binding = changetype<Binding>(BINDINGS + index * offsetof<Binding>());
  if (changetype<usize>(binding.template) === changetype<usize>(template)) {
    if (binding.key === key && binding.sweeps === Sweeps.count) return binding.cell;
  }
  const cell = bindInserts(template);
  if (key !== NO_KEY && cell.flags) {
    binding.template = template;
    binding.key = key;
    binding.sweeps = Sweeps.count;
    binding.cell = cell;
  }
  return cell;
}

/** Call when templates are freed, since new ones may take their addresses. */
export function forgetBindings(): void {
  ++Sweeps.count;
}

/** Fails if a cell that was just named has no value. */
export function requireValue(cell: Cell): void {
  if (cell.type !== Type.Empty) return;
  const variable = changetype<Variable>(cell);
  // A name that expanded to no variable is still in the scratch text.
  if (cell.flags & Flag.Variable) failAbout(Fault.UnsetVariable, variable.name, variable.nameLength);
  else failAbout(Fault.UnsetVariable, Text.data, Text.length);
}
