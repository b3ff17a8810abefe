// The links between agents. Whatever an agent sends is offered to each of its neighbours.

import { createHash } from 'node:crypto';
import type { Action, Agents, Plan } from './plan.js';
import { Random, Stream } from './random.js';
import type { DatagramEvent, DropReason, Traffic } from './report.js';
import type { LinkSettings } from './scenario.js';
import { type Scheduler, toNanoseconds, toSeconds } from './scheduler.js';
import type { Neighbours } from './topology.js';

/** Each takes about 200 bytes of the JavaScript heap. */
const MOST_IN_FLIGHT = 4_000_000;

type Link = Required<LinkSettings>;
type LinkChange = Extract<Action, { kind: 'link' }>;

/** Hands a datagram to an agent, or says why it cannot take it. */
type Deliver = (bytes: Uint8Array, from: number, to: number) => DropReason | undefined;

export class SimulatedNetwork {
  readonly traffic: Traffic = {
    sent: 0,
    bytesSent: 0,
    delivered: 0,
    bytesDelivered: 0,
    duplicated: 0,
    inFlight: 0,
    dropped: { loss: 0, partition: 0, down: 0, queue: 0, mtu: 0, stopped: 0 },
  };
  readonly #scheduler: Scheduler;
  readonly #neighbours: Neighbours;
  readonly #deliver: Deliver;
  readonly #observe: ((event: DatagramEvent) => void) | undefined;
  readonly #randoms: Random[];
  readonly #sides: Uint16Array;
  readonly #hash = createHash('sha256');
  readonly #stamp = Buffer.alloc(12);
  #usual: Link;
  /** Changes to some of the links, oldest first. */
  readonly #changes: LinkChange[] = [];
  /** By `from * count + to`: what the changes add up to, and when a link with a bandwidth is next idle. */
  readonly #changed = new Map<number, Link>();
  readonly #idleAt = new Map<number, number>();

  constructor(
    plan: Plan,
    scheduler: Scheduler,
    deliver: Deliver,
    observe: ((event: DatagramEvent) => void) | undefined,
  ) {
    this.#scheduler = scheduler;
    this.#neighbours = plan.neighbours;
    this.#deliver = deliver;
    this.#observe = observe;
    this.#usual = plan.link;
    this.#randoms = plan.neighbours.map((_, agent) => new Random(plan.seed, Stream.Link, agent));
    this.#sides = new Uint16Array(plan.neighbours.length);
  }

  /** Agents that are on none of the sides form one more. */
  partition(sides: readonly Agents[]): void {
    this.#sides.fill(0);
    for (const [side, agents] of sides.entries()) for (const agent of agents) this.#sides[agent] = side + 1;
  }

  change(change: LinkChange): void {
    const isEverywhere = Math.min(change.from.size, change.to.size) === this.#neighbours.length;
    if (isEverywhere && this.#changes.length === 0) this.#usual = { ...this.#usual, ...change.settings };
    else this.#changes.push(change);
    this.#changed.clear();
  }

  #linkFor(from: number, to: number): Link {
    if (this.#changes.length === 0) return this.#usual;
    const key = from * this.#neighbours.length + to;
    let link = this.#changed.get(key);
    if (link) return link;
    link = this.#usual;
    for (const { settings, from: a, to: b, isTwoWay } of this.#changes) {
      if ((a.has(from) && b.has(to)) || (isTwoWay && a.has(to) && b.has(from)))
        link = { ...link, ...settings };
    }
    this.#changed.set(key, link);
    return link;
  }

  /** Keeps `bytes`. */
  send(from: number, bytes: Uint8Array): void {
    ++this.traffic.sent;
    this.traffic.bytesSent += bytes.length;
    this.#stamp.writeDoubleLE(this.#scheduler.now());
    this.#stamp.writeUInt32LE(from, 8);
    this.#hash.update(this.#stamp).update(bytes);
    this.#report(from, undefined, 'sent', bytes);
    for (const to of this.#neighbours[from] as number[]) {
      const reason = to === from ? undefined : this.#carry(from, to, bytes);
      if (reason) this.drop(from, to, reason, bytes);
    }
    if (this.traffic.inFlight > MOST_IN_FLIGHT) {
      throw new RangeError(
        `more than ${MOST_IN_FLIGHT} datagrams are in flight: use fewer links or less delay`,
      );
    }
  }

  #carry(from: number, to: number, bytes: Uint8Array): DropReason | undefined {
    if (this.#sides[from] !== this.#sides[to]) return 'partition';
    const link = this.#linkFor(from, to);
    if (link.down) return 'down';
    if (bytes.length > link.mtu) return 'mtu';
    let departure = this.#scheduler.now();
    if (link.bandwidth !== Number.POSITIVE_INFINITY) {
      const key = from * this.#neighbours.length + to;
      const byteTime = 8e9 / link.bandwidth;
      const wait = Math.max(0, (this.#idleAt.get(key) ?? 0) - departure);
      if (wait > 0 && wait / byteTime + bytes.length > link.queue) return 'queue';
      departure += wait + bytes.length * byteTime;
      this.#idleAt.set(key, departure);
    }
    // After the queue, because a datagram that is lost on the way has still used the link.
    const random = this.#randoms[from] as Random;
    if (random.chance(link.loss)) return 'loss';
    const copies = random.chance(link.duplicate) ? 2 : 1;
    this.traffic.duplicated += copies - 1;
    this.traffic.inFlight += copies;
    for (let copy = 0; copy < copies; ++copy) {
      const delay = link.delay + (link.jitter && link.jitter * random.fraction());
      this.#scheduler.add(departure + toNanoseconds(delay), () => this.#arrive(from, to, bytes));
    }
    return undefined;
  }

  #arrive(from: number, to: number, bytes: Uint8Array): void {
    --this.traffic.inFlight;
    const reason = this.#deliver(bytes, from, to);
    if (reason) {
      this.drop(from, to, reason, bytes);
      return;
    }
    ++this.traffic.delivered;
    this.traffic.bytesDelivered += bytes.length;
    this.#report(from, to, 'delivered', bytes);
  }

  drop(from: number, to: number | undefined, reason: DropReason, bytes: Uint8Array): void {
    ++this.traffic.dropped[reason];
    this.#report(from, to, reason, bytes);
  }

  #report(from: number, to: number | undefined, outcome: DatagramEvent['outcome'], bytes: Uint8Array): void {
    this.#observe?.({ time: toSeconds(this.#scheduler.now()), from, to, outcome, bytes });
  }

  fingerprint(): string {
    return this.#hash.copy().update(JSON.stringify(this.traffic)).digest('hex').slice(0, 16);
  }
}
