// Where a desktop host's filters meet the pipelines. Buffer filters run during a call. Record and
// aggregate filters are users' code, so the host takes the message away and brings it back later.

import { Operation } from '../abi';
import { HOSTED } from '../features';
import { messageIntercepted } from '../host';

export class HostFilters {
  static hasBufferFilters: bool = false;
  /** A set of `Operation`s, each as the bit of its number. */
  static intercepted: u32 = 0;
}

export function hasBufferFilters(): bool {
  return HOSTED && HostFilters.hasBufferFilters;
}

/** Returns whether the host has taken the message. */
export function intercept(operation: Operation, message: usize, length: u32): bool {
  if (!HOSTED || !(HostFilters.intercepted & (1 << operation))) return false;
  messageIntercepted(operation, message, length);
  return true;
}
