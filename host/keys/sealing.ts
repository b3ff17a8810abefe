// The host's share of sealing: when to try held sends again, and where replies to a datagram go.

import { Counter, Receipt } from '../../assembly/abi.js';
import type { Core } from '../engine/core.js';
import type { CoreConfig } from '../engine/core-config.js';
import type { Network } from '../engine/core-network.js';
import { CoreSeal, isHandshake, SEAL_OVERHEAD } from '../engine/core-seal.js';

/** In seconds. No longer than the core's wait after a first challenge, so looking adds no delay. */
const LOOK_PERIOD = 0.1;
/** A clock that counts in steps may show no time passed after less. */
const SHORTEST_WAIT = 0.001;
/** A 1.3 fragment spends this much of its size on its header. */
const OLD_FRAGMENT_HEADER = 145;

/** Refusals that a healthy network never causes. */
const SUSPECT = new Map<Counter, string>([
  [Counter.Unsealed, 'it is not sealed with a key'],
  [Counter.WrongKey, 'it is sealed with another key'],
  [Counter.CutShort, 'it is cut short'],
  [Counter.Altered, 'it was altered on the way'],
]);

export interface SealingHost {
  /** Calls back after some seconds, unless the agent has closed. */
  after(seconds: number, callback: () => void): void;
  /** Sends the variables that are still marked. */
  resend(): void;
}

export interface SealingListener {
  /** Sends to one `ip:port`. Without it, replies go wherever the link sends. */
  reply?(datagram: Uint8Array, source: string): void;
  /** `reason` comes from a small, fixed set. */
  refused?(reason: string, source: string | undefined): void;
}

export class Sealing {
  readonly core: CoreSeal;
  /** Whether variables wait for the first handshake. */
  isHolding = false;
  readonly #network: Network;
  readonly #counts = new Map<Counter, number>();
  #host: SealingHost | undefined;
  #listener: SealingListener = {};
  /** Of the datagram now being received. */
  #source: string | undefined;

  constructor(core: Core, network: Network, { dialect, maxFragmentSize }: CoreConfig, key: Uint8Array) {
    const least = SEAL_OVERHEAD + 1 + (dialect === '1.5' ? 0 : OLD_FRAGMENT_HEADER);
    if (maxFragmentSize < least)
      throw new RangeError(`with a key, maxFragmentSize must be at least ${least}, not ${maxFragmentSize}`);
    this.core = new CoreSeal(core, key);
    this.#network = network;
  }

  attach(host: SealingHost): void {
    this.#host = host;
  }

  listen(listener: SealingListener): void {
    this.#listener = listener;
  }

  /** Returns whether an outgoing datagram was a reply, and has gone to its source. */
  tookAsReply(datagram: Uint8Array): boolean {
    if (this.#source === undefined || !this.#listener.reply || !isHandshake(datagram)) return false;
    this.#listener.reply(datagram, this.#source);
    return true;
  }

  receive(datagram: Uint8Array, source: string | undefined): number {
    this.#source = source;
    const code = this.#network.receive(datagram, source);
    this.#source = undefined;
    if (code === Receipt.Unauthentic) this.#reportRefusal(source);
    return code;
  }

  /** For a datagram that bypasses the receive pipeline. */
  open(datagram: Uint8Array, source: string | undefined): Uint8Array | undefined {
    this.#source = source;
    const payload = this.core.open(datagram);
    this.#source = undefined;
    if (!payload) this.#reportRefusal(source);
    return payload;
  }

  /** Follows each send. */
  noteHeld(): void {
    if (!this.#hasRisen(Counter.SendsHeld) || this.isHolding || !this.#host || this.core.holdTime <= 0)
      return;
    this.isHolding = true;
    this.#look(this.#host);
  }

  #look(host: SealingHost): void {
    host.after(Math.max(SHORTEST_WAIT, Math.min(this.core.holdTime, LOOK_PERIOD)), () => {
      const { holdTime } = this.core;
      if (holdTime === Infinity) this.core.greet();
      if (holdTime > 0) return this.#look(host);
      this.isHolding = false;
      host.resend();
    });
  }

  #hasRisen(counter: Counter): boolean {
    const before = this.#counts.get(counter) ?? 0;
    const count = this.#network.count(counter);
    this.#counts.set(counter, count);
    return count !== before;
  }

  #reportRefusal(source: string | undefined): void {
    for (const [counter, reason] of SUSPECT)
      if (this.#hasRisen(counter)) this.#listener.refused?.(reason, source);
  }
}
