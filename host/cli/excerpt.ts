import { printableLine } from '../text/printable.js';

/** With the indent and two ellipses, an excerpt fits 80 columns. */
const MAX_COLUMNS = 72;
/** Kept to the right of the caret when a line is clipped on both sides. */
const COLUMNS_AFTER = 24;
const ELLIPSIS = '...';

// Text rather than literals, whose Unicode tables V8 would build at every start of the command.
const ZERO_WIDTH = String.raw`[\p{Mn}\p{Me}\p{Cf}]`;
const DOUBLE_WIDTH = String.raw`[\p{Emoji_Presentation}\p{Ideographic}\u1100-\u115f\u2e80-\u303e\u3041-\u33ff\uac00-\ud7a3\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6]`;

const isIn = (pattern: string, text: string): boolean => new RegExp(pattern, 'u').test(text);

interface Cell {
  text: string;
  width: number;
}

function toCell(character: string): Cell {
  // A tab's width depends on the terminal and on what was clipped before it.
  const text = character === '\t' ? '    ' : printableLine(character);
  if (text !== character) return { text, width: text.length };
  return { text, width: isIn(ZERO_WIDTH, text) ? 0 : isIn(DOUBLE_WIDTH, text) ? 2 : 1 };
}

const widthOf = (cells: Cell[]) => cells.reduce((sum, cell) => sum + cell.width, 0);
const textOf = (cells: Cell[]) => cells.map((cell) => cell.text).join('');

/** The longest start of `cells` that is at most `columns` wide. */
function fit(cells: Cell[], columns: number): Cell[] {
  let used = 0;
  return cells.filter((cell) => {
    used += cell.width;
    return used <= columns;
  });
}

/** Two lines: the source line, clipped if it is long, and a caret under the character at 1-based `column`. */
export function excerpt(sourceLine: string, column: number): string {
  const line = sourceLine.replace(/\r$/, '');
  let caret = 0;
  for (let count = 1; count < column && caret < line.length; count++) {
    caret += (line.codePointAt(caret) ?? 0) > 0xffff ? 2 : 1;
  }
  // A line can be megabytes long, and only this much of it could be shown.
  const reach = 4 * MAX_COLUMNS;
  const left = Array.from(line.slice(Math.max(0, caret - reach), caret), toCell);
  const right = Array.from(line.slice(caret, caret + reach), toCell);

  const before = fit(left.toReversed(), MAX_COLUMNS - Math.min(COLUMNS_AFTER, widthOf(right))).reverse();
  const after = fit(right, MAX_COLUMNS - widthOf(before));
  const opening = before.length < left.length ? ELLIPSIS : '';
  const closing = after.length < right.length ? ELLIPSIS : '';
  const indent = ' '.repeat(opening.length + widthOf(before));
  return `  ${opening}${textOf(before)}${textOf(after)}${closing}\n  ${indent}^\n`;
}
