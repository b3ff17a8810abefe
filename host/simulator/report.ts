// What a run tells its user. Times are simulated seconds unless they say otherwise.

import type { Counters } from '../engine/core-network.js';
import type { EngineName } from '../engine/engine.js';
import type { Value } from '../engine/value.js';
import type { TimelineEvent } from './scenario.js';

export type DropReason = 'loss' | 'partition' | 'down' | 'queue' | 'mtu' | 'stopped';

export interface DatagramEvent {
  time: number;
  from: number;
  /** Absent for `'sent'`, and where the sender's own board refused the datagram. */
  to: number | undefined;
  outcome: 'sent' | 'delivered' | DropReason;
  /** Not to be changed. */
  bytes: Uint8Array;
}

/** A send counts once. Deliveries and drops count for each neighbour. */
export interface Traffic {
  sent: number;
  bytesSent: number;
  delivered: number;
  bytesDelivered: number;
  duplicated: number;
  inFlight: number;
  dropped: Record<DropReason, number>;
}

export interface Failure {
  agent: number;
  time: number;
  /** The variables that the assertion names, or one that agents differ on. */
  values: [string, Value][];
}

export interface AssertionResult {
  description: string;
  passed: boolean;
  /** For `agree`, since when the agents have agreed. For `eventually`, when it came true on the last agent. */
  time: number | undefined;
  /** Why it failed. */
  reason: string | undefined;
  /** The first few. */
  failures: Failure[];
}

export interface Report {
  /** The run reached its end with no error, and every assertion held. */
  passed: boolean;
  seed: number;
  engine: EngineName;
  agents: number;
  time: number;
  /** Wall-clock seconds spent on running, and before that on starting the agents. */
  wallSeconds: number;
  setupSeconds: number;
  ticks: number;
  traffic: Traffic;
  /** The cores' own counters, added up over all agents and starts. Those for memory are the highest. */
  counters: Partial<Counters>;
  /** Empty unless the run reached its end. */
  assertions: AssertionResult[];
  /** The failure in an agent that ended the run. */
  error: { agent: number; time: number; cause: Error } | undefined;
  /** The schedule that `chaos` drew, as a timeline. */
  chaos: TimelineEvent[];
  /** A hash of every datagram sent, with its time and sender, and of the traffic counts. */
  fingerprint: string;
}

export const MOST_FAILURES = 10;
