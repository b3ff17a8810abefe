import { IS_ROOMY } from '../../features';
import { Cell } from '../../knowledge/cell';
import { textOf } from '../../knowledge/convert';
import { Blob, releaseBlob } from '../../memory/blob';
import { equalBytes, hashBytes } from '../../memory/bytes';
import { compile } from '../compiler';
import { Program, releaseProgram } from '../program';
import { run } from '../run';

const CACHE_SIZE: u32 = IS_ROOMY ? 64 : 2;
/** Recently evaluated programs, by the hash of their text. */
const CACHE: usize = memory.data(CACHE_SIZE << 2, 4);

function cached(text: Blob): Program | null {
  const slot = CACHE + ((hashBytes(text.data, text.length, 0) & (CACHE_SIZE - 1)) << 2);
  let program = load<Program | null>(slot);
  if (
    program &&
    program.source.length === text.length &&
    equalBytes(program.source.data, text.data, text.length)
  ) {
    return program;
  }
  releaseProgram(program);
  program = compile(text);
  store<Program | null>(slot, program);
  return program;
}

export function forgetEvaluated(): void {
  for (let slot = CACHE; slot < CACHE + (CACHE_SIZE << 2); slot += 4) {
    releaseProgram(load<Program | null>(slot));
    store<usize>(slot, 0);
  }
}

export function callEval(target: Cell, logic: Cell): void {
  const text = textOf(logic);
  const program = text ? cached(text) : null;
  releaseBlob(text);
  if (program) run(program, target);
}
