// System calls for printing and time, which every host provides.

import { Type } from '../../abi';
import { HOSTED } from '../../features';
import { log, monotonicTime, printSystemCalls, sleep, unixTime } from '../../host';
import { Cell } from '../../knowledge/cell';
import { toDouble, toInteger } from '../../knowledge/convert';
import { Base, put, putDouble, putInteger } from '../../knowledge/store';
import { failed } from '../../memory/failure';
import { clearText, Text } from '../../memory/text';
import { expandValue, toSetting } from './knowledge';

export class Log {
  static level: i32 = 1;
}

export function callPrint(target: Cell, text: Cell, level: Cell | null = null): void {
  if ((level ? toInteger(level) : 0) <= <i64>Log.level) {
    expandValue(text);
    if (!failed()) log(Text.data, Text.length);
    clearText();
  }
  putInteger(target, 0);
}

/** A board has no room for the help text. */
export function callPrintSystemCalls(target: Cell): void {
  if (HOSTED) printSystemCalls();
  put(target, Type.Empty, 0);
}

export function callLogLevel(target: Cell, level: Cell | null = null): void {
  if (level) Log.level = toSetting(level);
  putInteger(target, Log.level);
}

export function callGetTime(target: Cell): void {
  putInteger(target, <i64>monotonicTime());
}

export function callGetTimeSeconds(target: Cell): void {
  putInteger(target, <i64>unixTime());
}

export function callSleep(target: Cell, duration: Cell): void {
  const seconds = toDouble(duration);
  let slept: f64 = 0;
  if (seconds > 0) {
    const start = monotonicTime();
    sleep(seconds);
    slept = (monotonicTime() - start) / 1e9;
    Base.time = 0;
  }
  putDouble(target, slept);
}
