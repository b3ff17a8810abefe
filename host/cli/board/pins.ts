// The flags that drive a simulated or emulated board's inputs.

import type { PinLayout } from '../../engine/pins.js';
import { UsageError } from '../errors.js';
import { type Flag, option, type ValueParser } from '../flags/flag.js';

/** A day, which is well within what a timer can wait. */
const LATEST_SECONDS = 86_400;

interface Change {
  number: number;
  value: number;
  seconds: number;
}

interface Inputs {
  setPin?(pin: number, level: boolean): void;
  setAdc?(channel: number, reading: number): void;
}

const change: ValueParser<Change> = (text) => {
  const [, number, value, seconds = '0'] = /^(\d+)=(\d+)(?:@(\d+\.?\d*|\.\d+))?$/.exec(text) ?? [];
  if (value === undefined || Number(seconds) > LATEST_SECONDS) {
    throw new UsageError(`expected N=VALUE, or N=VALUE@SECONDS within a day, such as 2=1@0.5, not '${text}'`);
  }
  return { number: Number(number), value: Number(value), seconds: Number(seconds) };
};

function check(flag: string, changes: Change[], numbers: readonly number[], highest: number): void {
  for (const { number, value } of changes) {
    if (!numbers.includes(number))
      throw new UsageError(`${flag}: the board has no ${number}; it has ${numbers.join(', ') || 'none'}`);
    if (value > highest)
      throw new UsageError(`${flag}: the value must be from 0 to ${highest}, not ${value}`);
  }
}

export const describePin = (pin: number, level: boolean, ledPin?: number): string =>
  `pin ${pin}${pin === ledPin ? ' (LED)' : ''} ${level ? 'high' : 'low'}\n`;

export class PinFlags {
  readonly #pins: Change[] = [];
  readonly #readings: Change[] = [];

  readonly flags: Flag[] = [
    option('--pin N=LEVEL[@SECONDS]', change, 'Drive an input pin, at once or later. Repeatable', (each) =>
      this.#pins.push(each),
    ),
    option('--adc N=READING[@SECONDS]', change, 'The same for an ADC channel', (each) =>
      this.#readings.push(each),
    ),
  ];

  /** For a board whose inputs cannot be set. */
  refuse(): void {
    if (this.#pins.length + this.#readings.length > 0) {
      throw new UsageError(
        "--pin and --adc need an emulated board whose inputs can be set, such as the rp2040, or 'karlet run --board'",
      );
    }
  }

  /** Makes the changes that are due now, and schedules the others. */
  drive(inputs: Inputs, { pins, adc }: PinLayout): void {
    check('--pin', this.#pins, pins, 1);
    check('--adc', this.#readings, adc.channels, 2 ** adc.bits - 1);
    if (!inputs.setPin) this.refuse();
    const at = (seconds: number, act: () => void) =>
      seconds > 0 ? setTimeout(act, seconds * 1000).unref() : act();
    for (const { number, value, seconds } of this.#pins)
      at(seconds, () => inputs.setPin?.(number, value === 1));
    for (const { number, value, seconds } of this.#readings)
      at(seconds, () => inputs.setAdc?.(number, value));
  }
}
