import { Cell } from '../knowledge/cell';
import { copy } from '../knowledge/store';
import { declareVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { Char } from '../memory/bytes';
import { failed } from '../memory/failure';
import { appendByte, appendInteger, clearText, Text } from '../memory/text';

/** Stores a call's arguments in the variables `.0`, `.1` and so on. */
export function storeArguments(first: Cell, count: u32): void {
  for (let index: u32 = 0; index < count; ++index) {
    clearText();
    appendByte(Char.Dot);
    appendInteger(index);
    const variable: Variable | null = failed() ? null : declareVariable(Text.data, Text.length);
    if (variable) copy(variable, first.plus(index));
  }
}
