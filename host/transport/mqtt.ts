import { randomBytes } from 'node:crypto';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import type { IConnackPacket, MqttClient } from 'mqtt';
import { retryDelay, waitAtMost } from './message-transport.js';
import { type Broker, LONGEST_TOPIC_BYTES, type MqttSettings, resolveMqtt } from './mqtt-options.js';
import { loadOptional } from './optional.js';
import { QueuedTransport } from './queued-transport.js';
import type { MqttOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

const KEEP_ALIVE_SECONDS = 10;
const CONNECT_TIMEOUT_MS = 10_000;
const LINGER_MS = 1000;
/** The most that a PUBLISH packet of ours has besides its topic and message. */
const PACKET_BYTES = 10;
/** Unacknowledged messages, unless the broker takes fewer. */
const MOST_IN_FLIGHT = 1024;

/** One connection, from when its subscriptions stand. */
interface Session {
  client: MqttClient;
  socket: Socket;
  mostInFlight: number;
  longestPacket: number;
  inFlight: Set<Buffer>;
}

/** Under DEBUG=*, the library logs every string that it writes. It takes bytes too, whatever its types say. */
const unlogged = (text: string | undefined) => text && (Buffer.from(text) as unknown as string);

function dial({ address: host, port, isSecure }: Broker, tls: MqttSettings['tls'] = {}): Socket {
  if (!isSecure) return connect({ host, port });
  const [ca, cert, key] = [tls.ca, tls.cert, tls.key].map((pem) => pem && Buffer.from(pem));
  const servername = isIP(host) ? undefined : host;
  return connectSecurely({ host, port, servername, ca, cert, key, rejectUnauthorized: tls.verify !== false });
}

/** Each connection gets a new client, so that the library's own unbounded queue never holds a message. */
class MqttTransport extends QueuedTransport {
  readonly address: string;
  readonly #Client: typeof MqttClient;
  readonly #settings: MqttSettings;
  /** Every broker takes an id of 23 letters and digits. */
  readonly #clientId = `karlet${randomBytes(8).toString('hex')}`;
  #socket: Socket | undefined;
  #session: Session | undefined;
  /** What a lost connection left unacknowledged. */
  #leftOver: Buffer[] = [];
  #inFlightBytes = 0;
  #failure = '';
  #timer: NodeJS.Timeout | undefined;
  #isStarted = false;
  #wake = (): void => {};

  constructor(
    Client: typeof MqttClient,
    settings: MqttSettings,
    handlers: TransportHandlers,
    tuning: TransportTuning,
  ) {
    super(handlers, tuning);
    this.address = `${settings.brokers[0]?.url}/${settings.topic}`;
    this.#Client = Client;
    this.#settings = settings;
  }

  /** Tries each broker once. */
  async start(): Promise<void> {
    const failures: string[] = [];
    for (const broker of this.#settings.brokers) {
      if (this.isClosed) return;
      try {
        await this.#connect(broker);
        setImmediate(() => {
          this.#isStarted = true;
        });
        return;
      } catch (error) {
        failures.push(`cannot connect to ${broker.url}: ${(error as Error).message.trim()}`);
      }
    }
    throw new Error(failures.join('; '));
  }

  async #connect(broker: Broker): Promise<void> {
    const { tls, username, password, subscriptions, qos } = this.#settings;
    const socket = dial(broker, tls).setNoDelay(true);
    this.#socket = socket;
    const client = new this.#Client(() => socket, {
      protocolVersion: 5,
      clientId: this.#clientId,
      username: unlogged(username),
      password: unlogged(password),
      log: () => {},
      keepalive: KEEP_ALIVE_SECONDS,
      reconnectPeriod: 0,
      queueQoSZero: false,
      properties: { maximumPacketSize: this.longest + LONGEST_TOPIC_BYTES + PACKET_BYTES },
    });
    client.handleMessage = ({ payload }, done) => {
      const deliver = () => {
        this.deliver(payload as Buffer);
        done();
      };
      // Whoever opened the transport may subscribe first.
      if (this.#isStarted) deliver();
      else setImmediate(deliver);
    };
    let failure: Error | undefined;
    const fail = (error: Error) => {
      failure ??= error;
      socket.destroy();
    };
    client.on('error', fail);
    socket.on('error', fail).on('drain', () => this.#advance());
    const lost = new Promise<Error>((resolve) =>
      socket.once('close', () => resolve(failure ?? new Error('the broker hung up'))),
    );
    lost.then(() => client.end(true));
    const timer = setTimeout(() => fail(new Error('no answer')), CONNECT_TIMEOUT_MS);
    const subscribed = new Promise<IConnackPacket>((resolve) =>
      client.once('connect', (answer) => {
        if (subscriptions.length === 0) return resolve(answer);
        client.subscribe(subscriptions, { qos, nl: true }, (error) =>
          error ? fail(error) : resolve(answer),
        );
      }),
    );
    const outcome = await Promise.race([subscribed, lost]);
    clearTimeout(timer);
    if (outcome instanceof Error) throw outcome;

    const { receiveMaximum = MOST_IN_FLIGHT, maximumPacketSize = Infinity } = outcome.properties ?? {};
    const session: Session = {
      client,
      socket,
      mostInFlight: Math.min(receiveMaximum, MOST_IN_FLIGHT),
      longestPacket: maximumPacketSize,
      inFlight: new Set(),
    };
    this.#session = session;
    lost.then((error) => this.#lose(session, `lost ${broker.url}: ${error.message.trim()}`));
    this.#advance();
    this.resume();
  }

  #lose({ inFlight }: Session, failure: string): void {
    this.#session = undefined;
    this.#leftOver.unshift(...inFlight);
    this.#inFlightBytes = 0;
    this.#retry(failure, 0);
  }

  #retry(failure: string, failures: number): void {
    if (this.isClosed) return;
    this.#timer = setTimeout(
      () => this.start().catch((error) => this.#retry(error.message, failures + 1)),
      retryDelay(failures),
    );
    const isNews = failures === 0 || failure !== this.#failure;
    this.#failure = failure;
    if (isNews) this.report(`${failure}; trying again`);
  }

  /** The session, if it can take a message now. */
  #withRoom(): Session | undefined {
    const session = this.#session;
    if (!session?.socket.writable || session.socket.writableNeedDrain) return undefined;
    const isFull = session.inFlight.size >= session.mostInFlight || this.#inFlightBytes >= this.capacity;
    return isFull ? undefined : session;
  }

  #advance(): void {
    for (let session = this.#withRoom(); session && this.#leftOver.length > 0; session = this.#withRoom())
      this.#publish(session, this.#leftOver.shift() as Buffer);
    this.#wake();
  }

  #publish({ client, socket, inFlight, longestPacket }: Session, message: Buffer): void {
    const { topic, qos } = this.#settings;
    if (message.length + Buffer.byteLength(topic) + PACKET_BYTES > longestPacket) {
      this.report(`dropped a message: the broker takes packets of at most ${longestPacket} bytes`);
    } else if (qos === 0) {
      client.publish(topic, message);
    } else {
      inFlight.add(message);
      this.#inFlightBytes += message.length;
      client.publish(topic, message, { qos }, (error) => {
        if (socket.destroyed) return;
        if (error) this.report(`the broker refused a message: ${error.message}`);
        inFlight.delete(message);
        this.#inFlightBytes -= message.length;
        this.#advance();
      });
    }
  }

  protected carry(message: Buffer): Promise<void> | undefined {
    if (this.isClosed) return undefined;
    const session = this.#withRoom();
    if (session && this.#leftOver.length === 0) return void this.#publish(session, message);
    return new Promise<void>((resolve) => {
      this.#wake = resolve;
    }).then(() => this.carry(message));
  }

  protected override obstacle(): string | undefined {
    return this.#session ? super.obstacle() : this.#failure;
  }

  protected override unsent(): string | undefined {
    const { inFlight, socket } = this.#session ?? {};
    const isWaiting = this.#leftOver.length > 0 || inFlight?.size || socket?.writableLength;
    return isWaiting ? 'the broker has not taken them' : super.unsent();
  }

  protected async release(): Promise<void> {
    clearTimeout(this.#timer);
    this.#wake();
    if (this.#session) await waitAtMost(LINGER_MS, this.#session.client.endAsync());
    this.#socket?.destroy();
  }
}

/** MQTT 5: publishes each message on one topic of a broker, and listens to that or to others. */
export async function open(
  options: MqttOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  const settings = resolveMqtt(options, tuning);
  const mqtt = await loadOptional('mqtt@5', () => import('mqtt'));
  const transport = new MqttTransport(mqtt.MqttClient, settings, handlers, tuning);
  await transport.start();
  return transport;
}
