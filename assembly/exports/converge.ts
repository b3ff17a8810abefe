// Convergence: starting it, its deadlines, and the peers that it lists.

import { Fault } from '../abi';
import { firstPeer, Peer, peerAfter } from '../converge/peers';
import { startConverging } from '../converge/pipelines';
import { nextDeadline, poll } from '../converge/schedule';
import { keep } from '../converge/scope';
import { Base } from '../knowledge/store';
import { takeFault } from '../memory/failure';

/** Call once the id is set, and before any variable exists. Times are in microseconds. */
export function converge(rate: u32, peers: u32, interval: f64, timeout: f64, tombstoneLife: f64): Fault {
  startConverging(rate, peers, <i64>interval, <i64>timeout, <i64>tombstoneLife);
  return takeFault();
}

/** The host has checked that the prefixes fit. */
export function keepPrefix(text: usize, length: u32): void {
  keep(text, length);
}

/** When `pollRepair` is next due, in monotonic nanoseconds. Any send or receipt may bring it forward. */
export function repairDeadline(): f64 {
  return <f64>nextDeadline() * 1000;
}

export function pollRepair(): void {
  poll();
}

/** Visits the peers that are alive, starting from 0 and ending with it. */
export function nextPeer(previous: usize): usize {
  if (previous) return changetype<usize>(peerAfter(changetype<Peer>(previous)));
  Base.time = 0;
  return changetype<usize>(firstPeer());
}
