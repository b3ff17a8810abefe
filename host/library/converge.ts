// The options of convergence, and the timer that serves the core's deadlines.

import { Converge } from '../../assembly/abi.js';
import type { ConvergeConfig } from '../engine/core-converge.js';
import { checkInteger, checkKeys, checkList, checkSwitches } from '../options/checks.js';

export interface ConvergeOptions {
  /** Keep only the globals that start with one of these, and those this agent writes. Default: all. */
  keep?: readonly string[];
  /** The most bytes a second for repair. Default 262,144, or 2,048 with under 1 MiB of memory. */
  rate?: number;
  /** How many peers are listed. Default 256, or 16 with under 1 MiB of memory. */
  maxPeers?: number;
  /** Seconds between the beacons of an idle agent. Default 6. */
  beaconInterval?: number;
  /** Seconds of silence after which a peer is no longer alive. Default: five beacon intervals. */
  peerTimeout?: number;
  /** Seconds for which a cleared variable is remembered. Default 3,600. */
  tombstoneLife?: number;
  /** Treat defaults, as initial logic writes, like any other write. */
  initialWins?: boolean;
}

const OPTIONS: Record<keyof ConvergeOptions, true> = {
  keep: true,
  rate: true,
  maxPeers: true,
  beaconInterval: true,
  peerTimeout: true,
  tombstoneLife: true,
  initialWins: true,
};

const SMALL_MEMORY = 2 ** 20;
const LONGEST_PREFIX = 127;
/** The longest note, with room for what buffer filters add. */
const SMALLEST_QUEUE = 1024;

/** What else about an agent bears on convergence. */
interface Surroundings {
  memory: number;
  queueLength: number;
  dialect: string;
  reducedHeader: boolean;
}

function checkSeconds(name: string, value: number, lowest: number, highest: number): number {
  if (typeof value === 'number' && value >= lowest && value <= highest) return value;
  throw new RangeError(`converge.${name} must be from ${lowest} to ${highest} seconds, not ${value}`);
}

function checkPrefixes(prefixes: readonly string[]): readonly string[] {
  const keep = [...new Set(checkList('converge.keep', prefixes, LONGEST_PREFIX))].sort();
  if (keep.some((prefix) => prefix === '' || prefix.startsWith('.')))
    throw new RangeError("a prefix in converge.keep cannot be empty or start with '.'");
  const bytes = keep.reduce((sum, prefix) => sum + 1 + Buffer.byteLength(prefix), 0);
  if (bytes <= Converge.ScopeBytes) return keep;
  throw new RangeError(
    `converge.keep takes ${bytes} bytes, counting one more for each prefix, but the most is ${Converge.ScopeBytes}`,
  );
}

export function resolveConverge(
  given: boolean | ConvergeOptions | undefined,
  { memory, queueLength, dialect, reducedHeader }: Surroundings,
): ConvergeConfig | undefined {
  if (given === undefined || given === false) return undefined;
  const options = given === true ? {} : given;
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new TypeError('converge must be true, false or an object of options');
  checkKeys('converge', options, Object.keys(OPTIONS));
  checkSwitches(options, ['initialWins']);
  if (dialect !== '1.5' || reducedHeader)
    throw new RangeError('converge needs dialect 1.5 and the full header');
  if (queueLength < SMALLEST_QUEUE)
    throw new RangeError(`converge needs a queueLength of at least ${SMALLEST_QUEUE}, not ${queueLength}`);
  const isSmall = memory < SMALL_MEMORY;
  const beaconInterval = checkSeconds('beaconInterval', options.beaconInterval ?? 6, 0.05, 3600);
  return {
    keep: checkPrefixes(options.keep ?? []),
    rate: checkInteger('converge.rate', options.rate ?? (isSmall ? 2048 : 2 ** 18), 100, 2 ** 30),
    maxPeers: checkInteger('converge.maxPeers', options.maxPeers ?? (isSmall ? 16 : 256), 1, 16_384),
    beaconInterval,
    peerTimeout: checkSeconds('peerTimeout', options.peerTimeout ?? 5 * beaconInterval, 0.05, 1e6),
    tombstoneLife: checkSeconds('tombstoneLife', options.tombstoneLife ?? 3600, 1, 1e9),
    initialWins: options.initialWins ?? false,
  };
}

/** Calls back at a time in monotonic nanoseconds, and returns the function that cancels that. */
export type SetAlarm = (time: number, callback: () => void) => () => void;

/** Keeps one alarm, at or before the latest deadline given. One that rings early does no harm. */
export class RepairTimer {
  readonly #setAlarm: SetAlarm;
  readonly #poll: () => void;
  #time = Number.POSITIVE_INFINITY;
  #cancel: (() => void) | undefined;

  constructor(setAlarm: SetAlarm, poll: () => void) {
    this.#setAlarm = setAlarm;
    this.#poll = poll;
  }

  ringBy(deadline: number): void {
    if (deadline >= this.#time) return;
    this.#cancel?.();
    this.#time = deadline;
    this.#cancel = this.#setAlarm(deadline, () => {
      this.#time = Number.POSITIVE_INFINITY;
      this.#poll();
    });
  }

  stop(): void {
    this.#cancel?.();
    this.#time = Number.NEGATIVE_INFINITY;
  }
}
