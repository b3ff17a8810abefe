// Joins fragments, in bounded memory. Only bytes that have arrived take room, so announcing a
// large message reserves nothing.

import { Counter, Dialect, Receipt, Width } from '../abi';
import { HOSTED } from '../features';
import { free, tryAllocate } from '../memory/arena';
import { equalBytes, hashBytes } from '../memory/bytes';
import { tally } from '../memory/counters';
import { Limits } from '../memory/limits';
import { Header } from './header';
import { leaveRing, Place, Ring } from './ring';

const MOST_SETS: i32 = HOSTED ? 4096 : 8;
/** Sets are filed by originator, newest first. A board has so few that one bucket does, and no rings. */
const BUCKET_COUNT: u32 = HOSTED ? 1024 : 1;
const BUCKETS: usize = memory.data(BUCKET_COUNT << 2, 4);
/** The pieces of a set are searched in turn, so this bounds the work for one fragment. */
const MOST_PIECES: u32 = 65536;
/** A set is dropped after this long without a new piece. */
const PATIENCE_NS: u64 = 10_000_000_000;

/** Followed by its payload. */
@unmanaged
class Piece {
  /** Pieces are kept in falling order, so those that arrive in order go at the head. */
  lower: Piece | null;
  index: u32;
  length: u32;
}

/** The pieces of one message. Followed by its originator field. */
@unmanaged
class PieceSet extends Place {
  clock: u64;
  timestamp: u64;
  totalSize: u64;
  lastArrival: u64;
  nextInBucket: PieceSet | null;
  highest: Piece | null;
  expected: u32;
  arrived: u32;
  length: u32;

  @inline get originator(): usize {
    return changetype<usize>(this) + offsetof<PieceSet>();
  }
}

const SET_BYTES: u32 = offsetof<PieceSet>() + Width.Originator;

export class Reassembly {
  /** The longest message that may be joined. */
  static messageLimit: u32 = 0;
  static setsPerOriginator: i32 = 0;
  /** A message that `addFragment` completed, which the caller frees. Otherwise 0. */
  static message: usize = 0;
  static messageLength: u32 = 0;
}

/** Sets of one piece, and sets of more, by age. */
const BEGUN: Ring = changetype<Ring>(memory.data(offsetof<Ring>(), 4));
const GROWING: Ring = changetype<Ring>(memory.data(offsetof<Ring>(), 4));
let heldBytes: u32 = 0;
let setCount: i32 = 0;

function bucketFor(originator: usize): usize {
  return HOSTED
    ? BUCKETS + ((hashBytes(originator, Width.Originator, 0) & (BUCKET_COUNT - 1)) << 2)
    : BUCKETS;
}

function list(set: PieceSet): void {
  const bucket = bucketFor(set.originator);
  set.nextInBucket = load<PieceSet | null>(bucket);
  store<PieceSet>(bucket, set);
  if (HOSTED) (set.arrived ? GROWING : BEGUN).add(set);
}

function unlist(set: PieceSet): void {
  let link = bucketFor(set.originator);
  while (load<PieceSet>(link) !== set) link = load<usize>(link) + offsetof<PieceSet>('nextInBucket');
  store<PieceSet | null>(link, set.nextInBucket);
  if (HOSTED) leaveRing(set);
}

/** Frees a set, first copying its payloads in order to `message` unless that is 0. */
function dissolve(set: PieceSet, message: usize): void {
  unlist(set);
  --setCount;
  heldBytes -= SET_BYTES + set.length + set.arrived * offsetof<Piece>();
  for (let piece = set.highest; piece; piece = set.highest) {
    set.highest = piece.lower;
    set.length -= piece.length;
    if (message)
      memory.copy(message + set.length, changetype<usize>(piece) + offsetof<Piece>(), piece.length);
    free(changetype<usize>(piece));
  }
  free(changetype<usize>(set));
  if (!message) tally(Counter.FragmentSetsDropped);
}

/**
 * Drops an old set, such that a flood pushes out its own kind: the oldest of the longer ring or, on a
 * board, the oldest of one piece before any other. Returns false if there is none but `spared`.
 */
function evict(spared: PieceSet | null): bool {
  let victim: PieceSet | null = null;
  if (HOSTED) {
    const ring = BEGUN.count >= GROWING.count && BEGUN.oldest !== spared ? BEGUN : GROWING;
    if (ring.oldest !== spared) victim = changetype<PieceSet | null>(ring.oldest);
  } else {
    for (let set = load<PieceSet | null>(BUCKETS); set; set = set!.nextInBucket) {
      if (set !== spared && (!victim || set.arrived <= 1 || victim.arrived > 1)) victim = set;
    }
  }
  if (victim) dissolve(victim, 0);
  return victim !== null;
}

/** Allocates, evicting other sets as needed. `charge` of the bytes count against the limit. */
function claim(bytes: u32, charge: u32, spared: PieceSet | null): usize {
  do {
    const address = heldBytes + charge <= Limits.reassemblyBytes ? tryAllocate(bytes) : 0;
    if (address) {
      heldBytes += charge;
      return address;
    }
  } while (evict(spared));
  return 0;
}

/** Returns whether the set had expired. */
function expire(set: PieceSet | null, now: u64): bool {
  if (!set || now <= set.lastArrival + PATIENCE_NS) return false;
  dissolve(set, 0);
  return true;
}

export function expireFragments(now: u64): void {
  if (HOSTED) {
    while (expire(changetype<PieceSet | null>(BEGUN.oldest), now));
    while (expire(changetype<PieceSet | null>(GROWING.oldest), now));
    return;
  }
  let set = load<PieceSet | null>(BUCKETS);
  while (set) {
    const older = set.nextInBucket;
    expire(set, now);
    set = older;
  }
}

function isBefore(set: PieceSet, clock: u64, timestamp: u64): bool {
  return set.clock < clock || (set.clock === clock && set.timestamp < timestamp);
}

/** The set for a fragment, new if need be, and off the lists. Null if it may not or cannot have one. */
function takeSet(header: Header): PieceSet | null {
  let earliest: PieceSet | null = null;
  let unfinished = 0;
  const bucket = bucketFor(header.originator);
  for (let set = load<PieceSet | null>(bucket); set; set = set!.nextInBucket) {
    if (!equalBytes(set.originator, header.originator, Width.Originator)) continue;
    // MADARA gives many messages one fragment clock, so the timestamp is part of the key.
    if (set.clock === header.clock && set.timestamp === header.timestamp) {
      unlist(set);
      return set;
    }
    ++unfinished;
    if (!earliest || isBefore(set, earliest.clock, earliest.timestamp)) earliest = set;
  }
  if (earliest && unfinished >= Reassembly.setsPerOriginator) {
    if (!isBefore(earliest, header.clock, header.timestamp)) return null;
    dissolve(earliest, 0);
  }
  if (setCount === MOST_SETS) evict(null);

  const set = changetype<PieceSet | null>(claim(SET_BYTES, SET_BYTES, null));
  if (!set) return null;
  ++setCount;
  memory.fill(changetype<usize>(set), 0, SET_BYTES);
  memory.copy(set.originator, header.originator, Width.Originator);
  set.clock = header.clock;
  set.timestamp = header.timestamp;
  set.totalSize = header.totalSize;
  set.expected = header.updates;
  return set;
}

function refuse(reason: Counter): Receipt {
  tally(reason);
  return reason === Counter.NoRoom ? Receipt.NoRoom : Receipt.Malformed;
}

function abandon(set: PieceSet, reason: Counter): Receipt {
  dissolve(set, 0);
  return refuse(reason);
}

/** Files the fragment that `header` was read from. If it was the last, see `Reassembly.message`. */
export function addFragment(header: Header, datagram: usize, datagramLength: u32, now: u64): Receipt {
  Reassembly.message = 0;
  const length = datagramLength - header.length;
  if (header.size !== <u64>datagramLength || header.index >= header.updates) return refuse(Counter.Malformed);
  if (header.totalSize > <u64>Reassembly.messageLimit || header.updates > MOST_PIECES)
    return refuse(Counter.Oversize);
  // MADARA never completes a set of one, and its older versions send such sets only in error.
  if (header.updates === 1) return Receipt.Nothing;

  expireFragments(now);
  const set = takeSet(header);
  if (!set) {
    tally(Counter.FragmentSetsDropped);
    return Receipt.Nothing;
  }
  list(set);
  set.lastArrival = now;
  if (set.expected !== header.updates || set.totalSize !== header.totalSize) return refuse(Counter.Malformed);

  let link = changetype<usize>(set) + offsetof<PieceSet>('highest');
  for (let other = set.highest; other && other.index >= header.index; other = other!.lower) {
    if (other.index === header.index) return refuse(Counter.FragmentsRepeated);
    link = changetype<usize>(other);
  }
  if (set.length + length > Reassembly.messageLimit) return abandon(set, Counter.Oversize);
  const pieceBytes: u32 = <u32>offsetof<Piece>() + length;
  const piece = changetype<Piece | null>(claim(pieceBytes, pieceBytes, set));
  if (!piece) return abandon(set, Counter.NoRoom);
  piece.index = header.index;
  piece.length = length;
  memory.copy(changetype<usize>(piece) + offsetof<Piece>(), datagram + header.length, length);
  piece.lower = load<Piece | null>(link);
  store<Piece>(link, piece);
  set.length += length;
  if (++set.arrived < set.expected) return Receipt.Nothing;

  if (header.dialect === Dialect.V15 && set.totalSize !== <u64>set.length)
    return abandon(set, Counter.Malformed);
  Reassembly.messageLength = set.length;
  Reassembly.message = claim(set.length, 0, set);
  if (!Reassembly.message) return abandon(set, Counter.NoRoom);
  dissolve(set, Reassembly.message);
  return Receipt.Nothing;
}
