// The sessions that have proved to be live, and which of their datagrams have been seen.

import { HOSTED } from '../features';
import { tryAllocate } from '../memory/arena';

const MOST_PEERS: u32 = HOSTED ? 4096 : 32;
/** How far behind its session's newest a datagram may arrive. */
const WINDOW: u32 = HOSTED ? 1024 : 64;

/** `WINDOW` bits follow it: a ring, by sequence number, of what has been seen. */
@unmanaged
export class Peer {
  session: u64;
  /** A keyed hash of its id. */
  agent: u64;
  highest: u64;
  /** `Challenges.issued` when it was last heard. */
  heardAt: u64;
  next: Peer | null;
}

/** Challenges are numbered from 1. */
export class Challenges {
  static issued: u64 = 0;
  /** An answer to one of these could be a forgotten peer's, and would reopen what was seen of it. */
  static spent: u64 = 0;
}

/** Holds the head of the list, which is the peer heard last. */
const FIRST: usize = memory.data(4, 4);
let count: u32 = 0;

/** The link to the peer that has `value` at offset `field` or, if none has, to the one heard longest ago. */
function linkTo(field: usize, value: u64): usize {
  let link = FIRST;
  for (let peer = load<usize>(link); peer && load<u64>(peer + field) !== value; peer = load<usize>(link)) {
    if (!changetype<Peer>(peer).next) break;
    link = peer + offsetof<Peer>('next');
  }
  return link;
}

function moveToFront(link: usize): void {
  const peer = load<Peer>(link);
  store<Peer | null>(link, peer.next);
  peer.next = load<Peer | null>(FIRST);
  store<Peer>(FIRST, peer);
  peer.heardAt = Challenges.issued;
}

export function findPeer(session: u64): Peer | null {
  const peer = load<Peer | null>(linkTo(offsetof<Peer>('session'), session));
  return peer && peer.session === session ? peer : null;
}

/**
 * Enters a session that has answered challenge number `answered`, and takes `sequence` and all before
 * it as seen. It replaces the same agent's earlier session or, where there is no room, the quietest.
 */
export function addPeer(agent: u64, session: u64, sequence: u64, answered: u64): Peer | null {
  if (answered <= Challenges.spent || answered > Challenges.issued) return null;
  let link = linkTo(offsetof<Peer>('agent'), agent);
  let peer = load<Peer | null>(link);
  if (peer && peer.agent === agent) {
    // An older answer could be from a boot before the one that is known.
    if (answered <= peer.heardAt) return null;
  } else {
    const room = count < MOST_PEERS ? tryAllocate(offsetof<Peer>() + WINDOW / 8) : 0;
    if (room) {
      ++count;
      link = FIRST;
      peer = changetype<Peer>(room);
      peer.next = load<Peer | null>(FIRST);
      store<Peer>(FIRST, peer);
    } else if (peer) {
      Challenges.spent = peer.heardAt;
    }
  }
  if (!peer) return null;
  peer.agent = agent;
  peer.session = session;
  peer.highest = sequence;
  memory.fill(changetype<usize>(peer) + offsetof<Peer>(), 0xff, WINDOW / 8);
  moveToFront(link);
  return peer;
}

/** Sets a sequence number's bit to `isSeen`, and returns what it was. */
function swapBit(peer: Peer, sequence: u32, isSeen: bool): bool {
  const at = changetype<usize>(peer) + offsetof<Peer>() + ((sequence & (WINDOW - 1)) >> 3);
  const bit = 1 << (sequence & 7);
  const bits = <i32>load<u8>(at);
  store<u8>(at, isSeen ? bits | bit : bits & ~bit);
  return (bits & bit) !== 0;
}

/** Notes a datagram as seen. Returns false if it was already, or is too old to tell. */
export function isFirstSight(peer: Peer, sequence: u64): bool {
  const ahead = <i64>(sequence - peer.highest);
  if (ahead <= -(<i64>WINDOW)) return false;
  if (ahead > 0) {
    peer.highest = sequence;
    for (let back = <u32>min<i64>(ahead, WINDOW); back--; ) swapBit(peer, <u32>sequence - back, false);
  }
  if (swapBit(peer, <u32>sequence, true)) return false;
  moveToFront(linkTo(offsetof<Peer>('session'), peer.session));
  return true;
}
