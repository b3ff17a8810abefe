// Sends and receives under a key. A session is heard only from the point at which it answers a
// challenge. docs/security.md has the protocol and what it guarantees.

import { Counter, Receipt, Width } from '../abi';
import { HOSTED } from '../features';
import { entropy, monotonicTime } from '../host';
import { allocate, free } from '../memory/arena';
import { tally } from '../memory/counters';
import { Direction, meter } from '../node/bandwidth';
import { emitted, Seal } from '../node/dispatch';
import { Link, ORIGINATOR } from '../node/identity';
import { Sealed } from '../wire/sealed';
import { KEY_BYTES, STREAM } from './chacha20';
import { deriveKeys, digest, POOL, unwrap, wrap } from './envelope';
import { addPeer, Challenges, findPeer, isFirstSight } from './peers';

/** Times are in nanoseconds. After its first answer, an agent waits this long for others' challenges. */
const GRACE: f64 = 100e6;
const GREETING_PERIOD: f64 = 250e6;
/** One session is not challenged twice running within this time. */
const CHALLENGE_PAUSE: f64 = 50e6;
/** Challenges and answers each keep to this mean interval, after a burst. */
const HANDSHAKE_INTERVAL: f64 = HOSTED ? 5e6 : 50e6;
const HANDSHAKE_BURST: f64 = HOSTED ? 256 : 16;

/** With all fields 0, a greeting, which invites challenges. */
@unmanaged
class Handshake {
  /** The session that is to answer `challenge`. */
  target: u64;
  challenge: u64;
  /** If not 0, the target need only answer if it has yet to reach this sequence number. */
  seen: u64;
  /** The challenge that this answers. */
  answer: u64;
  /** With an answer, a keyed hash of the sender's id. */
  agent: u64;
}

const HANDSHAKE_LENGTH: u32 = Sealed.Overhead + Sealed.Handshake;
/** Static, so that an agent whose arena is full can still answer. */
const OUTGOING: usize = memory.data(HANDSHAKE_LENGTH, 8);
const REPLY: Handshake = changetype<Handshake>(OUTGOING + Sealed.Payload);
/** For challenges and for answers, when all that have gone would be paid for. */
const PACES: usize = memory.data(16, 8);

/** The name used until the first answer. It may repeat on every boot, so it never gives one. */
let bootSession: u64 = 0;
let session: u64 = 0;
let agent: u64 = 0;
let sequence: u64 = 0;
let challengeBase: u64 = 0;
let sendsFrom: f64 = Infinity;
let greetsFrom: f64 = 0;
let lastChallenged: u64 = 0;
let challengesAgainFrom: f64 = 0;

function stir(bytes: usize, length: u32): void {
  digest(POOL, bytes, length);
  memory.copy(POOL, STREAM, KEY_BYTES);
}

/** A number that depends on the entropy, the time, some bytes and all earlier draws. It is never 0. */
function draw(bytes: usize, length: u32): u64 {
  stir(bytes, length);
  for (let at: u32 = 0; at < 16; at += 4) store<u32>(at, entropy(), STREAM);
  store<f64>(STREAM + 16, monotonicTime());
  stir(STREAM, 24);
  return load<u64>(STREAM + KEY_BYTES) | 1;
}

/** Seals a datagram of `length` bytes whose payload is in place. */
export function seal(datagram: usize, length: u32): void {
  store<u64>(datagram, session, Sealed.Session);
  store<u64>(datagram, ++sequence, Sealed.Sequence);
  wrap(datagram, length);
}

function sendReply(): void {
  seal(OUTGOING, HANDSHAKE_LENGTH);
  emitted(OUTGOING, HANDSHAKE_LENGTH);
}

function clearReply(): void {
  memory.fill(changetype<usize>(REPLY), 0, Sealed.Handshake);
}

export function greet(): void {
  const now = monotonicTime();
  if (now < greetsFrom) return;
  greetsFrom = now + GREETING_PERIOD;
  clearReply();
  sendReply();
}

/** Nanoseconds until messages may go: 0 or less if they may now, and infinite before any challenge. */
export function holdTime(): f64 {
  return sendsFrom - monotonicTime();
}

/** Refuses what nobody would accept yet, so that its variables stay marked. */
function transmitSealed(payload: usize, length: u32): bool {
  if (holdTime() > 0) {
    if (session === bootSession) greet();
    tally(Counter.SendsHeld);
    return false;
  }
  const datagram = allocate(length + Sealed.Overhead);
  if (!datagram) return false;
  memory.copy(datagram + Sealed.Payload, payload, length);
  length += Sealed.Overhead;
  seal(datagram, length);
  const taken = emitted(datagram, length);
  free(datagram);
  return taken;
}

function keepsPace(pace: usize, now: f64): bool {
  const paidAt = max(load<f64>(pace), now) + HANDSHAKE_INTERVAL;
  if (paidAt > now + HANDSHAKE_BURST * HANDSHAKE_INTERVAL) return false;
  store<f64>(pace, paidAt);
  return true;
}

/** Adds a challenge for the sender of an opened datagram to the reply, unless it is too soon. */
function addChallenge(datagram: usize, seen: u64, now: f64): bool {
  const target = load<u64>(datagram, Sealed.Session);
  if ((target === lastChallenged && now < challengesAgainFrom) || !keepsPace(PACES, now)) return false;
  lastChallenged = target;
  challengesAgainFrom = now + CHALLENGE_PAUSE;
  // Drawn late, so that what was heard, and when, can make up for poor entropy.
  if (!challengeBase) challengeBase = draw(datagram, Sealed.Payload);
  REPLY.target = target;
  REPLY.challenge = challengeBase + ++Challenges.issued;
  REPLY.seen = seen;
  return true;
}

/** Adds the answer to the reply, if an opened handshake asks this agent for one. */
function addAnswer(datagram: usize, now: f64): bool {
  const asked = changetype<Handshake>(datagram + Sealed.Payload);
  if (asked.target !== session && asked.target !== bootSession) return false;
  // A peer that has seen more of this session than was sent knows it from an earlier boot.
  const isRepeat = asked.target === session && asked.seen > sequence;
  if ((asked.seen && !isRepeat) || !keepsPace(PACES + 8, now)) return false;
  if (isRepeat || session === bootSession) {
    session = draw(datagram, Sealed.Payload);
    sendsFrom = now + GRACE;
  }
  REPLY.answer = asked.challenge;
  REPLY.agent = agent;
  return true;
}

/** Opens a datagram and replies if need be. Returns 0, or the counter of the reason to refuse it. */
function judge(datagram: usize, length: u32): Counter {
  let reason = unwrap(datagram, length);
  if (reason) return reason;
  const sender = load<u64>(datagram, Sealed.Session);
  if (sender === session || sender === bootSession) return Counter.OwnMessage;
  const number = load<u64>(datagram, Sealed.Sequence);
  const handshake = changetype<Handshake>(datagram + Sealed.Payload);
  const isHandshake = length === HANDSHAKE_LENGTH;

  let peer = findPeer(sender);
  if (peer) {
    if (!isFirstSight(peer, number)) reason = Counter.Replayed;
    else if (!isHandshake) return 0;
  } else if (!isHandshake) {
    reason = Counter.Unproven;
  } else {
    peer = addPeer(handshake.agent, sender, number, handshake.answer - challengeBase);
  }

  const now = monotonicTime();
  clearReply();
  const answers = !reason && addAnswer(datagram, now);
  // Overheard challenges and answers start nothing, or a group could keep itself talking.
  const isGreeting = isHandshake && !(handshake.target | handshake.answer);
  const doubts = (reason !== 0 && !isHandshake) || (!peer && (answers || isGreeting));
  if ((doubts && addChallenge(datagram, peer ? peer.highest : 0, now)) || answers) sendReply();
  return reason;
}

/** Returns the length of the payload, now in clear, or a `Receipt`. */
export function openSealed(datagram: usize, length: u32): i32 {
  const reason = judge(datagram, length);
  const payload = reason || length === HANDSHAKE_LENGTH ? 0 : length - Sealed.Overhead;
  // The pipeline meters what it is given.
  if (HOSTED) meter(Direction.Received, length - payload);
  if (!reason) return payload;
  tally(reason);
  return reason === Counter.OwnMessage ? Receipt.OwnMessage : Receipt.Unauthentic;
}

/** Call it once the id and sizes are set. Pieces shrink by the overhead, so datagrams grow no longer. */
export function startSealing(key: usize): void {
  deriveKeys(key);
  stir(ORIGINATOR, Width.Originator);
  agent = load<u64>(STREAM + KEY_BYTES);
  session = bootSession = draw(ORIGINATOR, Width.Originator);
  Link.maxFragmentSize -= Sealed.Overhead;
  if (HOSTED) Link.largestDatagram -= Sealed.Overhead;
  Seal.transmit = transmitSealed;
  Seal.open = openSealed;
}
