// A list tells a client where to send its knowledge, and UDP cannot prove who sent the list. So a list
// may name only a bounded number of places, and only such as a client of that server could be at.

import {
  type Endpoint,
  formatEndpoint,
  isLoopback,
  isMulticast,
  isNumeric,
  isVersion6,
  parseEndpoint,
} from './endpoint.js';
import { interfaceAddresses } from './interfaces.js';

const FIRST_UNPRIVILEGED_PORT = 1024;
/** The unspecified addresses, which reach this machine, and IPv4's reserved block with its broadcast. */
const NO_HOST = /^(0\.|2[45]\d\.|::(%|$))/;
const LINK_LOCAL = /^(169\.254\.|fe[89ab][\da-f]:)/;

/** Why a client that is bound to `own` does not follow `server` to `endpoint`, if it does not. */
function objection(endpoint: Endpoint, server: Endpoint, own: Endpoint): string | undefined {
  if (!isNumeric(endpoint)) return 'it is a name, not an address';
  if (isVersion6(endpoint) !== isVersion6(own)) return 'it is of the other IP version';
  if (isMulticast(endpoint) || NO_HOST.test(endpoint.address)) return "it is not one machine's address";
  if (endpoint.port < FIRST_UNPRIVILEGED_PORT) return "its port is a system service's";
  if (isLoopback(endpoint) && !isLoopback(server)) return 'it is on loopback, and the server is not';
  if (!isLoopback(endpoint) && isLoopback(own)) return 'this agent is on loopback only';
  if (LINK_LOCAL.test(endpoint.address) && !LINK_LOCAL.test(server.address)) {
    return 'it is link-local, and the server is not';
  }
  return undefined;
}

/** The endpoints that a client's servers list at present. */
export class Destinations {
  /** Each server's last list. An entry that is not sent to has no endpoint. */
  readonly #lists = new Map<Endpoint, Map<string, Endpoint | undefined>>();
  /** Servers whose last list had a fault, which is not reported again until a sound one has come. */
  readonly #faulty = new Set<Endpoint>();
  readonly #own: Endpoint;
  readonly #ownAddresses: Set<string>;
  readonly #limit: number;
  readonly #report: (error: Error) => void;

  constructor(own: Endpoint, limit: number, report: (error: Error) => void) {
    this.#own = own;
    this.#ownAddresses = new Set(
      isLoopback(own) ? [own.address] : interfaceAddresses().map((a) => a.address),
    );
    this.#limit = limit;
    this.#report = report;
  }

  /** Takes a server's new list. Returns the entries, old or new, that no server's list keeps. */
  replace(server: Endpoint, entries: readonly string[]): string[] {
    const previous = this.#lists.get(server) ?? new Map<string, Endpoint>();
    const list = new Map<string, Endpoint | undefined>();
    let fault = entries.length > this.#limit ? `all but ${this.#limit} of ${entries.length} endpoints` : '';
    for (const entry of entries.slice(0, this.#limit)) {
      const verdict = previous.get(entry) ?? this.#judge(entry, server);
      if (typeof verdict === 'string') fault ||= `${JSON.stringify(entry.slice(0, 80))} (${verdict})`;
      else list.set(entry, this.#isOwn(verdict) ? undefined : verdict);
    }
    this.#lists.set(server, list);

    if (!fault) this.#faulty.delete(server);
    else if (!this.#faulty.has(server)) {
      this.#faulty.add(server);
      this.#report(new Error(`ignored ${fault} in the list from ${formatEndpoint(server)}`));
    }
    const lists = [...this.#lists.values()];
    return [...previous.keys(), ...entries].filter((entry) => !lists.some((kept) => kept.has(entry)));
  }

  /** Each endpoint once, however many servers list it and however they spell it. */
  all(): Endpoint[] {
    const listed = [...this.#lists.values()].flatMap((list) => [...list.values()].flatMap((at) => at ?? []));
    return [...new Map(listed.map((endpoint) => [formatEndpoint(endpoint), endpoint])).values()];
  }

  /** The endpoint, or the objection to it. */
  #judge(entry: string, server: Endpoint): Endpoint | string {
    try {
      const endpoint = parseEndpoint(entry);
      return objection(endpoint, server, this.#own) ?? endpoint;
    } catch {
      return 'it is not ip:port';
    }
  }

  #isOwn({ address, port }: Endpoint): boolean {
    return port === this.#own.port && this.#ownAddresses.has(address);
  }
}
