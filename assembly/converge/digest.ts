// The digest: the XOR of every shared version's hash, kept for the whole and for each leaf of a
// tree over the keys. A range of the tree is the keys that start with `depth` groups of five bits.

import { Variable } from '../knowledge/variable';
import { allocateZeroed } from '../memory/arena';
import { Limits } from '../memory/limits';
import { isInScope, Scope } from './scope';
import { Version, versionOf } from './version';

export const FAN_BITS: u32 = 5;
export const FAN: u32 = 1 << FAN_BITS;
/** A range's start has 32 bits. */
export const DEEPEST: u32 = 6;
/** A range with no more variables than this is described by listing them. */
export const MOST_LISTED: u32 = 16;

@unmanaged
class Leaf {
  sum: u64;
  count: u32;
  first: Variable | null;
}

/** What `survey` found: a 32-bit sum for each part of the range, and the first variables in it. */
export const SUMS: usize = memory.data(FAN << 2, 4);
export const LISTED: usize = memory.data(MOST_LISTED << 2, 4);

export class Digest {
  static sum: u64 = 0;
  /** How many variables have been looked at, so that the work can be charged for. */
  static visits: u32 = 0;
}

let leaves: usize = 0;
/** Takes the top 32 bits of a key to its leaf. */
let leafShift: u32 = 0;

// The range that `nextInRange` walks.
let rangeFirst: u32 = 0;
let rangeLast: u32 = 0;
let rangeScope: usize = 0;
let leafIndex: u32 = 0;
let cursor: Variable | null = null;

/** A small memory holds few variables, so it has one level of leaves, and a large one two. */
export function startDigest(): bool {
  leafShift = 32 - (Limits.memory < 1 << 20 ? FAN_BITS : 2 * FAN_BITS);
  leaves = allocateZeroed(offsetof<Leaf>() << (32 - leafShift));
  return leaves !== 0;
}

/** What an agent announces. Two that announce the same keep the same prefixes, and agree. */
export function wholeDigest(): u64 {
  return Digest.sum ^ Scope.hash;
}

function placeOf(variable: Variable): u32 {
  return <u32>(versionOf(variable).key >> 32);
}

function leafAt(index: u32): Leaf {
  return changetype<Leaf>(leaves + index * offsetof<Leaf>());
}

/** Changes a variable's share of the digest. It enters with its first hash, and leaves with 0. */
export function setHash(variable: Variable, hash: u64): void {
  const version = versionOf(variable);
  const leaf = leafAt(placeOf(variable) >> leafShift);
  if (!version.hash) {
    version.nextInLeaf = leaf.first;
    leaf.first = variable;
    ++leaf.count;
    ++variable.pins;
  } else if (!hash) {
    let link = changetype<usize>(leaf) + offsetof<Leaf>('first');
    while (load<Variable>(link) !== variable) link = linkAfter(load<Variable>(link));
    store<Variable | null>(link, version.nextInLeaf);
    --leaf.count;
    --variable.pins;
  }
  leaf.sum ^= version.hash ^ hash;
  Digest.sum ^= version.hash ^ hash;
  version.hash = hash;
}

function linkAfter(variable: Variable): usize {
  return changetype<usize>(versionOf(variable)) + offsetof<Version>('nextInLeaf');
}

/** Starts a walk over the variables of a range that are also in a peer's `scope`. */
export function openRange(depth: u32, start: u32, scope: usize): void {
  const span = u32.MAX_VALUE >> (depth * FAN_BITS);
  rangeFirst = start & ~span;
  rangeLast = start | span;
  rangeScope = scope;
  leafIndex = rangeFirst >> leafShift;
  cursor = null;
}

/** The variable that it returns may leave the digest before the next call. */
export function nextInRange(): Variable | null {
  while (true) {
    const variable = cursor;
    if (variable) {
      ++Digest.visits;
      cursor = versionOf(variable).nextInLeaf;
      if (placeOf(variable) - rangeFirst > rangeLast - rangeFirst) continue;
      if (isInScope(rangeScope, variable.name, variable.nameLength)) return variable;
    } else {
      if (leafIndex > rangeLast >> leafShift) return null;
      cursor = leafAt(leafIndex++).first;
    }
  }
}

function addToSum(depth: u32, place: u32, hash: u64): void {
  const sum = SUMS + (((place << (depth * FAN_BITS)) >> (32 - FAN_BITS)) << 2);
  store<u32>(sum, load<u32>(sum) ^ <u32>(hash >> 32));
}

/** Fills `SUMS`, and `LISTED` if the range has few enough variables. Returns how many it has. */
export function survey(depth: u32, start: u32, scope: usize): u32 {
  let count: u32 = 0;
  openRange(depth, start, scope);
  if (!load<u8>(scope) && depth * FAN_BITS < 32 - leafShift) {
    memory.fill(SUMS, 0, FAN << 2);
    for (let index = leafIndex; index <= rangeLast >> leafShift; ++index) {
      const leaf = leafAt(index);
      if (leaf.count) addToSum(depth, index << leafShift, leaf.sum);
      count += leaf.count;
    }
    if (count > MOST_LISTED) return count;
    count = 0;
  }
  memory.fill(SUMS, 0, FAN << 2);
  for (let variable = nextInRange(); variable; variable = nextInRange()) {
    addToSum(depth, placeOf(variable), versionOf(variable).hash);
    if (count < MOST_LISTED) store<Variable>(LISTED + (count << 2), variable);
    ++count;
  }
  return count;
}
