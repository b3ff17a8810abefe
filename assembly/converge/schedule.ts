// When an agent speaks. Beacons follow Trickle (RFC 6206): quick after a change, then ever rarer.
// A digest that differs is probed until the two agree, or the attempts earn a rest.

import { Base, raiseClock } from '../knowledge/store';
import { takeFault } from '../memory/failure';
import { Header } from '../wire/header';
import { answer, Speech, sendBeacon, sendInventory, sendProbe, sendRest } from './compare';
import { wholeDigest } from './digest';
import { Control, Kind, Notes } from './note';
import { advance, budgetFullAt, budgetOpenAt, hasBudget, hasSpareBudget, jitter, NEVER, Pace } from './pace';
import { firstPeer, Peers, peerAfter } from './peers';
import { flushQueue, Queue } from './queue';
import { attempt, LONGEST_REST, ROUND, rest, Standing, standingWith } from './standings';
import { sweepTombstones, Tombstones } from './writes';

/** `Pace.step` is this for the agent and for each neighbour, so that a crowd is no louder than a pair. */
const STEP_EACH: i64 = 8_000;
const LONGEST_STEP: i64 = 400_000;
/** While writes keep coming, digests seldom match, so initiatives are about this far apart. */
const BUSY_GAP: i64 = 500_000;
/** A beacon is left out once this many neighbours have announced the same. */
const ENOUGH_ECHOES: u32 = 3;
/** A partner that rests for longer is dropped, until it is heard again. */
const LONGEST_WAIT: i64 = 2_000_000;
/** With this many repairs waiting, a comparison would only find them again. */
const BACKLOG: u32 = 64;

export class Beacons {
  /** Between the beacons of an idle agent. */
  static interval: i64 = 0;
}

let announced: u64 = 0;
let trickleGap: i64 = NEVER;
let trickleAt: i64 = NEVER;
let echoes: u32 = 0;
let idleGap: i64 = 0;
let busyUntil: i64 = 0;

/** The peer to probe, and its digest. */
let partner: u32 = 0;
let partnerDigest: u64 = 0;
let probeAt: i64 = NEVER;
let lastProbed: u32 = 0;
let unanswered: u32 = 0;
let roundTrip: i64 = 0;

/** The peer that an inventory goes to, where it has got to, and how much of the key space is left. */
let inventoryFor: u32 = 0;
let inventoryNext: u32 = 0;
let inventoryLeft: u64 = 0;
let inventoryAt: i64 = NEVER;

/**
 * An agent that is out of room differs from its peer in every range, so a comparison may never reach
 * the variables that it does hold. It lists those instead.
 */
function countAttempt(standing: Standing, peer: u32): void {
  if (!attempt(standing) || inventoryAt !== NEVER) return;
  inventoryFor = peer;
  inventoryLeft = 1 << 32;
  inventoryAt = Pace.now + BUSY_GAP + jitter(BUSY_GAP);
}

function continueInventory(): void {
  const covered = sendInventory(inventoryFor, inventoryNext, inventoryLeft);
  inventoryNext += <u32>covered;
  inventoryLeft -= min(covered, inventoryLeft);
  if (!inventoryLeft) inventoryAt = NEVER;
}

function measureStep(): void {
  let step = STEP_EACH;
  for (let peer = firstPeer(); peer && step < LONGEST_STEP; peer = peerAfter(peer!)) {
    if (peer.converges) step += STEP_EACH;
  }
  Pace.step = step;
}

function armTrickle(gap: i64): void {
  trickleGap = gap;
  trickleAt = gap > Beacons.interval ? NEVER : Pace.now + (gap >> 1) + jitter(gap >> 1);
  echoes = 0;
}

export function startSchedule(): void {
  measureStep();
  armTrickle(Pace.step);
  Speech.at = Pace.now;
  idleGap = Beacons.interval;
}

/** Long enough for a comparison to run its course. */
function probeGap(): i64 {
  return 2 * STEP_EACH + Pace.step + 2 * roundTrip + jitter(Pace.step);
}

/** When an initiative that is due at `time` may be taken. */
function allowedAt(time: i64): i64 {
  return max(max(time, budgetFullAt()), min(Pace.quietAt, busyUntil));
}

/** When `poll` next has work. Call it after anything that may have changed the digest. */
export function nextDeadline(): i64 {
  if (announced !== wholeDigest()) {
    announced = wholeDigest();
    echoes = 0;
    if (trickleGap > LONGEST_STEP) measureStep();
    if (trickleGap > Pace.step) armTrickle(Pace.step);
  }
  const repairAt = max(min(Queue.dueAt, inventoryAt), budgetOpenAt());
  return min(min(allowedAt(min(trickleAt, probeAt)), repairAt), min(Speech.at + idleGap, Tombstones.sweepAt));
}

function probe(): void {
  probeAt = NEVER;
  if (partnerDigest === wholeDigest() || ++unanswered > ROUND) return;
  const standing = standingWith(partnerDigest);
  countAttempt(standing, partner);
  if (standing.restsUntil > Pace.now) {
    if (standing.restsUntil - Pace.now <= LONGEST_WAIT) probeAt = standing.restsUntil + jitter(Pace.step);
    return;
  }
  sendProbe(partner);
  lastProbed = partner;
  probeAt = Pace.now + probeGap();
}

export function poll(): void {
  Base.time = 0;
  advance();
  const now = Pace.now;
  if (Tombstones.sweepAt <= now) sweepTombstones();
  const isProbeDue = allowedAt(probeAt) <= now;
  const isTrickleDue = allowedAt(trickleAt) <= now;
  if (isProbeDue) probe();
  if (Speech.at + idleGap <= now || (isTrickleDue && echoes < ENOUGH_ECHOES && Speech.at !== now)) {
    sendBeacon();
    idleGap = Beacons.interval - (Beacons.interval >> 3) + jitter(Beacons.interval >> 2);
  }
  if (isTrickleDue) armTrickle(trickleGap << 1);
  if (isProbeDue || isTrickleDue) {
    measureStep();
    busyUntil = now + (BUSY_GAP >> 1) + jitter(BUSY_GAP) + Pace.step;
  }
  flushQueue();
  if (inventoryAt <= now) continueInventory();
  takeFault();
}

/** Ends a compiled agent's poll, and returns when to poll again: in nanoseconds, and by `nextTick`. */
export function pollBefore(nextTick: f64): f64 {
  poll();
  return min(nextTick, <f64>nextDeadline() * 1000);
}

/** Takes up a peer whose digest differs. The one last probed yields to others, so that each has its turn. */
function engage(sender: u32, digest: u64): void {
  if (probeAt === NEVER || sender !== lastProbed || sender === partner) {
    partner = sender;
    partnerDigest = digest;
    unanswered = 0;
  }
  if (probeAt === NEVER) probeAt = Pace.now + jitter(Pace.step);
}

/** Takes in the note that `readNote` found, which is of a kind below `Values`. */
export function hearControl(header: Header, kind: Kind): void {
  const control = changetype<Control>(Notes.start);
  const sender = Peers.senderTag;
  const digest = control.digest;
  const body = Notes.start + offsetof<Control>();
  const isForMe = kind !== Kind.Beacon && body + 8 <= Notes.end && control.to === Peers.ownTag;
  raiseClock(header.clock, 0);
  if (digest === wholeDigest()) {
    ++echoes;
    if (sender === partner) partnerDigest = digest;
    if (isForMe && kind === Kind.Probe && hasBudget()) sendBeacon();
    return;
  }

  const standing = standingWith(digest);
  if (isForMe && kind === Kind.Rest) {
    if (load<u64>(body) === wholeDigest()) rest(standing, <i64>control.time * 1000, false);
  } else if (isForMe && (kind === Kind.Probe ? hasSpareBudget() : hasBudget()) && Queue.length < BACKLOG) {
    if (kind === Kind.Probe) countAttempt(standing, sender);
    else if (control.time) roundTrip = (roundTrip + min<u32>(<u32>Pace.now - control.time, 1_000_000)) >> 1;
    const isDeclined = standing.isFirm && standing.restsUntil > Pace.now;
    if (!isDeclined && answer(sender, kind === Kind.Probe)) rest(standing, LONGEST_REST, true);
    if (standing.isFirm && standing.restsUntil > Pace.now)
      sendRest(sender, digest, standing.restsUntil - Pace.now);
    // A comparison is under way, so there is no need to start another.
    if (probeAt === NEVER || sender === partner) probeAt = Pace.now + probeGap();
    engage(sender, digest);
    flushQueue();
  }
  if (standing.restsUntil - Pace.now <= LONGEST_WAIT) engage(sender, digest);
  else if (sender === partner) partnerDigest = digest;
}
