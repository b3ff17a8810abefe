import { Layout } from '../../assembly/abi.js';
import type { Core } from './core.js';

/** How an agent converges, checked and with no gaps. Times are in seconds. */
export interface ConvergeConfig {
  keep: readonly string[];
  rate: number;
  maxPeers: number;
  beaconInterval: number;
  peerTimeout: number;
  tombstoneLife: number;
  initialWins: boolean;
}

/** An agent that has been heard from lately. */
export interface Peer {
  /** The originator that its messages carry. */
  id: string;
  /** Its `.id`, if it converges and that is an integer from 0 to 2^31 - 1. */
  number: number | undefined;
  /** Whether it takes part in repair, as MADARA's agents do not. */
  converges: boolean;
  /** Seconds since it was last heard. */
  silence: number;
}

/** The arguments of the core's `startConverging`. */
export function convergeArguments(config: ConvergeConfig): [number, number, number, number, number] {
  const microseconds = (seconds: number): number => Math.round(seconds * 1e6);
  return [
    config.rate,
    config.maxPeers,
    microseconds(config.beaconInterval),
    microseconds(config.peerTimeout),
    microseconds(config.tombstoneLife),
  ];
}

/** Call once the id is set, and before any variable exists. */
export function startConverging(core: Core, config: ConvergeConfig): void {
  for (const prefix of config.keep) {
    const length = core.names.write(prefix);
    core.exports.keepPrefix(core.names.address, length);
  }
  core.check(core.exports.converge(...convergeArguments(config)));
}

/** In order of id. `now` is in monotonic nanoseconds. */
export function listPeers({ exports, memory }: Core, now: number): Peer[] {
  const peers: Peer[] = [];
  for (let peer = exports.nextPeer(0); peer; peer = exports.nextPeer(peer)) {
    const number = memory.u32(peer + Layout.PeerNumber) | 0;
    peers.push({
      id: memory.text(peer + Layout.PeerId, memory.u32(peer + Layout.PeerIdLength)),
      number: number < 0 ? undefined : number,
      converges: memory.u32(peer + Layout.PeerConverges) !== 0,
      silence: Math.max(0, Math.floor(now / 1000) - Number(memory.u64(peer + Layout.PeerHeardAt))) / 1e6,
    });
  }
  return peers.sort((a, b) => (a.id < b.id ? -1 : 1));
}
