import type { DialectName } from '../engine/core-codec.js';
import type { KeyOptions } from '../keys/key.js';
import type { ConvergeOptions } from '../library/converge.js';

/** KaRL text, with the name that errors give for it. */
export interface Source {
  text: string;
  origin?: string;
}

export interface Probe extends Source {
  /** Compiles it as a tick is compiled, with no value at the end. */
  yieldsNothing?: boolean;
}

export interface AgentOptions extends KeyOptions {
  /** Runs on every tick. */
  tick?: Source;
  /** Runs once at boot, after `values`. What it stores to globals is sent. */
  initial?: Source;
  /** Runs after each message that offers a record. */
  receipt?: Source;
  /** Runs first, and holds what differs from board to board, such as `.id = 2`. */
  values?: Source;
  /** Ticks a second. Default 10. */
  hertz?: number;
  domain?: string;
  /** The originator. Default: `hostName`, `:` and 16 hex digits drawn at each boot. */
  id?: string;
  hostName?: string;
  dialect?: DialectName;
  converge?: boolean | ConvergeOptions;
  /** The agent's linear memory: its static data and its arena. */
  memoryBytes: number;
  /** The longest datagram that its link carries. */
  mtu: number;
  /** The longest message sent or reassembled. Default: a quarter of the memory, and at least the MTU. */
  queueLength?: number;
  /** Loop passes and calls in one evaluation. Default 10,000. */
  maxSteps?: number;
  /** `'speed'` inlines the operators, at several times the code for each. Default `'size'`. */
  optimize?: 'size' | 'speed';
  /** AssemblyScript files whose exported functions become KaRL functions. */
  link?: readonly string[];
  /** More logic for a harness to run, by index, through the extra exports `evaluate` and `exchangeCell`. */
  probes?: readonly Probe[];
  onProgress?(step: string): void;
}
