// One run of a program, with the care that recursion and faults need.

import { Layout, Mode, Type } from '../abi';
import { Cell, retainValue, Temporaries } from '../knowledge/cell';
import { inMode, put } from '../knowledge/store';
import { allocate, free } from '../memory/arena';
import { failed } from '../memory/failure';
import { Budget, check, enter, leave, NO_SITE, refuel } from './budget';
import { compile, reportPlace } from './compiler';
import { execute } from './interpreter';
import { Op } from './opcodes';
import { Program, releaseProgram } from './program';

/** Runs a program whose temporaries are its own, and stores its result once they are `saved` back. */
function runWithTemporaries(program: Program, result: Cell, saved: usize): void {
  let at = program.code;
  do at = execute(at);
  while (at.op !== Op.Return && refuel());

  let type = Type.Empty;
  let bits: i64 = 0;
  if (failed()) {
    check(at.position);
    reportPlace(program.source, Budget.site);
    Budget.site = NO_SITE;
  } else if (changetype<usize>(at.left)) {
    type = at.left.type;
    bits = retainValue(at.left);
  }

  Temporaries.release(program.temporaries, program.temporaryCount);
  if (saved)
    memory.copy(changetype<usize>(program.temporaries), saved, program.temporaryCount * Layout.CellSize);
  if (type === Type.Integer && result.direct === Type.AnyNumber) result.writeInteger(bits);
  else put(result, type, bits);
}

/** Instructions address their temporaries directly, so a program that calls itself sets them aside. */
function runAgain(program: Program, result: Cell): void {
  const temporaries = changetype<usize>(program.temporaries);
  const bytes = program.temporaryCount * Layout.CellSize;
  const saved = allocate(bytes);
  if (!saved) return;
  memory.copy(saved, temporaries, bytes);
  memory.fill(temporaries, 0, bytes);
  runWithTemporaries(program, result, saved);
  free(saved);
}

/** Leaves the program's value in `result`, which is not a variable. */
export function run(program: Program, result: Cell): void {
  let chosen: Program | null = program;
  if (inMode(Mode.Strict)) {
    if (!program.strict) program.strict = compile(program.source, true);
    chosen = program.strict;
  }
  if (!chosen || !enter()) return;
  // What it calls may drop the last other hold on it.
  ++program.holders;
  if (chosen.runs++ === 0) runWithTemporaries(chosen, result, 0);
  else runAgain(chosen, result);
  --chosen.runs;
  if (program.holders > 1) --program.holders;
  else releaseProgram(program);
  leave();
}
