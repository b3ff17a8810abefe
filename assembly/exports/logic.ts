// Compiling and running KaRL.

import { Fault, Mode } from '../abi';
import { Budget } from '../karl/budget';
import { compile } from '../karl/compiler';
import { define } from '../karl/functions';
import { Program, releaseProgram } from '../karl/program';
import { Run, run } from '../karl/run';
import { callExpand } from '../karl/system/knowledge';
import { clear, EXCHANGE } from '../knowledge/cell';
import { Base, setMode } from '../knowledge/store';
import { takeFault } from '../memory/failure';
import { checkProgramLayout } from './program-layout';

/** Compiles the staged text. Returns the program, which the host must release, or minus a `Fault`. */
export function compileStaged(isResultWanted: i32): i32 {
  checkProgramLayout();
  const program = compile(EXCHANGE.blob, false, isResultWanted !== 0);
  clear(EXCHANGE);
  return program ? changetype<i32>(program) : -takeFault();
}

export function release(program: usize): void {
  releaseProgram(changetype<Program>(program));
}

function evaluateInMode(program: usize, mode: u32): Fault {
  const outerMode = Base.mode;
  setMode(mode);
  run(changetype<Program>(program), EXCHANGE);
  if (Budget.depth) setMode(outerMode);
  return takeFault();
}

/** Leaves the result in the exchange cell. A host function may call this again. */
export function evaluate(program: usize, mode: u32): Fault {
  if (Budget.depth || mode !== Base.mode || mode & Mode.Strict) return evaluateInMode(program, mode);
  // The usual call has nothing to switch or set aside.
  Budget.enter();
  Run.first(changetype<Program>(program), EXCHANGE);
  Budget.leave();
  return takeFault();
}

/** Defines a function by a program or, if that is 0, as the host's callback `hostId`. */
export function defineFunction(name: usize, length: u32, program: usize, hostId: i32): Fault {
  define(name, length, changetype<Program | null>(program), hostId);
  return takeFault();
}

/** Replaces the staged text with its `{}` expansion. */
export function expandStaged(): Fault {
  callExpand(EXCHANGE, EXCHANGE);
  return takeFault();
}
