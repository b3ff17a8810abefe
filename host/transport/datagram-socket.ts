import type { RemoteInfo, Socket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Endpoint,
  formatEndpoint,
  isVersion6,
  MAPPED_PREFIX,
  parseEndpoint,
  unmapped,
} from './endpoint.js';
import type { BatchSocket } from './native/batch-socket.js';
import { Resender } from './resend.js';
import { Train } from './train.js';
import type { Transport, TransportHandlers, TransportTuning } from './transport.js';

/** What fits in one IPv4 packet after the IP and UDP headers. */
const MAX_DATAGRAM_BYTES = 65507;
/** Bytes that may wait for a full socket buffer, unless two messages to every peer need more. */
const MIN_QUEUE_BYTES = 2 ** 20;
/** Node keeps each send's callback until the next tick, so a longer synchronous burst is only sampled. */
const MAX_WATCHED_SENDS = 16384;
const SAMPLE_INTERVAL = 1024;
const FLUSH_TIMEOUT_MS = 5000;
/** Batching takes milliseconds to load, so only a socket that has carried this many datagrams gets it. */
const BUSY_DATAGRAMS = 1000;
/** Node raises up to 32 events in a row, so a flood keeps timers waiting for at most 2,048 datagrams. */
const BATCHES_PER_EVENT = 4;

const SEND_FAILURES: Record<string, string> = {
  ENETUNREACH: 'there is no route to that network',
  EHOSTUNREACH: 'there is no route to that host',
  EACCES: 'it is a broadcast address, or routing prohibits it',
  EPERM: "this machine's firewall refused the datagram",
};

interface Peer extends Endpoint {
  /** The address as this socket's family spells it. */
  target: string;
  /** The failure last reported. It is not reported again until a send succeeds. */
  failure?: string;
  sent(error: Error | null): void;
}

/** Sends each datagram to a list of peers through a bound socket, and receives on it. */
export class DatagramTransport implements Transport {
  readonly address: string;
  readonly #socket: Socket;
  readonly #resender: Resender;
  readonly #handlers: TransportHandlers;
  readonly #queueLength: number;
  /** So that a peer's last failure is remembered from one list to the next. */
  readonly #known = new WeakMap<Endpoint, Peer>();
  #peers: Peer[] = [];
  /** Why there is nobody to send to yet. */
  #obstacle: string | undefined;
  #watchedSends = 0;
  #datagrams = 0;
  #batch: BatchSocket | undefined;
  #train: Train | undefined;
  #mayWait = false;
  /** Whether Node may hold datagrams back, which a batched send would overtake. */
  #mayHaveQueue = false;
  #owesDrain = false;
  #queueTimer: NodeJS.Timeout | undefined;
  #isDraining = false;
  #closing: Promise<void> | undefined;
  #isClosed = false;
  #lastSender = { address: '', port: 0, text: '' };

  constructor(socket: Socket, peers: Endpoint[], handlers: TransportHandlers, tuning: TransportTuning) {
    this.address = formatEndpoint(socket.address());
    this.#socket = socket;
    this.#resender = new Resender(socket, tuning.resendAttempts);
    this.#handlers = handlers;
    this.#queueLength = tuning.queueLength;
    this.setPeers(peers);
    socket.on('error', (error) => handlers.error(error));
    const deliver = (datagram: Uint8Array, source: string): void => {
      // While closing, only what could lift the obstacle is of use.
      if (!this.#closing || this.#obstacle) handlers.receive(datagram, source);
    };
    socket.on('message', (datagram, sender) => {
      this.#count();
      deliver(datagram, this.#sourceOf(sender));
      for (let count = 0; count < BATCHES_PER_EVENT && !this.#closing; count++) {
        if (!this.#batch?.receive(deliver)) break;
      }
    });
  }

  #count(): void {
    if (++this.#datagrams !== BUSY_DATAGRAMS || this.address.startsWith('[')) return;
    if (process.platform !== 'linux' || process.env.KARLET_NATIVE_UDP === '0') return;
    import('./native/batch-socket.js')
      .then(async ({ BatchSocket }) => {
        this.#batch = await BatchSocket.attach(this.#socket);
        this.#batch?.setPeers(this.#peers);
        this.#train = this.#batch && new Train((bytes, length) => this.#dispatch(bytes, length));
      })
      // Such as where add-ons are forbidden. Only speed is lost.
      .catch(() => {});
  }

  get isBatching(): boolean {
    return this.#batch !== undefined;
  }

  #sourceOf({ address, port }: RemoteInfo): string {
    const last = this.#lastSender;
    if (port === last.port && address === last.address) return last.text;
    this.#lastSender = { address, port, text: formatEndpoint({ address: unmapped(address), port }) };
    return this.#lastSender.text;
  }

  /** Refuses to send until `setPeers`. `reason` is reported if the transport closes before that. */
  awaitPeers(reason: string): void {
    this.#obstacle = reason;
  }

  setPeers(endpoints: readonly Endpoint[]): void {
    this.#peers = endpoints.map((endpoint) => this.#peerAt(endpoint));
    this.#batch?.setPeers(this.#peers);
    this.#obstacle = undefined;
    if (this.#owesDrain) this.#watchQueue();
  }

  send(datagram: Uint8Array): boolean {
    if (this.#closing && !this.#isDraining) throw new Error('the transport is closed');
    const mayWait = this.#mayWait;
    this.#mayWait = false;
    if (this.#obstacle !== undefined || this.#isFull()) {
      this.#owesDrain = true;
      if (this.#obstacle === undefined) this.#watchQueue();
      return false;
    }
    if (datagram.length > MAX_DATAGRAM_BYTES) {
      const reason = `a UDP datagram holds at most ${MAX_DATAGRAM_BYTES} bytes; lower the fragment size`;
      for (const peer of this.#peers) this.#fail(peer, reason);
      return true;
    }
    this.#count();
    if (!(mayWait && this.#train?.board(datagram))) {
      this.#train?.depart();
      this.#dispatch(datagram, datagram.length);
    }
    return true;
  }

  expectMore(): void {
    this.#mayWait = true;
  }

  /** Sends `bytes`, which are one or more datagrams of `length`. */
  #dispatch(bytes: Uint8Array, length: number): void {
    const peers = this.#peers;
    const sent = this.#batch && !this.#mayHaveQueue ? this.#batch.send(bytes, length) : 0;
    for (let index = 0; index < sent; index++) (peers[index] as Peer).failure = undefined;
    if (sent === peers.length) return;

    let offset = 0;
    do {
      // The system may queue the bytes, and the caller's are only lent.
      const datagram = Buffer.allocUnsafe(length);
      datagram.set(length === bytes.length ? bytes : bytes.subarray(offset, offset + length));
      const isWatched = this.#watchedSends < MAX_WATCHED_SENDS || this.#datagrams % SAMPLE_INTERVAL === 0;
      for (const peer of peers.slice(sent)) this.#transmit(datagram, peer, isWatched);
      offset += length;
    } while (offset < bytes.length);
  }

  /** Sends to others than the peers, unless the queue is full: for what a timer repeats anyway. */
  announce(datagram: Uint8Array, endpoints: readonly Endpoint[]): void {
    if (this.#isClosed || this.#isFull()) return;
    for (const endpoint of endpoints) this.#transmit(datagram, this.#peerAt(endpoint), true);
  }

  reply(datagram: Uint8Array, source: string): void {
    if (this.#isClosed || this.#isFull()) return;
    try {
      const { port, target } = this.#peerAt(parseEndpoint(source));
      this.#mayHaveQueue = true;
      this.#socket.send(Buffer.from(datagram), port, target, () => {});
    } catch {
      // Anyone can claim a source that cannot be sent to, such as port 0.
    }
  }

  #transmit(bytes: Uint8Array, peer: Peer, isWatched: boolean): void {
    if (isWatched) this.#watchedSends++;
    this.#mayHaveQueue = true;
    if (isWatched) this.#resender.send(bytes, peer.port, peer.target, peer.sent);
    else this.#socket.send(bytes, peer.port, peer.target);
  }

  #isFull(): boolean {
    if (!this.#mayHaveQueue) return false;
    const queued = this.#socket.getSendQueueSize();
    this.#mayHaveQueue = queued > 0;
    return queued >= Math.max(MIN_QUEUE_BYTES, 2 * this.#queueLength * this.#peers.length);
  }

  /** Waits for an empty queue, because a message that was refused half way is sent again from its start. */
  #watchQueue(): void {
    this.#queueTimer ??= setTimeout(() => {
      this.#queueTimer = undefined;
      if (this.#isClosed) return;
      if (this.#socket.getSendQueueCount() > 0) this.#watchQueue();
      else this.#drain();
    }, 1);
  }

  #drain(): void {
    this.#owesDrain = false;
    this.#isDraining = true;
    try {
      this.#handlers.drain?.();
    } catch (error) {
      this.#handlers.error(error as Error);
    } finally {
      this.#isDraining = false;
    }
  }

  close(): Promise<void> {
    this.#train?.depart();
    this.#closing ??= this.#flush().then(() => {
      this.#isClosed = true;
      return new Promise((resolve) => this.#socket.close(resolve));
    });
    return this.#closing;
  }

  async #flush(): Promise<void> {
    const deadline = performance.now() + FLUSH_TIMEOUT_MS;
    while (this.#owesDrain || this.#watchedSends > 0 || this.#socket.getSendQueueCount() > 0) {
      if (performance.now() > deadline) {
        const reason = this.#obstacle ?? `${this.#socket.getSendQueueCount()} datagrams were still queued`;
        this.#handlers.error(new Error(`closed ${this.address} with updates unsent: ${reason}`));
        return;
      }
      await sleep(1);
    }
  }

  #peerAt(endpoint: Endpoint): Peer {
    const known = this.#known.get(endpoint);
    if (known) return known;
    const needsMapping = this.address.startsWith('[') && !isVersion6(endpoint);
    const peer: Peer = {
      ...endpoint,
      target: needsMapping ? MAPPED_PREFIX + endpoint.address : endpoint.address,
      sent: (error) => {
        this.#watchedSends--;
        if (!error) peer.failure = undefined;
        else if (!this.#isClosed) this.#fail(peer, describeFailure(error));
      },
    };
    this.#known.set(endpoint, peer);
    return peer;
  }

  #fail(peer: Peer, reason: string): void {
    if (peer.failure === reason) return;
    peer.failure = reason;
    this.#handlers.error(new Error(`cannot send to ${formatEndpoint(peer)}: ${reason}`));
  }
}

function describeFailure({ code, message }: NodeJS.ErrnoException): string {
  if (code === undefined) return message;
  return code in SEND_FAILURES ? `${SEND_FAILURES[code]} (${code})` : code;
}
