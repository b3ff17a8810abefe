// Names with braces, compiled: the inserted variables are bound ahead, and results are remembered.

import { Mode, Type } from '../abi';
import { IS_ROOMY } from '../features';
import { Cell } from '../knowledge/cell';
import { appendValue } from '../knowledge/convert';
import { Base, inMode } from '../knowledge/store';
import { Variable } from '../knowledge/variable';
import { appendBytes, clearText } from '../memory/text';
import { check } from './budget';
import { bindText, cellNamedByText } from './names';

/** A `{name}` within a template. Offsets include the braces. */
@unmanaged
export class Insert {
  variable: Variable;
  start: u32;
  end: u32;
}

/** Its inserts follow it in memory. With nested braces it has none, and is expanded from its text. */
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

/** What a template named for one or two integers, as in `agent.{.i}.x`. */
@unmanaged
class Binding {
  key: u64;
  /** The template's address plus, above it, the `Base.era` in which this was true. */
  owner: u64;
  cell: Cell;
}

const BINDING_COUNT: u32 = IS_ROOMY ? 1024 : 64;
const BINDINGS: usize = memory.data(BINDING_COUNT * offsetof<Binding>(), 8);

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

function bindAndRemember(template: Template, key: u64): Cell {
  const binding = Bindings.entryFor(template, key);
  if (binding.key === key && binding.owner === Bindings.ownerFor(template)) return binding.cell;
  const cell = bindInserts(template);
  // Only a variable will still be there next time.
  if (cell.flags) {
    binding.key = key;
    binding.owner = Bindings.ownerFor(template);
    binding.cell = cell;
  }
  return cell;
}

function bindAny(template: Template): Cell {
  const count = template.insertCount;
  if (count === 0 || inMode(Mode.LiteralNames))
    return bindText(template.text, template.length, template.isWritten !== 0);
  const first = template.insert(0).variable;
  const last = template.insert(count - 1).variable;
  if (count > 2 || !(first.type & last.type & Type.Integer)) return bindInserts(template);
  if (count === 1) return bindAndRemember(template, first.bits);
  // Two share a key if each fits in half of it. The multiple spreads the rows of a grid apart.
  if (<u64>(first.bits | last.bits) > 0xffffff) return bindInserts(template);
  return bindAndRemember(template, first.bits * 0x100000025 + last.bits);
}

function bindChecked(template: Template, site: u32): Cell {
  const cell = bindAny(template);
  check(site);
  return cell;
}

export class Bindings {
  /** Consecutive keys get consecutive entries, and each template starts somewhere else. */
  @inline static entryFor(template: Template, key: u64): Binding {
    const start = (changetype<u32>(template) * 0x9e3779b1) >> 22;
    return changetype<Binding>(BINDINGS + ((start + <u32>key) & (BINDING_COUNT - 1)) * offsetof<Binding>());
  }

  @inline static ownerFor(template: Template): u64 {
    return Base.era | <u64>changetype<u32>(template);
  }

  /** The cell that a template names now. It is valid until the next variable is unset. */
  @inline static bind(template: Template, site: u32): Cell {
    if (template.insertCount === 1) {
      const inserted = template.insert(0).variable;
      if (inserted.type & Type.Integer) {
        const binding = Bindings.entryFor(template, inserted.bits);
        if (binding.key === <u64>inserted.bits) {
          if (binding.owner === Bindings.ownerFor(template)) return binding.cell;
        }
      }
    }
    return bindChecked(template, site);
  }
}
