// One run of a program, with the care that recursion and faults need.

import { Layout, Mode, Type } from '../abi';
import { Cell, retainValue, Temporaries } from '../knowledge/cell';
import { sweepIfWorthwhile } from '../knowledge/removal';
import { inMode, put } from '../knowledge/store';
import { allocate, free } from '../memory/arena';
import { failed } from '../memory/failure';
import { Budget, check, NO_SITE, refuel } from './budget';
import { compile, reportPlace } from './compiler';
import { execute } from './interpreter';
import { Op } from './opcodes';
import { freeProgram, Instruction, Program } from './program';

function reportFailure(program: Program, reached: Instruction): void {
  check(reached.position);
  reportPlace(program.source, Budget.site);
  Budget.site = NO_SITE;
  // The store that failed may have declared its name.
  sweepIfWorthwhile();
}

/** Instructions address their temporaries directly, so a program that calls itself sets them aside. */
function runAgain(program: Program, result: Cell): void {
  const temporaries = changetype<usize>(program.temporaries);
  const bytes = program.temporaryCount * Layout.CellSize;
  const saved = allocate(bytes);
  if (!saved) return;
  memory.copy(saved, temporaries, bytes);
  memory.fill(temporaries, 0, bytes);
  Run.toEnd(program, result, saved);
  free(saved);
}

function strictTwin(program: Program): Program | null {
  if (!program.strict) program.strict = compile(program.source, true);
  return program.strict;
}

/** Inline, because one more call would cost as much as a short statement. */
export class Run {
  /** `result` may be one of the temporaries that were `saved`, so it is stored once they are back. */
  @inline static toEnd(program: Program, result: Cell, saved: usize): void {
    let at = execute(program.code);
    while (at.op !== Op.Return && refuel()) at = execute(at);

    let type = Type.Empty;
    let bits: i64 = 0;
    if (failed()) {
      reportFailure(program, at);
    } else if (changetype<usize>(at.left)) {
      type = at.left.type;
      bits = retainValue(at.left);
    }
    Temporaries.release(program.temporaries, program.temporaryCount);
    if (saved)
      memory.copy(changetype<usize>(program.temporaries), saved, program.temporaryCount * Layout.CellSize);
    if (type & result.direct & Type.Integer) result.writeInteger(bits);
    else put(result, type, bits);
  }

  /** For a program that is not already running. */
  @inline static first(program: Program, result: Cell): void {
    program.isRunning = true;
    Run.toEnd(program, result, 0);
    program.isRunning = false;
    // What it called may have dropped the last hold on it.
    if (!program.holders) freeProgram(program);
  }
}

/** Leaves the program's value in `result`, which is not a variable. */
export function run(given: Program, result: Cell): void {
  const program: Program | null = inMode(Mode.Strict) ? strictTwin(given) : given;
  if (!program || !Budget.enter()) return;
  if (program.isRunning) {
    runAgain(program, result);
  } else {
    Run.first(program, result);
  }
  Budget.leave();
}
