// Keys and text as commands for a phone's shell.

import { randomInt } from 'node:crypto';
import { checkInteger } from '../options/checks.js';

/** A command's words, each already quoted. */
export type Words = string[];

/** A key code, a name from `KEYS`, or one of Android's `KEYCODE_` names. */
export type Key = number | string;

// biome-ignore format: a table
export const KEYS = {
  home: 3, back: 4, up: 19, down: 20, left: 21, right: 22, press: 23, power: 26, tab: 61, space: 62, enter: 66,
  delete: 67, menu: 82, page_up: 92, page_down: 93, move_home: 122, move_end: 123,
} as const;

export const MOST_REPEATS = 100_000;

/** Before Android 7, adb carries a command in one packet of 4,096 bytes. */
const LONGEST_SHELL_LINE = 4000;
/** Quoting can make these four times as long, and they must still fit a line. */
const LONGEST_TEXT = 500;
const MOST_KEYS = 100;

const WHITE_SPACE_KEYS: Record<string, number> = { ' ': KEYS.space, '\t': KEYS.tab, '\n': KEYS.enter };

/** adb joins the arguments of `shell` with spaces, and the phone's shell splits them again. */
export function quoted(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function keyWord(key: Key): string {
  const text = String(key);
  const name = text.toLowerCase().replaceAll('-', '_');
  if (Object.hasOwn(KEYS, name)) return String(KEYS[name as keyof typeof KEYS]);
  if (/^(\d{1,4}|KEYCODE_\w{1,30})$/.test(text)) return text;
  throw new RangeError(
    `there is no key '${text}': give a code, a KEYCODE_ name or one of ${Object.keys(KEYS).join(', ')}`,
  );
}

function inPieces<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size),
  );
}

/** `input` is slow to start, so one takes many keys unless the phone is too old for that. */
export function keyCommands(keys: readonly Key[], oneKeyEach: boolean): Words[] {
  return inPieces(keys.map(keyWord), oneKeyEach ? 1 : MOST_KEYS).map((words) => [
    'input',
    'keyevent',
    ...words,
  ]);
}

export function textCommands(text: string, oneKeyEach: boolean): Words[] {
  const lines = text.replaceAll('\r\n', '\n');
  const [character] = /[^ -~\t\n]/u.exec(lines) ?? [];
  if (character !== undefined) {
    const code = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0');
    throw new RangeError(
      `Android's input command types only ASCII, and the text has U+${code}; nothing was typed`,
    );
  }
  return (lines.match(/\s+|\S+/g) ?? []).flatMap((run) => {
    if (/^\s/.test(run))
      return keyCommands(
        [...run].map((space) => WHITE_SPACE_KEYS[space] as number),
        oneKeyEach,
      );
    // `input text` turns %s into a space and has no escape for it, so the two go separately.
    const pieces = run.split(/(?<=%)(?=s)/).flatMap((piece) => inPieces([...piece], LONGEST_TEXT));
    return pieces.map((piece) => ['input', 'text', quoted(piece.join(''))]);
  });
}

/** Joins commands into as few shell lines as will hold them. */
export function shellLines(commands: readonly Words[]): Words[] {
  const lines: Words[] = [];
  let length = Number.POSITIVE_INFINITY;
  for (const command of commands) {
    const size = command.join(' ').length + ' && '.length;
    length += size;
    if (length <= LONGEST_SHELL_LINE) {
      lines.at(-1)?.push('&&', ...command);
    } else {
      lines.push([...command]);
      length = size;
    }
  }
  return lines;
}

const PRINTABLE = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index));
const CLASSES: Record<string, RegExp> = {
  u: /[A-Z]/,
  l: /[a-z]/,
  d: /\d/,
  p: /[^A-Za-z\d\s]/,
  s: / /,
  w: /\s/,
  a: /./s,
};

export function randomText(length: number, types: string): string {
  checkInteger('length', length, 0, MOST_REPEATS);
  if (!/^[uldpswa]+$/.test(types))
    throw new RangeError(`types must be letters from 'uldpswa', not '${types}'`);
  const choices = [...PRINTABLE, '\t', '\n'].filter((one) =>
    [...types].some((type) => CLASSES[type]?.test(one)),
  );
  return Array.from({ length }, () => choices[randomInt(choices.length)]).join('');
}
