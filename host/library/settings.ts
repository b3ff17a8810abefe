// Checks the settings of an evaluation, before anything has run.

import { checkInteger, checkKeys, checkSwitches } from '../options/checks.js';
import type { EvaluateSettings } from './options.js';

const SWITCHES = [
  'delaySendingModifieds',
  'treatGlobalsAsLocals',
  'treatLocalsAsGlobals',
  'signalChanges',
  'alwaysOverwrite',
  'trackLocalChanges',
  'streamChanges',
  'expandVariables',
  'exceptionOnUninitialized',
  'allowFiles',
  'allowEnvironment',
  'asDefaults',
] as const;

/** One list for all calls, so that one object can serve `evaluate`, `wait` and `repeat` alike. */
const SETTINGS = [
  ...SWITCHES,
  'sendList',
  'clockIncrement',
  'prePrintStatement',
  'postPrintStatement',
  'fileType',
  'pollFrequency',
  'maxWaitTime',
  'signal',
  'hertz',
  'duration',
  'untilTrue',
];

export function checkSettings(settings: EvaluateSettings): void {
  checkKeys('an evaluation', settings, SETTINGS);
  checkSwitches(settings, SWITCHES);
  checkInteger('clockIncrement', settings.clockIncrement ?? 1, 0, Number.MAX_SAFE_INTEGER);
  if (!Array.isArray(settings.sendList ?? [])) throw new TypeError('sendList must be an array of names');
}
