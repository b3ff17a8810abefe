import { Type } from '../abi';
import { Cell } from '../knowledge/cell';
import { unsetVariable } from '../knowledge/removal';
import { copy } from '../knowledge/store';
import { declareVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { Char } from '../memory/bytes';
import { failed } from '../memory/failure';
import { appendByte, appendInteger, clearText, Text } from '../memory/text';

/** Stores a call's argument in the variable `.0`, `.1` or so on. An empty one unsets it. */
export function storeArgument(index: u32, value: Cell): void {
  clearText();
  appendByte(Char.Dot);
  appendInteger(index);
  const variable: Variable | null = failed() ? null : declareVariable(Text.data, Text.length);
  if (!variable) return;
  if (value.type === Type.Empty) unsetVariable(variable, false);
  else copy(variable, value);
}

/** Stores the arguments that lie from `first` on, but for the `stored` that have been. */
export function storeArguments(first: Cell, count: u32, stored: u32 = 0): void {
  for (let index = stored; index < count; ++index) storeArgument(index, first.plus(index));
}
