// The limits on one evaluation, and how it stops after a fault.

import { Fault } from '../abi';
import { Base, cool } from '../knowledge/store';
import { fail, failed } from '../memory/failure';
import { Limits } from '../memory/limits';

/**
 * Steps are handed out in rations. That keeps the hot counter at 32 bits, and makes the interpreter
 * return now and then, which V8 needs in order to switch it to optimised code.
 */
const RATION: i64 = 10000;
export const NO_SITE: u32 = u32.MAX_VALUE;

export class Budget {
  /** Each step takes one. A step that finds none calls `refuel` and tries again. */
  static fuel: i32 = 0;
  static reserve: i64 = 0;
  /** How many evaluations, functions and `#eval`s are running. */
  static depth: i32 = 0;
  /** The source position of the operation that failed. */
  static site: u32 = NO_SITE;

  /** Starts an evaluation, or a call within one. If this returns true, `leave` must follow. */
  @inline static enter(): bool {
    if (Budget.depth) {
      if (!mayCall()) return false;
    } else {
      Budget.fuel = 0;
      Budget.reserve = Limits.steps;
      Base.time = 0;
    }
    ++Budget.depth;
    return true;
  }

  @inline static leave(): void {
    --Budget.depth;
  }
}

export function refuel(): bool {
  if (Budget.reserve === 0) fail(Fault.TooManySteps);
  if (failed()) return false;
  Budget.fuel = <i32>min(Budget.reserve, RATION);
  Budget.reserve -= Budget.fuel;
  return true;
}

export function takeStep(): bool {
  if (!Budget.fuel && !refuel()) return false;
  --Budget.fuel;
  return true;
}

/**
 * Follows every operation that can fail. Logic has no tests for faults. Instead, with every variable
 * cold and no fuel, it can neither store nor loop, and runs harmlessly to its end.
 */
export function check(site: u32): void {
  if (!failed() || Budget.site !== NO_SITE) return;
  Budget.site = site;
  Budget.reserve += Budget.fuel;
  Budget.fuel = 0;
  cool();
}

function mayCall(): bool {
  if (Budget.depth > Limits.callDepth) fail(Fault.CallsTooDeep);
  return !failed() && takeStep();
}
