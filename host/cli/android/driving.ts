// The tools that do something to a phone.

import { statSync } from 'node:fs';
import { type AdbResult, listDevices, type Point } from '../../android/index.js';
import { KEYS, MOST_REPEATS } from '../../android/input.js';
import { printableLine } from '../../text/printable.js';
import { fileError } from '../../text/read.js';
import { EXIT_FAILURE } from '../errors.js';
import { type Flag, option, toggle, type ValueParser } from '../flags/flag.js';
import { decimal, integer, nonEmpty } from '../flags/values.js';
import type { Tool, Turn } from './session.js';

/** A flag, and the value that it was given. */
export function held<T>(usage: string, parse: ValueParser<T>, help: string): Flag & { value?: T } {
  const flag: Flag & { value?: T } = option(usage, parse, help, (value) => Object.assign(flag, { value }));
  return flag;
}

export function switched(names: string, help: string): Flag & { value?: boolean } {
  const flag: Flag & { value?: boolean } = toggle(names, help, () => Object.assign(flag, { value: true }));
  return flag;
}

/** A tool that does the same on each phone. `setUp` gives its flags, and what turns the operands into the work. */
function tool(
  summary: string,
  operands: string,
  setUp: () => { flags?: Flag[]; work(operands: string[]): (turn: Turn) => Promise<unknown> },
): Tool {
  return {
    summary,
    operands,
    create(session) {
      const { flags, work } = setUp();
      return { flags, run: (given) => session.each(work(given)) };
    },
  };
}

const count = integer(0, MOST_REPEATS);
const repeatFlag = () => held('-n --repeat N', count, 'Do it this many times');
const clearFlag = () => switched('--clear', 'Clear the field first');
const secondsFlag = () => held('--seconds SECONDS', decimal(0), 'How long it lasts. Default 2');
const pointOf = ([x = '', y = '']: string[]): Point => [count(x), count(y)];

/** Found before anything is uninstalled. */
function checkFile(path: string): void {
  try {
    statSync(path);
  } catch (cause) {
    throw fileError('read', path, cause);
  }
}

async function echoed(turn: Turn, commands: string[], run: () => Promise<AdbResult>): Promise<void> {
  for (const command of commands) turn.print(`adb -s ${turn.phone.serial} ${command}\n`, process.stderr);
  turn.print((await run()).stdout);
}

export const DRIVING_TOOLS = {
  devices: {
    summary: 'List the phones and their states',
    create: (session) => ({
      async run() {
        for (const { serial, state } of await listDevices(session.options))
          process.stdout.write(`${printableLine(serial)}\t${printableLine(state)}\n`);
      },
    }),
  },
  state: tool("Print a phone's state, and fail unless it is ready", '', () => ({
    work: () => async (turn) => {
      const state = await turn.phone.state();
      turn.print(`${state}\n`);
      if (state !== 'device') process.exitCode = EXIT_FAILURE;
    },
  })),
  connect: tool('Wait until the phone that --device names is ready', '', () => {
    const wait = held('-w --wait SECONDS', decimal(0), 'Give up after this long. Default: never');
    return { flags: [wait], work: () => (turn) => turn.phone.connect(wait.value) };
  }),
  install: tool('Install a package', 'APK', () => ({
    work([apk = '']) {
      checkFile(apk);
      return (turn) => echoed(turn, [`install ${apk}`], () => turn.phone.install(apk));
    },
  })),
  uninstall: tool('Remove a package', 'PACKAGE', () => ({
    work:
      ([name = '']) =>
      (turn) =>
        echoed(turn, [`uninstall ${name}`], () => turn.phone.uninstall(name)),
  })),
  reinstall: tool('Remove a package if it is there, and install it', 'PACKAGE APK', () => ({
    work([name = '', apk = '']) {
      checkFile(apk);
      return (turn) =>
        echoed(turn, [`uninstall ${name}`, `install ${apk}`], () => turn.phone.reinstall(name, apk));
    },
  })),
  launch: tool('Start an activity, such as com.example/.Main', 'ACTIVITY', () => {
    const action = held('--action NAME', nonEmpty, 'Default android.intent.action.MAIN');
    const category = held('--category NAME', nonEmpty, 'Default android.intent.category.LAUNCHER');
    return {
      flags: [action, category],
      work:
        ([name = '']) =>
        (turn) =>
          turn.phone.launch(name, { action: action.value, category: category.value }),
    };
  }),
  keys: tool('Press keys, by code or by name', 'KEY...', () => {
    const repeat = repeatFlag();
    repeat.help += `. A KEY is a code, a KEYCODE_ name or one of ${Object.keys(KEYS).join(', ')}`;
    return { flags: [repeat], work: (keys) => (turn) => turn.phone.keys(keys, repeat.value) };
  }),
  text: tool('Type text exactly', 'TEXT', () => {
    const clear = clearFlag();
    return {
      flags: [clear],
      work:
        ([text = '']) =>
        (turn) =>
          turn.phone.type(text, { clear: clear.value }),
    };
  }),
  'random-text': tool('Type random characters, and print them', '', () => {
    const length = held('--length N', count, 'Default 15');
    const types = held(
      '--types LETTERS',
      nonEmpty,
      'u upper, l lower, d digit, p punctuation, s space, w white space, a all (default)',
    );
    const clear = clearFlag();
    return {
      flags: [length, types, clear],
      work: () => async (turn) => {
        const text = await turn.phone.typeRandom({
          length: length.value,
          types: types.value,
          clear: clear.value,
        });
        turn.print(`${text}\n`);
      },
    };
  }),
  clear: tool('Delete up to COUNT characters, 100 by default, from a text field', '[COUNT]', () => ({
    work([given]) {
      const characters = given === undefined ? undefined : count(given);
      return (turn) => turn.phone.clear(characters);
    },
  })),
  tap: tool('Tap the screen', 'X Y', () => {
    const repeat = repeatFlag();
    return {
      flags: [repeat],
      work(operands) {
        const point = pointOf(operands);
        return (turn) => turn.phone.tap(point, repeat.value);
      },
    };
  }),
  'long-tap': gesture('Touch the screen and hold', 'X Y'),
  drag: gesture('Drag from one point to another', 'X1 Y1 X2 Y2'),
  remove: tool('Delete a file on the phone', 'PATH', () => {
    const recursive = switched('-r --recursive', 'Delete a folder and all in it');
    return {
      flags: [recursive],
      work:
        ([path = '']) =>
        (turn) =>
          turn.phone.remove(path, { recursive: recursive.value }),
    };
  }),
  logcat: tool('Print or clear the log', '[FILTER...]', () => {
    const flush = switched('-c --flush', 'Clear the log instead');
    const format = held('-v --format NAME', nonEmpty, "One of logcat's formats, such as brief or threadtime");
    const file = held('--outfile --file FILE', nonEmpty, 'Write to a file');
    return {
      flags: [flush, format, file],
      work: (filters) => async (turn) => {
        if (flush.value) return turn.phone.clearLog();
        const log = await turn.phone.logcat({ format: format.value, filters });
        turn.open(file.value)(log);
      },
    };
  }),
  crashes: tool('Print the crashes in the log, and fail if there are any', '', () => ({
    work: () => async (turn) => {
      for (const line of await turn.phone.crashes()) {
        turn.print(`${line}\n`);
        process.exitCode = EXIT_FAILURE;
      }
    },
  })),
} satisfies Record<string, Tool>;

function gesture(summary: string, operands: string): Tool {
  return tool(summary, operands, () => {
    const seconds = secondsFlag();
    return {
      flags: [seconds],
      work(given) {
        const [from, to] = [pointOf(given), pointOf(given.slice(-2))];
        return (turn) => turn.phone.drag(from, to, seconds.value);
      },
    };
  });
}
