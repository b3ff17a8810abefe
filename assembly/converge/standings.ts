// How comparing has gone with each digest that differs from this agent's own. It is what lets two
// agents fall silent although their digests differ for good: they keep different prefixes, or one
// has no room for a value. All is forgotten when this agent's own digest changes.

import { Counter } from '../abi';
import { HOSTED } from '../features';
import { allocate } from '../memory/arena';
import { counter } from '../memory/counters';
import { wholeDigest } from './digest';
import { Pace } from './pace';

/** Attempts come in rounds, with a rest after each that doubles. */
export const ROUND: u32 = 12;
/** A refusal is likelier than a loss to happen again, so its rests grow sixteenfold. */
const ROUNDS_FOR_A_REFUSAL: u32 = 4;
const FIRST_REST: i64 = 100_000;
export const LONGEST_REST: i64 = 3_600_000_000;

@unmanaged
export class Standing {
  digest: u64;
  restsUntil: i64;
  attempts: u32;
  /** The rest is not for lack of an answer, so the peer is asked to keep it too. */
  isFirm: bool;
}

const STANDING_BYTES: u32 = 24;

export class Refusals {
  /** Records that filters dropped from ordinary messages, which says nothing about repair. */
  static unrelated: u32 = 0;
}

let standings: usize = 0;
let capacity: u32 = 0;
/** How many were added under `ownDigest`. The oldest give way. */
let added: u32 = 0;
let ownDigest: u64 = 0;
let refusals: u32 = 0;

export function startStandings(count: u32): bool {
  capacity = count;
  standings = allocate(count * STANDING_BYTES);
  return standings !== 0;
}

export function standingWith(digest: u64): Standing {
  if (ownDigest !== wholeDigest()) added = 0;
  ownDigest = wholeDigest();
  for (let index = min(added, capacity); index--; ) {
    const standing = changetype<Standing>(standings + index * STANDING_BYTES);
    if (standing.digest === digest) return standing;
  }
  const standing = changetype<Standing>(standings + (added++ % capacity) * STANDING_BYTES);
  memory.fill(changetype<usize>(standing), 0, STANDING_BYTES);
  standing.digest = digest;
  return standing;
}

export function rest(standing: Standing, span: i64, isFirm: bool): void {
  standing.restsUntil = Pace.now + min(span, LONGEST_REST);
  standing.isFirm = isFirm;
}

/**
 * Counts an attempt by either side. If the last one brought only what was refused, the round is
 * over, and it returns true.
 */
export function attempt(standing: Standing): bool {
  const before = refusals;
  refusals = counter(Counter.NoRoom) + counter(Counter.Oversize);
  if (HOSTED) refusals += counter(Counter.RecordsFiltered) - Refusals.unrelated;
  if (standing.restsUntil > Pace.now) return false;
  const hasRefused = refusals !== before && standing.attempts % ROUND !== 0;
  standing.attempts += hasRefused ? ROUNDS_FOR_A_REFUSAL * ROUND - (standing.attempts % ROUND) : 1;
  if (standing.attempts % ROUND === 0)
    rest(standing, FIRST_REST << min<u32>(standing.attempts / ROUND, 16), hasRefused);
  return hasRefused;
}
