// KaRL's functions for the peers that are alive. An agent that does not converge lists none.

import { Type } from '../abi';
import { Arguments } from '../karl/builtin';
import { Cell } from '../knowledge/cell';
import { byteLengthOf, bytesOf, toInteger } from '../knowledge/convert';
import { putBlob, putInteger } from '../knowledge/store';
import { blobOf } from '../memory/blob';
import { equalBytes } from '../memory/bytes';
import { firstPeer, Peer, peerAfter } from './peers';

/** `peer_count()` yields how many there are. */
export function peer_count(target: Cell, _first: Cell, count: u32): void {
  let peers = 0;
  for (let peer = firstPeer(); peer; peer = peerAfter(peer!)) ++peers;
  if (count) Arguments.reject('peer_count() takes no arguments');
  else putInteger(target, peers);
}

function isCalled(peer: Peer, who: Cell): bool {
  if (!(who.type & Type.AnyText)) return peer.number >= 0 && <i64>peer.number === toInteger(who);
  return peer.idLength === byteLengthOf(who) && equalBytes(peer.id, bytesOf(who), peer.idLength);
}

/** `peer_alive(who)` yields 1 or 0. A number stands for a peer's `.id`, and text for its originator. */
export function peer_alive(target: Cell, first: Cell, count: u32): void {
  if (count !== 1) {
    Arguments.reject('peer_alive(who) needs a number or an id');
    return;
  }
  let peer = firstPeer();
  while (peer && !isCalled(peer, first)) peer = peerAfter(peer);
  putInteger(target, i64(peer !== null));
}

/** `peer_id(index)` yields an originator, or empty text past the last. */
export function peer_id(target: Cell, first: Cell, count: u32): void {
  if (count !== 1) {
    Arguments.reject('peer_id(index) needs an index');
    return;
  }
  let peer = firstPeer();
  for (let left = toInteger(first); peer && left; --left) peer = peerAfter(peer);
  putBlob(target, Type.String, peer ? blobOf(peer.id, peer.idLength) : blobOf(0, 0));
}
