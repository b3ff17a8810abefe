import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { cannotListen } from './bind.js';
import { type Endpoint, formatEndpoint, listeningEndpoint, resolveHosts } from './endpoint.js';
import { MessageTransport, retryDelay, STALL_MS, waitAtMost } from './message-transport.js';
import {
  type ConnectionEvents,
  frameOf,
  greetingOf,
  INSTANCE_BYTES,
  TcpConnection,
} from './tcp-connection.js';
import type { TcpOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

const MOST_CALLERS = 1024;
const LINGER_MS = 1000;
/** A stall is counted in timer ticks, so that time for which this process was busy is not held against a peer. */
const STALL_TICKS = 10;

/** Another agent. Two that call each other have two connections, and each sends on its older one. */
interface Peer {
  connections: [TcpConnection, ...TcpConnection[]];
  /** The number of the first message that it was sent. */
  since: number;
  /** It gets nothing until its queue is empty. */
  isStalled: boolean;
  fullTicks: number;
}

/** A host that this agent calls, for as long as it runs. */
interface Callee {
  endpoint: Endpoint;
  connection?: TcpConnection;
  /** Who answered last, or called from its address. */
  instance?: string;
  timer?: NodeJS.Timeout;
  failures: number;
  failure?: string;
  /** It closed on purpose, so nothing waits for its return. */
  hasLeft: boolean;
  /** The latest messages from while it was away. */
  backlog: { number: number; frame: Buffer }[];
  backlogBytes: number;
}

class TcpTransport extends MessageTransport {
  readonly address: string;
  readonly #server: Server;
  readonly #instance = randomBytes(INSTANCE_BYTES);
  readonly #greeting: Buffer;
  readonly #connections = new Set<TcpConnection>();
  readonly #peers = new Map<string | undefined, Peer>();
  readonly #callees: Callee[];
  #taken = 0;
  #stallTimer: NodeJS.Timeout | undefined;

  readonly #events: ConnectionEvents = {
    greeted: (connection) => this.#join(connection),
    message: (message, source) => this.deliver(message, source),
    problem: (text) => this.report(text),
    closed: (connection) => this.#part(connection),
    emptied: (connection) => {
      const peer = this.#peers.get(connection.instance);
      if (peer) Object.assign(peer, { isStalled: false, fullTicks: 0 });
      this.resume();
    },
  };

  constructor(server: Server, hosts: Endpoint[], handlers: TransportHandlers, tuning: TransportTuning) {
    super(handlers, tuning);
    const own = server.address() as AddressInfo;
    this.address = formatEndpoint(own);
    this.#greeting = greetingOf(this.#instance, own.port);
    this.#server = server;
    server.maxConnections = MOST_CALLERS;
    server.on('connection', (socket) => this.#adopt(socket));
    server.on('drop', () => this.report(`turned a caller away: ${MOST_CALLERS} are connected`));
    server.on('error', (error) => this.report(error.message));
    const fresh = { failures: 0, hasLeft: false, backlogBytes: 0 };
    this.#callees = hosts.map((endpoint) => ({ ...fresh, endpoint, backlog: [] }));
    for (const callee of this.#callees) this.#call(callee);
  }

  #adopt(socket: Socket): TcpConnection {
    const connection = new TcpConnection(socket, this.#greeting, this.longest, this.#events);
    this.#connections.add(connection);
    return connection;
  }

  #call(callee: Callee): void {
    clearTimeout(callee.timer);
    callee.connection = this.#adopt(connect(callee.endpoint.port, callee.endpoint.address));
  }

  #join(connection: TcpConnection): void {
    const callee = this.#callees.find((each) => each.connection === connection);
    if (connection.instance === this.#instance.toString('hex')) {
      // A list that every agent shares names this one too. The calling end hangs up.
      if (callee) {
        this.#callees.splice(this.#callees.indexOf(callee), 1);
        connection.destroy();
      }
      this.resume();
      return;
    }
    let peer = this.#peers.get(connection.instance);
    peer?.connections.push(connection);
    peer ??= { connections: [connection], since: this.#taken, isStalled: false, fullTicks: 0 };
    this.#peers.set(connection.instance, peer);
    for (const each of this.#callees) {
      if (each !== callee && formatEndpoint(each.endpoint) !== connection.source) continue;
      for (const { number, frame } of each.backlog) if (number < peer.since) peer.connections[0].write(frame);
      each.instance = connection.instance;
      Object.assign(each, { failures: 0, hasLeft: false, backlog: [], backlogBytes: 0 });
      if (!each.connection) this.#call(each);
    }
    this.resume();
  }

  #part(connection: TcpConnection): void {
    this.#connections.delete(connection);
    const peer = this.#peers.get(connection.instance);
    if (peer?.connections.length === 1) this.#peers.delete(connection.instance);
    else peer?.connections.splice(peer.connections.indexOf(connection), 1);
    if (peer?.connections[0].queuedBytes === 0) peer.isStalled = false;
    for (const callee of this.isClosed ? [] : this.#callees) {
      const isOwn = callee.connection === connection;
      if (isOwn || formatEndpoint(callee.endpoint) === connection.source)
        callee.hasLeft ||= connection.hasSaidFarewell;
      if (!isOwn) continue;
      callee.connection = undefined;
      callee.failure = connection.failure ?? 'it hung up';
      callee.timer = setTimeout(() => this.#call(callee), retryDelay(callee.failures++));
    }
    this.resume();
  }

  #isFull({ connections }: Peer): boolean {
    return connections[0].queuedBytes >= this.capacity;
  }

  protected obstacle(): string | undefined {
    if (this.#peers.size === 0) {
      const callee = this.#callees.find(({ hasLeft }) => !hasLeft);
      return callee && `cannot reach ${formatEndpoint(callee.endpoint)} (${callee.failure ?? 'no answer'})`;
    }
    let isAnyReading = false;
    for (const peer of this.#peers.values()) {
      if (peer.isStalled) continue;
      if (this.#isFull(peer)) {
        this.#stallTimer ??= setTimeout(() => this.#findStalls(), STALL_MS / STALL_TICKS);
        return `${peer.connections[0].source} is not reading`;
      }
      isAnyReading = true;
    }
    return isAnyReading ? undefined : 'no peer is reading';
  }

  #findStalls(): void {
    this.#stallTimer = undefined;
    for (const peer of this.#peers.values()) {
      if (this.#isFull(peer) && ++peer.fullTicks >= STALL_TICKS) peer.isStalled = true;
    }
    this.resume();
  }

  protected take(message: Uint8Array): void {
    const frame = frameOf(message);
    const number = this.#taken++;
    for (const { connections, isStalled } of this.#peers.values()) {
      if (isStalled) this.report(`dropping messages for ${connections[0].source}, which is not reading`);
      else connections[0].write(frame);
    }
    for (const callee of this.#callees) {
      if (this.#peers.has(callee.instance)) continue;
      callee.backlog.push({ number, frame });
      callee.backlogBytes += frame.length;
      if (callee.backlogBytes > this.capacity) this.#shed(callee);
    }
  }

  reply(message: Uint8Array, source: string): void {
    for (const peer of this.#peers.values()) {
      const [connection] = peer.connections;
      if (peer.connections.some((each) => each.source === source) && !this.#isFull(peer))
        connection.write(frameOf(message));
    }
  }

  /** Drops a quarter at a time, so that a full backlog costs little for each message. */
  #shed(callee: Callee): void {
    let count = 0;
    for (const { frame } of callee.backlog) {
      if (callee.backlogBytes <= 0.75 * this.capacity) break;
      callee.backlogBytes -= frame.length;
      count++;
    }
    callee.backlog.splice(0, count);
    if (callee.hasLeft) return;
    this.report(`dropping messages for ${formatEndpoint(callee.endpoint)}, which cannot be reached`);
  }

  protected unsent(): string | undefined {
    for (const { connections } of this.#peers.values()) {
      if (connections[0].queuedBytes > 0) return `${connections[0].source} is not reading`;
    }
    const calling = this.#callees.find(({ backlog, failures }) => backlog.length > 0 && failures === 0);
    return calling && `cannot reach ${formatEndpoint(calling.endpoint)} (no answer)`;
  }

  protected async release(): Promise<void> {
    clearTimeout(this.#stallTimer);
    for (const { timer } of this.#callees) clearTimeout(timer);
    const closed = new Promise((resolve) => this.#server.close(resolve));
    for (const connection of this.#connections) connection.end();
    await waitAtMost(LINGER_MS, Promise.all([...this.#connections].map(({ ended }) => ended)));
    for (const connection of this.#connections) connection.destroy();
    await closed;
  }
}

/** TCP: listens on the first host's port, calls the other hosts, and sends to all that are connected. */
export async function open(
  options: TcpOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  const need = "TCP needs a list of hosts that starts with this agent's own host:port";
  const hosts = await resolveHosts(options.hosts, need);
  const own = listeningEndpoint(hosts);
  const server = createServer().listen({ host: own.address, port: own.port, exclusive: true });
  await once(server, 'listening').catch((cause) => {
    throw cannotListen(formatEndpoint(own), cause);
  });
  return new TcpTransport(server, hosts.slice(1), handlers, tuning);
}
