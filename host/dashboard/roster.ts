// Who has been heard, how often and how lately.

import type { AgentRow, Liveness, Status } from './protocol.js';

const SECONDS_KEPT = 24;
const SECONDS_AVERAGED = 3;
/** As many as a simulation can have. Past it, the one heard longest ago is forgotten. */
const MOST_AGENTS = 12_000;
const MOST_LISTED = 200;

/** Counts in each of the last seconds. */
export class Meter {
  readonly #counts = new Array<number>(SECONDS_KEPT).fill(0);
  #second = 0;
  #since: number | undefined;

  #turnTo(time: number): void {
    const second = Math.floor(time);
    for (let turns = Math.min(second - this.#second, SECONDS_KEPT); turns > 0; --turns) {
      this.#counts.shift();
      this.#counts.push(0);
    }
    this.#second = second;
  }

  add(time: number, amount = 1): void {
    this.#since ??= time;
    this.#turnTo(time);
    this.#counts[SECONDS_KEPT - 1] = (this.#counts.at(-1) as number) + amount;
  }

  rate(time: number): number {
    this.#turnTo(time);
    const total = this.#counts.slice(-SECONDS_AVERAGED - 1).reduce((sum, count) => sum + count);
    return total / Math.max(1, time - Math.max(this.#since ?? 0, this.#second - SECONDS_AVERAGED));
  }

  /** The whole seconds, oldest first. */
  recent(time: number): number[] {
    this.#turnTo(time);
    return this.#counts.slice(0, -1);
  }
}

/** An agent that sends seldom is given longer: `gap` is its usual time between messages. */
export function livenessOf(age: number, gap: number): Liveness {
  const patience = Math.max(3, 3 * gap);
  if (age <= patience) return 'live';
  return age <= 4 * patience ? 'quiet' : 'lost';
}

export class Peer {
  readonly id: string;
  detail = '';
  readonly drops = new Map<string, number>();
  readonly #messages = new Meter();
  readonly #bytes = new Meter();
  #heardAt: number | undefined;
  #gap = 0;

  constructor(id: string) {
    this.id = id;
  }

  hear(time: number, bytes: number): void {
    // The longest recent gap, so that bursts do not hide the pauses between them.
    this.#gap = Math.max(time - (this.#heardAt ?? time), 0.9 * this.#gap);
    this.#heardAt = time;
    this.#messages.add(time);
    this.#bytes.add(time, bytes);
  }

  drop(reason: string, count = 1): void {
    this.drops.set(reason, (this.drops.get(reason) ?? 0) + count);
  }

  state(time: number): Liveness {
    return livenessOf(time - (this.#heardAt ?? Number.NEGATIVE_INFINITY), this.#gap);
  }

  row(time: number): AgentRow {
    return {
      id: this.id,
      detail: this.detail,
      state: this.state(time),
      time: this.#heardAt,
      rate: this.#messages.rate(time),
      byteRate: this.#bytes.rate(time),
      recent: this.#messages.recent(time),
      drops: [...this.drops],
    };
  }
}

/** The peers of a network, where anyone can make up an id. */
export class Roster {
  /** In the order last heard. */
  readonly peers = new Map<string, Peer>();

  hear(id: string, time: number, bytes: number): Peer {
    const peer = this.peers.get(id) ?? new Peer(id);
    this.peers.delete(id);
    this.peers.set(id, peer);
    if (this.peers.size > MOST_AGENTS) this.peers.delete(this.peers.keys().next().value as string);
    peer.hear(time, bytes);
    return peer;
  }
}

/** Counts all the agents, and describes as many as a page lists. */
export function listAgents<T>(
  agents: readonly T[],
  stateOf: (agent: T) => Liveness,
  rowOf: (agent: T) => AgentRow,
): Pick<Status, 'agents' | 'agentCount' | 'liveCount'> {
  const live: T[] = [];
  const others: T[] = [];
  for (const agent of agents) (stateOf(agent) === 'live' ? live : others).push(agent);
  // Those that went long ago must not crowd out all that are here.
  const troubled = others.slice(-Math.max(MOST_LISTED / 2, MOST_LISTED - live.length));
  const listed = [...troubled, ...live].slice(0, MOST_LISTED);
  return {
    agents: listed.map((agent) => ({ ...rowOf(agent), state: stateOf(agent) })),
    agentCount: agents.length,
    liveCount: live.length,
  };
}
