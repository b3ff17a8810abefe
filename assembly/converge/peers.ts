// The agents that have been heard from lately, up to a fixed number.

import { Layout, Width } from '../abi';
import { tryAllocate } from '../memory/arena';
import { fieldLength, hashBytes } from '../memory/bytes';
import { microseconds, Pace } from './pace';

/** Followed by its id. */
@unmanaged
export class Peer {
  heardAt: i64;
  /** Its `.id`, or -1. */
  number: i32;
  /** Whether it has sent a digest. */
  converges: u32;
  idLength: u32;
  tag: u32;
  next: Peer | null;

  @inline get id(): usize {
    return changetype<usize>(this) + Layout.PeerId;
  }
}

export class Peers {
  /** How many more may be listed. */
  static vacancies: u32 = 0;
  /** The silence after which a peer no longer counts as alive. */
  static timeout: i64 = 0;
  /** The tag of this agent, and of the sender of the message being received. */
  static ownTag: u32 = 0;
  static senderTag: u32 = 0;
}

let first: Peer | null = null;

/** What stands for an id in notes. It is never 0. */
export function tagOf(id: usize): u32 {
  return hashBytes(id, fieldLength(id, Width.Originator), 0) | 1;
}

function aliveFrom(peer: Peer | null): Peer | null {
  const since = microseconds() - Peers.timeout;
  while (peer && peer.heardAt < since) peer = peer.next;
  return peer;
}

/** These two visit the peers that are alive. */
export function firstPeer(): Peer | null {
  return aliveFrom(first);
}

export function peerAfter(previous: Peer): Peer | null {
  return aliveFrom(previous.next);
}

/** Notes a message's sender. Null if the list is full of peers that are alive. */
export function hearPeer(id: usize): Peer | null {
  if (
    offsetof<Peer>() !== Layout.PeerId ||
    offsetof<Peer>('number') !== Layout.PeerNumber ||
    offsetof<Peer>('converges') !== Layout.PeerConverges ||
    offsetof<Peer>('idLength') !== Layout.PeerIdLength
  ) {
    ERROR('Peer does not match Layout in abi.ts');
  }
  const tag = tagOf(id);
  Peers.senderTag = tag;
  let peer = first;
  let vacant: Peer | null = null;
  for (; peer && peer.tag !== tag; peer = peer!.next)
    if (Pace.now - peer.heardAt > Peers.timeout) vacant = peer;
  if (!peer) {
    if (!vacant && Peers.vacancies) {
      vacant = changetype<Peer | null>(tryAllocate(Layout.PeerId + Width.Originator));
      if (vacant) {
        --Peers.vacancies;
        vacant.next = first;
        first = vacant;
      }
    }
    if (!vacant) return null;
    peer = vacant;
    vacant.tag = tag;
    vacant.number = -1;
    vacant.converges = 0;
    vacant.idLength = fieldLength(id, Width.Originator);
    memory.copy(vacant.id, id, vacant.idLength);
  }
  changetype<Peer>(peer).heardAt = Pace.now;
  return peer;
}
