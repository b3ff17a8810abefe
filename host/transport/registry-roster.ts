import { type Endpoint, formatEndpoint, parseEndpoint } from './endpoint.js';

/** A server's clients, by `ip:port`. Times are in nanoseconds. */
export class Roster {
  readonly #clients = new Map<string, { endpoint: Endpoint; heard: number }>();
  readonly #limit: number;
  readonly #expiry: number;
  readonly #report: (error: Error) => void;
  #hasReportedFull = false;

  constructor(limit: number, expiry: number, report: (error: Error) => void) {
    this.#limit = limit;
    this.#expiry = expiry;
    this.#report = report;
  }

  /** Returns whether `source` was added. A full roster keeps those it has, so that a flood evicts nobody. */
  hear(source: string, now: number): boolean {
    const client = this.#clients.get(source);
    if (client) {
      client.heard = now;
      return false;
    }
    if (this.#clients.size < this.#limit) {
      const endpoint = parseEndpoint(source);
      // UDP lets a sender leave its port out, and then it cannot be answered.
      if (endpoint.port === 0) return false;
      this.#clients.set(source, { endpoint, heard: now });
      return true;
    }
    if (!this.#hasReportedFull) {
      this.#hasReportedFull = true;
      this.#report(new Error(`cannot register ${source}: the registry is full at ${this.#limit} endpoints`));
    }
    return false;
  }

  /** Removes and returns those that have been silent too long. */
  expire(now: number): string[] {
    const expired = this.entries().flatMap(([source, heard]) => (now - heard > this.#expiry ? [source] : []));
    for (const source of expired) this.#clients.delete(source);
    if (expired.length > 0) this.#hasReportedFull = false;
    return expired;
  }

  entries(): [source: string, heard: number][] {
    return Array.from(this.#clients, ([source, { heard }]) => [source, heard]);
  }

  /** Every client, and those of `others` that are not clients. */
  recipients(others: readonly Endpoint[]): Endpoint[] {
    const clients = Array.from(this.#clients.values(), ({ endpoint }) => endpoint);
    return [...clients, ...others.filter((other) => !this.#clients.has(formatEndpoint(other)))];
  }
}
