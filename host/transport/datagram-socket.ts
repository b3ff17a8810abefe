import { createSocket, type Socket } from 'node:dgram';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Endpoint, formatEndpoint } from './endpoint.js';
import type { Transport, TransportHandlers, TransportTuning } from './transport.js';

/** What fits in one IPv4 packet after the IP and UDP headers. */
const MAX_DATAGRAM_BYTES = 65507;
/** Bytes that may wait for a full socket buffer, unless one message to every peer needs more. */
const MIN_QUEUE_BYTES = 16 * 2 ** 20;
/** Node keeps each send's callback until the next tick, so a long synchronous burst goes without. */
const MAX_WATCHED_SENDS = 1024;
const FLUSH_TIMEOUT_MS = 5000;
const MAX_SOCKET_BUFFER_BYTES = 2 ** 30;

const BIND_FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'the port needs privileges; choose one above 1023',
  EADDRNOTAVAIL: 'this machine does not have that address',
};

export async function bindSocket(local: Endpoint, { queueLength }: TransportTuning): Promise<Socket> {
  const socket = createSocket({
    type: 'udp4',
    // Addresses are numeric by now. Node's own look-up would put off every send by a tick.
    lookup: (address, _options, found) => found(null, address, 4),
  });
  try {
    await new Promise<void>((resolve, reject) => {
      socket.once('error', reject);
      socket.bind({ ...local, exclusive: true }, () => {
        socket.off('error', reject);
        resolve();
      });
    });
  } catch (cause) {
    socket.close();
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const reason = BIND_FAILURES[code] ?? message;
    throw Object.assign(new Error(`cannot listen on ${formatEndpoint(local)}: ${reason}`, { cause }), {
      code,
    });
  }
  raiseBuffers(socket, Math.min(queueLength, MAX_SOCKET_BUFFER_BYTES));
  return socket;
}

function raiseBuffers(socket: Socket, bytes: number): void {
  try {
    if (socket.getRecvBufferSize() < bytes) socket.setRecvBufferSize(bytes);
    if (socket.getSendBufferSize() < bytes) socket.setSendBufferSize(bytes);
  } catch {
    // Linux clamps a size above its limit; other systems refuse it and keep their default.
  }
}

interface Peer extends Endpoint {
  /** The failure last reported. It is not reported again until a send succeeds. */
  failure?: string;
  sent(error: Error | null): void;
}

/** Sends each datagram to a fixed list of peers through a bound socket, and receives on it. */
export class DatagramTransport implements Transport {
  readonly address: string;
  readonly #socket: Socket;
  readonly #handlers: TransportHandlers;
  readonly #peers: Peer[];
  readonly #maxQueueBytes: number;
  #watchedSends = 0;
  #closing: Promise<void> | undefined;

  constructor(socket: Socket, peers: Endpoint[], handlers: TransportHandlers, tuning: TransportTuning) {
    this.address = formatEndpoint(socket.address());
    this.#socket = socket;
    this.#handlers = handlers;
    this.#peers = peers.map((endpoint) => this.#peerAt(endpoint));
    this.#maxQueueBytes = Math.max(MIN_QUEUE_BYTES, 2 * tuning.queueLength * peers.length);
    socket.on('error', (error) => handlers.error(error));
    socket.on('message', (datagram, source) => {
      if (!this.#closing) handlers.receive(datagram, formatEndpoint(source));
    });
  }

  send(datagram: Uint8Array): void {
    if (this.#closing) throw new Error('the transport is closed');
    // The system may queue the bytes, and the caller's are only lent.
    const bytes = Buffer.from(datagram);
    for (const peer of this.#peers) {
      if (bytes.length > MAX_DATAGRAM_BYTES) {
        this.#fail(peer, `a UDP datagram holds at most ${MAX_DATAGRAM_BYTES} bytes; lower the fragment size`);
      } else if (this.#socket.getSendQueueSize() + bytes.length > this.#maxQueueBytes) {
        this.#fail(peer, `${this.#maxQueueBytes} bytes are already waiting, so datagrams are being dropped`);
      } else if (this.#watchedSends < MAX_WATCHED_SENDS) {
        this.#watchedSends++;
        this.#socket.send(bytes, peer.port, peer.address, peer.sent);
      } else {
        this.#socket.send(bytes, peer.port, peer.address);
      }
    }
  }

  close(): Promise<void> {
    this.#closing ??= this.#flush().then(() => new Promise((resolve) => this.#socket.close(resolve)));
    return this.#closing;
  }

  async #flush(): Promise<void> {
    const deadline = performance.now() + FLUSH_TIMEOUT_MS;
    while (this.#socket.getSendQueueCount() > 0) {
      if (performance.now() > deadline) {
        const unsent = this.#socket.getSendQueueCount();
        this.#handlers.error(new Error(`closed ${this.address} with ${unsent} datagrams unsent`));
        return;
      }
      await sleep(1);
    }
  }

  #peerAt(endpoint: Endpoint): Peer {
    const peer: Peer = {
      ...endpoint,
      sent: (error) => {
        this.#watchedSends--;
        if (error) this.#fail(peer, (error as NodeJS.ErrnoException).code ?? error.message);
        else peer.failure = undefined;
      },
    };
    return peer;
  }

  #fail(peer: Peer, reason: string): void {
    if (peer.failure === reason) return;
    peer.failure = reason;
    this.#handlers.error(new Error(`cannot send to ${formatEndpoint(peer)}: ${reason}`));
  }
}
