import { Fault } from '../abi';
import { HOSTED } from '../features';
import { faultSubject } from '../host';

/**
 * The fault of the current call into the core. It is sticky: the first one stands and no store
 * happens after it, so most code carries on and leaves the check to its caller.
 */
export class Failure {
  static code: Fault = Fault.None;
  /** A byte offset in the logic being compiled or run. */
  static position: u32 = 0;
}

export function failed(): bool {
  return Failure.code !== Fault.None;
}

export function fail(code: Fault): void {
  if (!failed()) Failure.code = code;
}

/** Fails, and tells the host which name or token is to blame. */
export function failAbout(code: Fault, subject: usize, length: u32): void {
  if (HOSTED && !failed()) faultSubject(subject, length);
  fail(code);
}

/** Returns the fault and clears it. */
export function takeFault(): Fault {
  const code = Failure.code;
  Failure.code = Fault.None;
  return code;
}
