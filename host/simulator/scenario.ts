// What a user writes to describe a run. Times are in seconds.

import type { EngineName } from '../engine/engine.js';
import type { KnowledgeBaseOptions } from '../library/options.js';

/** An index, a range such as `'3-7'`, a group's name, `'all'`, or a list of these. */
export type Selection = number | string | readonly (number | string)[];

/** The options that the simulator sets itself. */
export const RESERVED_OPTIONS = ['engine', 'transport', 'id', 'hostName', 'log', 'onError'] as const;

export type AgentOptions = Omit<KnowledgeBaseOptions, (typeof RESERVED_OPTIONS)[number]>;

export interface AgentSettings {
  /** KaRL that runs on each tick, after `logicFile`. */
  logic?: string;
  logicFile?: string | readonly string[];
  /** KaRL that runs at each start, after `initFile`. */
  init?: string;
  initFile?: string | readonly string[];
  /** Ticks a second. Default 10. */
  hertz?: number;
  /** A built-in board's name, or the path of a profile. */
  board?: string;
  /** `'uptime'` starts from 0 at each start, and is a board's default. Otherwise the default is `'shared'`. */
  clock?: 'shared' | 'uptime';
  /** Every start draws the same random numbers, as on a chip with no source of noise. */
  poorEntropy?: boolean;
  options?: AgentOptions;
}

/** What a group leaves out, it takes from the scenario. */
export interface Group extends AgentSettings {
  name: string;
  count: number;
}

export type Topology =
  | { kind: 'full' | 'line' }
  | { kind: 'ring'; neighbours?: number }
  | { kind: 'grid'; width?: number }
  | { kind: 'star'; hub?: number }
  | { kind: 'random'; degree?: number }
  | { kind: 'links'; links: readonly (readonly [number, number])[] };

/** Each applies to one direction of one link. */
export interface LinkSettings {
  /** The chance that a datagram is lost. */
  loss?: number;
  /** The chance that it arrives twice. */
  duplicate?: number;
  /** Default 0.001. */
  delay?: number;
  /** Up to this much more delay, drawn for each datagram. */
  jitter?: number;
  /** Bits a second. Default: no limit. */
  bandwidth?: number;
  /** Bytes that may wait for bandwidth. Default 65,536. */
  queue?: number;
  /** Longer datagrams are dropped. Default 65,507. */
  mtu?: number;
  down?: boolean;
}

export type TimelineEvent = { at: number } & (
  | { partition: readonly Selection[] }
  | { heal: true }
  | { link: LinkSettings; between?: readonly [Selection, Selection]; from?: Selection; to?: Selection }
  | { join: Selection }
  | { stop: Selection }
  | { reboot: Selection; newId?: boolean }
  | { write: string; agents?: Selection }
);

export type Assertion = { agents?: Selection } & (
  | { end: string }
  | { always: string }
  | { eventually: string; by?: number }
  | { agree: true | string; by?: number; within?: number }
  | { lastWrite: true | string; slack?: number }
);

export interface ChaosSettings {
  /** Default 8. */
  faults?: number;
  /** Writes by random agents to `chaos.0` and up. Default 0. */
  writes?: number;
  /** How many variables the writes share. Default 4. */
  variables?: number;
  /** When every fault is over. Default: half the duration. */
  until?: number;
}

export interface Scenario extends AgentSettings {
  /** Default 2. Give this or `groups`. */
  agents?: number;
  groups?: readonly Group[];
  /** Default 10. */
  duration?: number;
  /** Default 1. */
  seed?: number;
  engine?: EngineName;
  topology?: Topology | Exclude<Topology['kind'], 'links'>;
  link?: LinkSettings;
  timeline?: readonly TimelineEvent[];
  assert?: readonly Assertion[];
  chaos?: boolean | ChaosSettings;
}
