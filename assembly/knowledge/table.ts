// Finds variables by name: a chained hash table that doubles as it fills.

import { Layout } from '../abi';
import { entropy } from '../host';
import { allocateZeroed, free, tryAllocate } from '../memory/arena';
import { equalBytes, hashBytes } from '../memory/bytes';
import { Flag } from './cell';
import { Sharing, Variable } from './variable';

const FIRST_BUCKET_COUNT: u32 = 32;
const FIRST_BUCKETS: usize = memory.data(FIRST_BUCKET_COUNT << 2, 4);

let buckets: usize = FIRST_BUCKETS;
let variableCount: u32 = 0;
/** Unknown to peers, so that they cannot choose names that share a bucket. */
let seed: u32 = 0;

export class Table {
  static bucketCount: u32 = FIRST_BUCKET_COUNT;
}

export function startTable(): void {
  seed = entropy();
}

function bucketFor(hash: u32): usize {
  return buckets + ((hash & (Table.bucketCount - 1)) << 2);
}

function insert(variable: Variable): void {
  const bucket = bucketFor(variable.hash);
  variable.nextInBucket = load<Variable | null>(bucket);
  store<Variable>(bucket, variable);
}

/** With no room for more buckets, the chains just get longer. */
function doubleBuckets(): void {
  const old = buckets;
  const oldBytes = Table.bucketCount << 2;
  const doubled = tryAllocate(oldBytes << 1);
  if (!doubled) return;
  memory.fill(doubled, 0, oldBytes << 1);
  buckets = doubled;
  Table.bucketCount <<= 1;
  for (let offset: u32 = 0; offset < oldBytes; offset += 4) {
    let variable = load<Variable | null>(old + offset);
    while (variable) {
      const next = variable.nextInBucket;
      insert(variable);
      variable = next;
    }
  }
  if (old !== FIRST_BUCKETS) free(old);
}

export function findVariable(name: usize, length: u32): Variable | null {
  const hash = hashBytes(name, length, seed);
  let variable = load<Variable | null>(bucketFor(hash));
  for (; variable; variable = variable!.nextInBucket) {
    if (variable.hash === hash && variable.nameLength === length && equalBytes(variable.name, name, length))
      break;
  }
  return variable;
}

/** Makes zeroed memory into a variable, whose name must be new. */
export function placeVariable(variable: Variable, name: usize, length: u32): void {
  variable.flags = Flag.Variable;
  variable.nameLength = length;
  variable.hash = hashBytes(name, length, seed);
  memory.copy(variable.name, name, length);
  if (++variableCount > Table.bucketCount) doubleBuckets();
  insert(variable);
}

/** Finds a variable, or adds it with no value. Null after a fault. */
export function declareVariable(name: usize, length: u32): Variable | null {
  let variable = findVariable(name, length);
  if (variable) return variable;
  const size = Layout.VariableName + length;
  variable = changetype<Variable | null>(
    allocateZeroed(Sharing.isOn ? ((size + 7) & ~7) + Layout.VersionSize : size),
  );
  if (variable) placeVariable(variable, name, length);
  return variable;
}

/** Frees a variable that nothing else refers to. */
export function removeVariable(variable: Variable): void {
  let link = bucketFor(variable.hash);
  while (load<usize>(link) !== changetype<usize>(variable)) {
    link = load<usize>(link) + offsetof<Variable>('nextInBucket');
  }
  store<Variable | null>(link, variable.nextInBucket);
  --variableCount;
  free(changetype<usize>(variable));
}

/** Visits every variable in no useful order, starting from null. Adding one upsets a visit. */
export function variableAfter(previous: Variable | null): Variable | null {
  let variable = previous ? previous.nextInBucket : null;
  let bucket = previous ? bucketFor(previous.hash) + 4 : buckets;
  const end = buckets + (Table.bucketCount << 2);
  for (; !variable && bucket < end; bucket += 4) variable = load<Variable | null>(bucket);
  return variable;
}
