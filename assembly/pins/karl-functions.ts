// KaRL's functions for pins and the analogue-to-digital converter.

import { Arguments } from '../karl/builtin';
import { Cell } from '../knowledge/cell';
import { isTrue, toInteger } from '../knowledge/convert';
import { putInteger } from '../knowledge/store';
import { adcRead, pinRead, pinWrite } from './host';

/** Out of range becomes a number that no board has, rather than wrapping onto one. */
function numberIn(cell: Cell): i32 {
  return <i32>min<u64>(toInteger(cell), i32.MAX_VALUE);
}

/** `pin_write(pin, level)` drives the pin high if `level` is true, and yields 1 or 0. */
export function pin_write(target: Cell, first: Cell, count: u32): void {
  const level = i32(count === 2 && isTrue(first.plus(1)));
  if (count !== 2 || pinWrite(numberIn(first), level) < 0)
    Arguments.reject('pin_write(pin, level) needs a pin of the board');
  else putInteger(target, level);
}

/** `pin_read(pin, pull)` yields 1 or 0. An optional positive `pull` pulls up, and a negative one down. */
export function pin_read(target: Cell, first: Cell, count: u32): void {
  const pull: i64 = count === 2 ? toInteger(first.plus(1)) : 0;
  const level = count === 1 || count === 2 ? pinRead(numberIn(first), pull < 0 ? 2 : i32(pull > 0)) : -1;
  if (level < 0) Arguments.reject('pin_read(pin, [pull]) needs a pin of the board');
  else putInteger(target, level);
}

/** `adc_read(channel)` yields the raw reading. */
export function adc_read(target: Cell, first: Cell, count: u32): void {
  const reading = count === 1 ? adcRead(numberIn(first)) : -1;
  if (reading < 0) Arguments.reject('adc_read(channel) needs a channel of the board');
  else putInteger(target, reading);
}
