// What the Android tools share: choosing phones, running on all of them at once, and their output.

import { setMaxListeners } from 'node:events';
import { writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { listDevices, Phone, type PhoneOptions } from '../../android/index.js';
import { printableLine, printableText } from '../../text/printable.js';
import { fileError } from '../../text/read.js';
import { describeError, EXIT_FAILURE, UsageError } from '../errors.js';
import { type Flag, type FlagGroup, option, toggle } from '../flags/flag.js';
import { decimal, nonEmpty, orInfinite } from '../flags/values.js';
import { interruptible, pause } from '../interrupt.js';

/** A tool's own flags, and its work. */
export interface Job {
  flags?: Flag[];
  groups?: FlagGroup[];
  run(operands: string[]): Promise<void>;
}

export interface Tool {
  summary: string;
  /** As the help shows them. `[X]` may be left out, and `X...` repeated. */
  operands?: string;
  /** It runs no adb command. */
  isLocal?: boolean;
  create(session: Session): Job;
}

export function writeText(path: string, text: string, flag = 'w'): void {
  try {
    writeFileSync(path, text, { flag });
  } catch (cause) {
    throw fileError('write', path, cause);
  }
}

/** One phone's share of a tool's work. */
export class Turn {
  readonly phone: Phone;
  /** Its place among several phones, or `undefined` if it is alone. */
  readonly index: number | undefined;
  readonly signal: AbortSignal;

  constructor(phone: Phone, index: number | undefined, signal: AbortSignal) {
    this.phone = phone;
    this.index = index;
    this.signal = signal;
  }

  /** Among several phones, each line starts with the serial. A phone's text is made safe for a terminal. */
  print(text: string, stream: NodeJS.WriteStream = process.stdout): void {
    const prefix = this.index === undefined ? '' : `[${printableLine(this.phone.serial)}] `;
    const lines = text.replace(/[^\n]*\n|[^\n]+/g, (line) => prefix + line);
    stream.write(stream.isTTY ? printableText(lines) : lines);
  }

  /** Empties the file, and returns what adds to it. Among several phones, its name gains the serial. */
  open(path: string | undefined): (text: string) => void {
    if (path === undefined) return (text) => this.print(text);
    const extension = extname(path);
    const tag = this.index === undefined ? '' : `.${this.phone.serial.replace(/[^\w.-]/g, '_')}`;
    const own = path.slice(0, path.length - extension.length) + tag + extension;
    writeText(own, '');
    return (text) => writeText(own, text, 'a');
  }
}

export class Session {
  readonly options: PhoneOptions = {};
  readonly #serials = new Set<string>();
  readonly #settings = { all: false, stagger: 0, sleep: 0 };

  readonly group: FlagGroup = {
    title: 'Phones',
    flags: [
      option(
        '--device --serial SERIAL',
        nonEmpty,
        'Repeatable. Default: ANDROID_SERIAL, or the only phone',
        (serial) => this.#serials.add(serial),
      ),
      toggle('--all', 'Every phone that is ready', () => Object.assign(this.#settings, { all: true })),
      option(
        '--stagger SECONDS',
        decimal(0),
        'Start the phones this far apart. Default: all at once',
        (stagger) => Object.assign(this.#settings, { stagger }),
      ),
      option('--sleep SECONDS', decimal(0), 'Pause afterwards', (sleep) =>
        Object.assign(this.#settings, { sleep }),
      ),
      option('--adb PROGRAM', nonEmpty, 'Default: ADB from the environment, or adb', (adb) =>
        Object.assign(this.options, { adb }),
      ),
      option(
        '--adb-timeout SECONDS',
        orInfinite(decimal(0.001)),
        'For each adb command. Default 120',
        (timeout) => Object.assign(this.options, { timeout }),
      ),
      toggle('--one-key-each', 'For an old phone, whose input command takes one key', () =>
        Object.assign(this.options, { oneKeyEach: true }),
      ),
    ],
  };

  async #chooseSerials(): Promise<string[]> {
    const { all } = this.#settings;
    if (all && this.#serials.size > 0) throw new UsageError('give --all or --device, not both');
    if (this.#serials.size > 0) return [...this.#serials];
    if (!all && process.env.ANDROID_SERIAL) return [process.env.ANDROID_SERIAL];
    const devices = await listDevices(this.options);
    const ready = devices.filter(({ state }) => state === 'device').map(({ serial }) => serial);
    if (ready.length === 0) {
      const states = devices.map(({ serial, state }) => `${serial} is ${state}`).join(', ');
      throw new Error(`no phone is ready${states && `: ${states}`}`);
    }
    if (ready.length > 1 && !all)
      throw new UsageError(`choose among ${ready.join(', ')} with --device, or give --all`);
    return ready;
  }

  /** A phone that fails is reported, and does not stop the others. */
  async each(work: (turn: Turn) => Promise<unknown>): Promise<void> {
    const serials = await this.#chooseSerials();
    const { stagger, sleep } = this.#settings;
    const take = async (serial: string, index: number, signal: AbortSignal): Promise<void> => {
      const phone = new Phone(serial, { ...this.options, signal });
      const turn = new Turn(phone, serials.length > 1 ? index : undefined, signal);
      try {
        await pause(index * stagger, signal);
        await work(turn);
        await pause(sleep, signal);
      } catch (error) {
        turn.print(describeError(error), process.stderr);
        process.exitCode = EXIT_FAILURE;
      }
    };
    await interruptible((signal) => {
      setMaxListeners(0, signal);
      return Promise.all(serials.map((serial, index) => take(serial, index, signal)));
    });
  }
}
