import { Cell, clear } from '../knowledge/cell';
import { sweepIfWorthwhile, unpin } from '../knowledge/removal';
import { endEra } from '../knowledge/store';
import { Variable } from '../knowledge/variable';
import { free } from '../memory/arena';
import { Blob, releaseBlob } from '../memory/blob';

/** See `Op` for what each instruction makes of these fields. */
@unmanaged
export class Instruction {
  op: u8;
  variant: u8;
  amount: i16;
  /** The byte offset in the source that a fault here is reported at. */
  position: u32;
  target: Cell;
  left: Cell;
  right: Cell;
  extra: usize;

  @inline get next(): Instruction {
    return changetype<Instruction>(changetype<usize>(this) + offsetof<Instruction>());
  }

  @inline get destination(): Instruction {
    return changetype<Instruction>(this.extra);
  }
}

/**
 * Compiled logic, in one allocation:
 *
 *   | Program | temporaries | constants | instructions | templates | pinned variables |
 */
@unmanaged
export class Program {
  holders: u32;
  /** While it is, a further run must set the temporaries aside, and it cannot be freed. */
  isRunning: bool;
  source: Blob;
  /** The same text compiled with checks for unset variables, made when first needed. */
  strict: Program | null;
  temporaries: Cell;
  temporaryCount: u32;
  constantCount: u32;
  code: Instruction;
  templates: usize;
  pins: usize;
  pinsEnd: usize;
}

export function releaseProgram(program: Program | null): void {
  if (program && --program.holders === 0 && !program.isRunning) freeProgram(program);
}

export function freeProgram(program: Program): void {
  releaseProgram(program.strict);
  releaseBlob(program.source);
  const constants = program.temporaries.plus(program.temporaryCount);
  for (let index: u32 = 0; index < program.constantCount; ++index) clear(constants.plus(index));
  for (let pin = program.pins; pin < program.pinsEnd; pin += 4) unpin(load<Variable>(pin));
  // New templates may take the addresses of these.
  if (program.templates !== program.pins) endEra();
  free(changetype<usize>(program));
  sweepIfWorthwhile();
}
