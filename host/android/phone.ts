import { sleepUntil } from '../library/pacing.js';
import { checkInteger, checkKeys, checkNumber } from '../options/checks.js';
import { AdbError, type AdbOptions, type AdbResult, listDevices, runAdb } from './adb.js';
import {
  KEYS,
  type Key,
  keyCommands,
  MOST_REPEATS,
  quoted,
  randomText,
  shellLines,
  textCommands,
  type Words,
} from './input.js';
import { type ProcStats, parseProcStats, parseSample, type Sample } from './stats.js';

export interface PhoneOptions extends AdbOptions {
  /** Give each key an `input` command of its own, for a phone whose `input` takes only one. */
  oneKeyEach?: boolean;
}

export type Point = readonly [x: number, y: number];

/** Before Android 7, adb does not pass on a command's exit status, and `am` often exits with 0 even now. */
const REPORTED_FAILURE = /^(Error\b|Failure\b|Exception\b|java\.lang\.\w+|rm failed).*/m;
const CRASH = /FATAL EXCEPTION|Fatal signal \d+|\bANR in /;
const POLL_MS = 1000;
const LONGEST_GESTURE = 3600;

/** So that a name cannot be taken for a flag. */
const asPath = (path: string): string => (path.startsWith('-') ? `./${path}` : path);

function checkWord(what: string, word: string, shape = /^[^-]/): string {
  if (typeof word === 'string' && shape.test(word)) return word;
  throw new RangeError(`'${word}' is not ${what}`);
}

const coordinates = (point: Point): string[] =>
  [point[0], point[1]].map((value) => String(checkInteger('a coordinate', value, 0, 100_000)));

const repeated = <T>(items: readonly T[], times: number): T[] =>
  Array<readonly T[]>(checkInteger('the count', times, 0, MOST_REPEATS))
    .fill(items)
    .flat() as T[];

/** One phone or emulator. Every command names its serial, so any number can be driven at once. */
export class Phone {
  readonly serial: string;
  readonly #options: PhoneOptions;
  #isKnownOnline = false;

  constructor(serial: string, options: PhoneOptions = {}) {
    checkKeys('a Phone', options, ['adb', 'timeout', 'signal', 'oneKeyEach']);
    this.serial = checkWord('a serial', serial);
    this.#options = options;
  }

  /** Those that are ready, in adb's order. */
  static async all(options: PhoneOptions = {}): Promise<Phone[]> {
    const devices = await listDevices(options);
    return devices.filter(({ state }) => state === 'device').map(({ serial }) => new Phone(serial, options));
  }

  /** Runs `adb -s SERIAL` with these arguments, as they are. */
  adb(...args: string[]): Promise<AdbResult> {
    return runAdb(['-s', this.serial, ...args], this.#options);
  }

  /** Runs one command on the phone. Each word arrives as it is given. */
  shell(...words: string[]): Promise<AdbResult> {
    if (words.length === 0) throw new RangeError('a shell needs a command');
    return this.adb('shell', ...words.map(quoted));
  }

  /** `device` when it is ready. Else, for example, `offline`, `unauthorized` or `unknown`. */
  async state(): Promise<string> {
    try {
      return (await this.adb('get-state')).stdout.trim() || 'unknown';
    } catch (error) {
      if (!(error instanceof AdbError) || error.status === undefined) throw error;
      return /device (offline|unauthorized)/.exec(error.stderr)?.[1] ?? 'unknown';
    }
  }

  async isOnline(): Promise<boolean> {
    return (await this.state()) === 'device';
  }

  /** Resolves when the phone is ready. Throws after `seconds`, unless that is 0. */
  async connect(seconds = 0): Promise<void> {
    const end = performance.now() + checkNumber('the time to wait', seconds, 0) * 1000;
    if (seconds === 0)
      await runAdb(['-s', this.serial, 'wait-for-device'], { ...this.#options, timeout: Infinity });
    while (performance.now() < end && !(await this.isOnline()))
      await sleepUntil(Math.min(performance.now() + POLL_MS, end), [this.#options.signal]);
    await this.#checkState();
  }

  async #checkState(): Promise<void> {
    const state = await this.state();
    this.#isKnownOnline = state === 'device';
    if (!this.#isKnownOnline) throw new AdbError(`${this.serial} is not ready: its state is ${state}`);
  }

  /** The state is checked once, and not for every key. A phone that goes away later fails the command itself. */
  async #whenOnline(...args: string[]): Promise<AdbResult> {
    if (!this.#isKnownOnline) await this.#checkState();
    return this.adb(...args);
  }

  async #act(...args: string[]): Promise<AdbResult> {
    const result = await this.#whenOnline(...args);
    const failure = REPORTED_FAILURE.exec(`${result.stdout}\n${result.stderr}`);
    if (failure) throw new AdbError(`${this.serial} reported: ${failure[0]}`, 0, result);
    return result;
  }

  async #input(commands: Words[]): Promise<void> {
    for (const line of shellLines(commands)) await this.#act('shell', ...line);
  }

  async install(apk: string): Promise<AdbResult> {
    return this.#act('install', asPath(apk));
  }

  async uninstall(name: string): Promise<AdbResult> {
    return this.#act('uninstall', checkWord('a package name', name, /^\w[\w.]*$/));
  }

  /** The package need not be installed yet. */
  async reinstall(name: string, apk: string): Promise<AdbResult> {
    await this.uninstall(name).catch((error) => {
      if (!(error instanceof AdbError) || error.status === undefined) throw error;
    });
    return this.install(apk);
  }

  /** Starts an activity, such as `com.example/.Main`. */
  async launch(name: string, options: { action?: string; category?: string } = {}): Promise<AdbResult> {
    const { action = 'android.intent.action.MAIN', category = 'android.intent.category.LAUNCHER' } = options;
    return this.#act('shell', ...['am', 'start', '-a', action, '-c', category, '-n', name].map(quoted));
  }

  /** Presses the keys in order, `times` over, through one shell. */
  async keys(keys: Key | readonly Key[], times = 1): Promise<void> {
    await this.#input(keyCommands(repeated([keys].flat(), times), !!this.#options.oneKeyEach));
  }

  #clearing(count = 100): Words[] {
    return keyCommands([KEYS.move_end, ...repeated([KEYS.delete], count)], !!this.#options.oneKeyEach);
  }

  /** Moves to the end of the text field and deletes `count` characters. Default 100. */
  async clear(count?: number): Promise<void> {
    await this.#input(this.#clearing(count));
  }

  /** Types printable ASCII, tabs and line ends exactly. Any other character is refused before a key is sent. */
  async type(text: string, { clear = false } = {}): Promise<void> {
    await this.#input([
      ...(clear ? this.#clearing() : []),
      ...textCommands(text, !!this.#options.oneKeyEach),
    ]);
  }

  /** Returns what it typed. `types` has u upper, l lower, d digit, p punctuation, s space, w white space or a all. */
  async typeRandom({ length = 15, types = 'a', clear = false } = {}): Promise<string> {
    const text = randomText(length, types);
    await this.type(text, { clear });
    return text;
  }

  async tap(point: Point, times = 1): Promise<void> {
    await this.#input(repeated([['input', 'tap', ...coordinates(point)]], times));
  }

  longTap(point: Point, seconds = 2): Promise<void> {
    return this.drag(point, point, seconds);
  }

  async drag(from: Point, to: Point, seconds = 2): Promise<void> {
    const milliseconds = checkInteger(
      'the time in ms',
      Math.round(seconds * 1000),
      0,
      LONGEST_GESTURE * 1000,
    );
    await this.#input([['input', 'swipe', ...coordinates(from), ...coordinates(to), String(milliseconds)]]);
  }

  /** Deletes one path on the phone. Wildcards are not expanded. */
  async remove(path: string, { recursive = false } = {}): Promise<void> {
    await this.#act('shell', 'rm', ...(recursive ? ['-r'] : []), quoted(checkWord('a path', asPath(path))));
  }

  /** The log so far. A filter is, for example, `MyApp:I` or `*:S`. */
  async logcat({
    format,
    filters = [],
  }: {
    format?: string;
    filters?: readonly string[];
  } = {}): Promise<string> {
    const formatting = format === undefined ? [] : ['-v', checkWord('a log format', format)];
    const words = filters.map((filter) => checkWord('a log filter', filter));
    // On its own, adb's logcat waits for a missing phone for ever.
    return (await this.#whenOnline('logcat', '-d', ...formatting, ...words)).stdout;
  }

  async clearLog(): Promise<void> {
    await this.#whenOnline('logcat', '-c');
  }

  /** The lines of the log that report an uncaught exception, a fatal signal or an app that does not respond. */
  async crashes(): Promise<string[]> {
    return (await this.logcat()).split('\n').filter((line) => CRASH.test(line));
  }

  /** Memory and CPU use, and the busiest `processes`. */
  async sample(processes = 5): Promise<Sample> {
    const top = await this.shell(
      'top',
      '-m',
      String(checkInteger('processes', processes, 1, 10_000)),
      '-n',
      '1',
    );
    return parseSample(top.stdout, (await this.shell('cat', '/proc/meminfo')).stdout);
  }

  async procStats(): Promise<ProcStats> {
    return parseProcStats((await this.shell('cat', '/proc/stat')).stdout);
  }
}
