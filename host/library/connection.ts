// Joins an agent to a transport, at the pace that its options set.

import { setTimeout as sleep } from 'node:timers/promises';
import { Counter, Width } from '../../assembly/abi.js';
import { Codec } from '../engine/core-codec.js';
import { isHandshake } from '../engine/core-seal.js';
import { openTransport } from '../transport/open.js';
import type { Transport, TransportOptions } from '../transport/transport.js';
import type { Agent } from './agent.js';
import { asError } from './listeners.js';
import { PacedQueue } from './paced-queue.js';
import { connectSealing } from './sealed-link.js';

const SMALLEST_SEND_QUEUE = 2 ** 20;
/** Closing keeps the pace for this long, and then sends the rest at once. */
const PACED_FLUSH_MS = 5000;
/** The bandwidth monitors count in whole seconds. */
const RETRY_MS = 1000;

export class Connection {
  readonly #agent: Agent;
  readonly #inbox: PacedQueue | undefined;
  #outbox: PacedQueue | undefined;
  #transport: Transport | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  #finishSealing: (() => Promise<void>) | undefined;
  #stopRepair: (() => void) | undefined;
  #isClosing = false;

  constructor(agent: Agent) {
    this.#agent = agent;
    const { readHertz, queueLength } = agent.config;
    if (readHertz > 0) {
      this.#inbox = new PacedQueue(queueLength, (datagram, source) => {
        agent.receive(datagram, source);
        return true;
      });
    }
  }

  get address(): string | undefined {
    return this.#transport?.address;
  }

  async open(options: TransportOptions): Promise<void> {
    const agent = this.#agent;
    const { queueLength, resendAttempts, maxSendHertz, slackTime } = agent.config;
    const { id, domain, readDomains } = agent.config;
    const tuning = { queueLength, resendAttempts, id, domain, readDomains };
    let codec: Codec | undefined;
    const transport = await openTransport(
      options,
      {
        receive: (datagram, source) => this.#receive(datagram, source),
        error: agent.onError,
        drain: () => (this.#outbox?.isEmpty === false ? this.#outbox.resume() : this.#resend()),
        summarize(message) {
          codec ??= new Codec(agent.core);
          return codec.decodeHeader(message)?.header;
        },
        directory: async () => (await import('./directory.js')).createDirectory(agent),
      },
      tuning,
    );
    this.#transport = transport;
    agent.link =
      maxSendHertz > 0 || slackTime > 0 ? this.#paced(transport) : (bytes) => transport.send(bytes);
    agent.onOverBandwidth = () => {
      this.#retryTimer ??= setTimeout(() => {
        this.#retryTimer = undefined;
        this.#resend();
      }, RETRY_MS).unref();
    };
    const { sealing } = agent;
    this.#finishSealing = sealing && connectSealing(agent, sealing, transport, options, () => this.#resend());
    this.#stopRepair = agent.startRepair((time, callback) => {
      const timer = setTimeout(
        callback,
        Math.max(1, Math.ceil((time - agent.services.monotonicTime()) / 1e6)),
      ).unref();
      return () => clearTimeout(timer);
    });
  }

  /** Lets the transport hold the next datagram for those that follow at once, unless they are paced. */
  expectMore(): void {
    if (!this.#outbox) this.#transport?.expectMore?.();
  }

  #receive(datagram: Uint8Array, source: string | undefined): void {
    const agent = this.#agent;
    // Held sends wait for these, so they are neither paced nor dropped while closing.
    const isUrgent = agent.sealing && isHandshake(datagram);
    if (this.#isClosing && !isUrgent) return;
    if (!this.#inbox || isUrgent) agent.receive(datagram, source);
    else if (!this.#inbox.push(datagram, 1000 / agent.config.readHertz, source))
      agent.network.tally(Counter.ReadQueueFull);
  }

  /** Sends what the core has had to keep. */
  #resend(): void {
    try {
      this.#agent.settle(undefined);
    } catch (error) {
      this.#agent.onError(asError(error));
    }
  }

  /** A full queue refuses, so the variables stay marked, and their latest values go once it is empty. */
  #paced(transport: Transport): (datagram: Uint8Array) => boolean {
    const { network, config } = this.#agent;
    const { queueLength, maxFragmentSize, maxSendHertz, slackTime } = config;
    const pieces = Math.ceil(queueLength / Math.max(maxFragmentSize - Width.FragmentHeader, 1));
    const oneMessage = PacedQueue.capacityFor(pieces, queueLength + pieces * Width.FragmentHeader);
    let hasRefused = false;
    const outbox = new PacedQueue(
      Math.max(SMALLEST_SEND_QUEUE, 2 * oneMessage),
      (datagram) => transport.send(datagram),
      () => {
        if (!hasRefused) return;
        hasRefused = false;
        this.#resend();
      },
    );
    this.#outbox = outbox;
    let fragmentsSeen = 0;
    return (datagram) => {
      // The core counts a fragment just before it transmits it.
      const fragments = network.count(Counter.FragmentsCut);
      const slack = fragments === fragmentsSeen ? 0 : slackTime;
      fragmentsSeen = fragments;
      const isTaken = outbox.push(datagram, 1000 * Math.max(maxSendHertz > 0 ? 1 / maxSendHertz : 0, slack));
      hasRefused ||= !isTaken;
      return isTaken;
    };
  }

  /** Stops receiving at once. Datagrams that wait to be read are dropped, as those in the socket are. */
  stopReceiving(): void {
    this.#isClosing = true;
    this.#stopRepair?.();
    this.#inbox?.discard();
  }

  async close(): Promise<void> {
    const agent = this.#agent;
    if (this.#finishSealing) await this.#finishSealing();
    const deadline = performance.now() + PACED_FLUSH_MS;
    while (this.#outbox?.isEmpty === false && performance.now() < deadline) await sleep(1);
    this.#outbox?.hurry();
    if (this.#retryTimer) {
      clearTimeout(this.#retryTimer);
      let isOver = false;
      agent.onOverBandwidth = () => {
        isOver = true;
      };
      this.#resend();
      if (isOver) agent.onError(new Error('closed with updates unsent: they are over the bandwidth limit'));
    }
    agent.onOverBandwidth = undefined;
    // The transport reports whatever it still refuses.
    await this.#transport?.close();
    this.#outbox?.discard();
  }
}
