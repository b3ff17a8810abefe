import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Publisher, Subscriber } from 'zeromq';
import { cannotListen } from './bind.js';
import { badAddress, formatEndpoint, parseEndpoint, parseZmqEndpoint, resolveEndpoint } from './endpoint.js';
import { STALL_MS, waitAtMost } from './message-transport.js';
import { loadOptional } from './optional.js';
import { QueuedTransport } from './queued-transport.js';
import type { Transport, TransportHandlers, TransportTuning, ZmqOptions } from './transport.js';

const MULTICAST = /^e?pgm:/;
/** ZeroMQ counts its queues in messages. They get as many of the longest as fit in this, within the limits. */
const QUEUE_BYTES = 128 * 2 ** 20;
const FEWEST_QUEUED = 4;
const MOST_QUEUED = 1000;
const LINGER_MS = 1000;
/** After an ordinary disconnection, ZeroMQ announces its next try at once. */
const GIVEN_UP_MS = 1000;

class ZmqTransport extends QueuedTransport {
  address = '';
  readonly #publisher: Publisher;
  readonly #subscriber: Subscriber;
  readonly #revivals = new Map<string, NodeJS.Timeout>();

  constructor(
    zmq: typeof import('zeromq'),
    own: string,
    others: string[],
    handlers: TransportHandlers,
    tuning: TransportTuning,
  ) {
    super(handlers, tuning);
    const mark = Math.min(Math.max(Math.floor(QUEUE_BYTES / this.longest), FEWEST_QUEUED), MOST_QUEUED);
    const shared = { maxMessageSize: this.longest, tcpKeepalive: 1, tcpKeepaliveIdle: 10 };
    this.#publisher = new zmq.Publisher({
      ...shared,
      ipv6: own.includes('['),
      sendHighWaterMark: mark,
      sendTimeout: 0,
      noDrop: true,
      linger: LINGER_MS,
    });
    this.#subscriber = new zmq.Subscriber({
      ...shared,
      ipv6: others.join().includes('['),
      receiveHighWaterMark: mark,
      linger: 0,
    });
  }

  async start(own: string, others: string[]): Promise<void> {
    const [publisher, subscriber] = [this.#publisher, this.#subscriber];
    await publisher.bind(own).catch((cause) => {
      throw cannotListen(own, cause);
    });
    this.address = publisher.lastEndpoint ?? own;
    subscriber.subscribe();
    this.#reviveConnections();
    for (const endpoint of MULTICAST.test(own) ? [own, ...others] : others) {
      try {
        subscriber.connect(endpoint);
      } catch (cause) {
        throw badAddress(endpoint, (cause as Error).message, { cause });
      }
    }
    // Not at once: whoever opened the transport may subscribe first.
    setImmediate(() => this.#read().catch((error) => this.report(`stopped receiving: ${error.message}`)));
  }

  /** ZeroMQ gives up for good on a publisher that breaks a rule, as with one message that is too long. */
  #reviveConnections(): void {
    const { events } = this.#subscriber;
    events.on('connect:retry', ({ address }) => clearTimeout(this.#revivals.get(address)));
    events.on('disconnect', ({ address }) => {
      const revive = () => {
        if (this.isClosed) return;
        this.report(`${address} sent a message that is longer than the queue length, or is no publisher`);
        try {
          this.#subscriber.disconnect(address);
          this.#subscriber.connect(address);
        } catch (error) {
          this.report(`cannot connect to ${address} again: ${(error as Error).message}`);
        }
      };
      this.#revivals.set(address, setTimeout(revive, GIVEN_UP_MS).unref());
    });
  }

  async #read(): Promise<void> {
    for await (const [message] of this.#subscriber) if (message) this.deliver(message);
  }

  /** The publisher refuses while any subscriber's queue is full, unless it is told to drop. */
  protected async carry(message: Buffer): Promise<void> {
    const publisher = this.#publisher;
    for (let waits = 0; waits < STALL_MS; waits++) {
      try {
        return await publisher.send(message);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      }
      await sleep(1);
      if (this.isClosed) return;
    }
    this.report('dropping messages for a subscriber that is not reading');
    // One drop takes that subscriber out of the reckoning until it has room again.
    this.#allowDrops(true);
    const sent = publisher.send(message);
    this.#allowDrops(false);
    await sent;
  }

  /** This option acts at once, but the package warns that it will not. */
  #allowDrops(isAllowed: boolean): void {
    const { emitWarning } = process;
    process.emitWarning = () => {};
    try {
      this.#publisher.noDrop = !isAllowed;
    } finally {
      process.emitWarning = emitWarning;
    }
  }

  protected async release(): Promise<void> {
    // The sockets close on ZeroMQ's own thread, and their observers hear when that is done.
    const ends = [this.#publisher, this.#subscriber].map((socket) => {
      const { events } = socket;
      const ended = new Promise((resolve) => events.on('end', resolve));
      socket.close();
      return ended;
    });
    await waitAtMost(2 * LINGER_MS, Promise.all(ends));
  }
}

/** An endpoint as ZeroMQ spells it, with any host name looked up. */
async function resolve(host: string, isOwn: boolean, hasMulticast: boolean): Promise<string> {
  const { scheme, place } = parseZmqEndpoint(host);
  if (MULTICAST.test(host) && !hasMulticast) throw badAddress(host, 'this build of zeromq has no PGM');
  if (scheme !== 'tcp') return host;
  if (isOwn && Object.hasOwn(networkInterfaces(), parseEndpoint(place).address)) return `tcp://${place}`;
  const endpoint = await resolveEndpoint(place);
  if (!isOwn && endpoint.port === 0) throw badAddress(host, "a peer's port cannot be 0");
  return `tcp://${formatEndpoint(endpoint)}`;
}

/** ZeroMQ, as MADARA uses it: publishes on the first host, and subscribes to all of the others. */
export async function open(
  { hosts }: ZmqOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  const zmq = await loadOptional('zeromq@6', () => import('zeromq'));
  const [own, ...others] = await Promise.all(
    (Array.isArray(hosts) ? hosts : []).map((host, index) =>
      resolve(host, index === 0, !!zmq.capability.pgm),
    ),
  );
  if (!own) throw new TypeError("ZeroMQ needs a list of hosts that starts with this agent's own endpoint");
  const transport = new ZmqTransport(zmq, own, others, handlers, tuning);
  await transport.start(own, others).catch(async (error) => {
    await transport.close();
    throw error;
  });
  return transport;
}
