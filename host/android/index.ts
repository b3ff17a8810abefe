export { AdbError, type AdbOptions, type AdbResult, type Device, listDevices } from './adb.js';
export type { Key } from './input.js';
export { Phone, type PhoneOptions, type Point } from './phone.js';
export {
  compareProcStats,
  formatProcStats,
  formatSample,
  type ProcStats,
  parseProcStats,
  type Sample,
  toKnowledge,
} from './stats.js';
