// Passes messages between two links, cut to what each can take. It keeps no knowledge, and every message
// keeps its sender's originator, clock and quality.

import { Codec, type MessageHeader } from '../engine/core-codec.js';
import { Joiner } from '../engine/core-fragments.js';
import { type RawRecord, Reframing } from '../engine/core-reframing.js';
import { isSealed } from '../engine/core-seal.js';
import { type Engine, loadEngine } from '../engine/engine.js';
import { quote } from '../engine/karl-error.js';
import { readFilterHeader } from '../filters/chain.js';
import { Agent } from '../library/agent.js';
import { Echoes } from './echoes.js';

/** The longest message that is joined from fragments. */
const LONGEST_MESSAGE = 16 * 2 ** 20;
/** MADARA drops anything shorter than a full header, even with a reduced one. */
const SHORTEST_MESSAGE = 141;
const DATA_MESSAGE = 2;
/** What waits for a side that is away or full. Beyond it, the oldest goes. */
const BACKLOG_BYTES = 256 * 1024;

/** The way out to one side. */
export interface Outlet {
  /** The longest datagram, and the longest message, that the side takes. */
  mtu: number;
  queueLength: number;
  /**
   * Returns `false` to refuse. The message is then lost, unless the side has disconnected itself meanwhile.
   * The datagram is only valid during the call.
   */
  send(datagram: Uint8Array): unknown;
  /** Sends to one `ip:port`, where the side has addresses of its own. */
  reply?(datagram: Uint8Array, source: string): void;
}

export interface BridgeOptions {
  /** Only records whose names start with one of these go to the first side, and to the second. Default: all. */
  prefixes?: readonly [readonly string[], readonly string[]];
  /** Only this domain crosses. Default: all. */
  domain?: string;
  /** Told of each record that a side could never take. */
  warn?(text: string): void;
}

/** One that is compressed or encrypted is all `body`, and has a stand-in for its header. */
interface Message {
  header: MessageHeader;
  bytes: Uint8Array;
  body: Uint8Array;
}

const isFiltered = ({ bytes, body }: Message): boolean => body.length === bytes.length;

/** One direction of a bridge. */
class Lane {
  readonly #agent: Agent;
  readonly #codec: Codec;
  readonly #fragments: Joiner;
  readonly #reframing: Reframing;
  readonly #echoes: Echoes;
  readonly #options: BridgeOptions;
  readonly #prefixes: readonly string[];
  readonly #counts = { passed: 0, filtered: 0, echoes: 0, malformed: 0, tooLarge: 0, lost: 0 };
  #outlet: Outlet | undefined;
  #backlog: Message[] = [];
  #backlogBytes = 0;

  constructor(engine: Engine, echoes: Echoes, options: BridgeOptions, towards: 0 | 1) {
    this.#agent = new Agent(engine, { domain: options.domain, queueLength: LONGEST_MESSAGE });
    this.#agent.link = (datagram) => this.#outlet?.send(datagram) !== false;
    this.#codec = new Codec(this.#agent.core);
    this.#fragments = new Joiner(this.#agent.core);
    this.#reframing = new Reframing(this.#agent.core);
    this.#echoes = echoes;
    this.#options = options;
    this.#prefixes = options.prefixes?.[towards] ?? [];
  }

  /** `filtered` and `tooLarge` count records, and the others messages. */
  get counters() {
    const { malformed, oversize, fragmentSetsDropped } = this.#agent.network.counters();
    const counts = this.#counts;
    return {
      ...counts,
      malformed: counts.malformed + malformed + oversize,
      lost: counts.lost + fragmentSetsDropped,
    };
  }

  connect(outlet: Outlet | undefined): void {
    this.#outlet = outlet;
    if (!outlet) return;
    this.#backlogBytes = 0;
    for (const message of this.#backlog.splice(0)) this.#forward(message);
  }

  receive(datagram: Uint8Array): void {
    let message = this.#read(datagram);
    if (message?.header.kind === 'fragment') {
      const whole = this.#fragments.add(datagram, performance.now() / 1000);
      // The core counts those that it refuses.
      if (!(whole instanceof Uint8Array)) return;
      message = this.#read(whole, message.header);
    }
    if (!message || message.header.kind === 'fragment') {
      this.#counts.malformed++;
      if (isSealed(datagram))
        this.#options.warn?.('a sealed datagram was not passed on: a bridge needs --key-file');
      return;
    }
    const { header, body } = message;
    const { domain = header.domain } = this.#options;
    if (header.kind === 'full' && header.domain !== domain) this.#counts.filtered += header.updates;
    else if (this.#echoes.isEcho(this, isFiltered(message) ? undefined : header, body)) this.#counts.echoes++;
    else this.#forward(message);
  }

  close(): void {
    this.#agent.close();
  }

  #read(bytes: Uint8Array, fragment?: MessageHeader): Message | undefined {
    if (readFilterHeader(bytes)) return { header: this.#standIn(fragment), bytes, body: bytes };
    const start = this.#codec.decodeHeader(bytes);
    if (!start || start.header.size < bytes.length) return undefined;
    return { header: start.header, bytes, body: bytes.subarray(start.length) };
  }

  /** What a filtered message's fragments say: what those that brought it said, or else the bridge's own name. */
  #standIn(fragment: MessageHeader | undefined): MessageHeader {
    const { config, services } = this.#agent;
    return {
      dialect: '1.5',
      size: 0n,
      domain: config.domain,
      originator: config.id,
      type: DATA_MESSAGE,
      updates: 1,
      quality: 0,
      clock: 0n,
      timestamp: BigInt(Math.floor(services.monotonicTime())),
      ttl: 0,
      index: 0,
      totalSize: 0n,
      ...fragment,
      kind: 'full',
    };
  }

  #hold({ header, bytes, body }: Message): void {
    const copy = new Uint8Array(bytes);
    this.#backlog.push({ header, bytes: copy, body: copy.subarray(bytes.length - body.length) });
    this.#backlogBytes += copy.length;
    while (this.#backlogBytes > BACKLOG_BYTES && this.#backlog.length > 1) {
      this.#backlogBytes -= this.#backlog.shift()?.bytes.length ?? 0;
      this.#counts.lost++;
    }
  }

  #forward(message: Message): void {
    const outlet = this.#outlet;
    if (!outlet) this.#hold(message);
    else if (this.#prefixes.length === 0 && message.bytes.length <= outlet.queueLength) this.#send(message);
    else if (!isFiltered(message)) this.#cut(message, outlet);
    else {
      this.#counts.lost++;
      this.#options.warn?.(
        "a compressed or encrypted message was not passed on: it cannot be cut to prefixes or to a side's queue length",
      );
    }
  }

  #cut({ header, bytes, body }: Message, outlet: Outlet): void {
    const prefixes = this.#prefixes;
    const all = this.#reframing.records(body, header.updates, header.dialect);
    if (all.length < header.updates) this.#counts.malformed++;
    // A nameless first record belongs to convergence. It crosses alone, or with each part of what it describes.
    const note = all.splice(0, Number(all[0]?.name === ''));
    const wanted = all.filter(
      ({ name }) => prefixes.length === 0 || prefixes.some((prefix) => name.startsWith(prefix)),
    );
    this.#counts.filtered += all.length - wanted.length;
    const headerLength = bytes.length - body.length;
    const isBareNote = note.length > 0 && all.length === 0 && bytes.length <= outlet.queueLength;
    const groups = isBareNote ? [[]] : this.#group(wanted, lengthOf(headerLength, note), outlet);
    for (const group of groups) this.#send(this.#encode(header, headerLength, [...note, ...group]));
  }

  /** What fits in one message stays together. Otherwise it goes in single datagrams, which need no joining. */
  #group(records: RawRecord[], headerLength: number, { mtu, queueLength }: Outlet): RawRecord[][] {
    const fitting = records.filter(({ name, bytes }) => {
      if (headerLength + bytes.length <= queueLength) return true;
      this.#counts.tooLarge++;
      this.#options.warn?.(
        `${quote(name)} was not passed on: it needs a message of ${headerLength + bytes.length} bytes, and the other side takes ${queueLength}`,
      );
      return false;
    });
    const limit = lengthOf(headerLength, fitting) <= queueLength ? queueLength : Math.min(mtu, queueLength);
    const groups: RawRecord[][] = [];
    let length = Infinity;
    for (const record of fitting) {
      if (length + record.bytes.length > limit) {
        groups.push([]);
        length = headerLength;
      }
      groups.at(-1)?.push(record);
      length += record.bytes.length;
    }
    return groups;
  }

  #encode(header: MessageHeader, headerLength: number, records: RawRecord[]): Message {
    const size = Math.max(SHORTEST_MESSAGE, lengthOf(headerLength, records));
    const cut = { ...header, size: BigInt(size), updates: records.length };
    const bytes = Buffer.concat([this.#codec.encodeHeader(cut), ...records.map((each) => each.bytes)], size);
    return { header: cut, bytes, body: bytes.subarray(headerLength) };
  }

  #send(message: Message): void {
    if (this.#outlet && this.#transmit(message, this.#outlet)) this.#counts.passed++;
    else if (this.#outlet) this.#counts.lost++;
    else this.#hold(message);
  }

  #transmit(message: Message, { mtu, send }: Outlet): boolean {
    const { header, bytes } = message;
    if (bytes.length <= mtu) return send(bytes) !== false;
    return this.#reframing.split(
      bytes,
      mtu,
      isFiltered(message) ? this.#codec.encodeHeader(header) : undefined,
    );
  }
}

function lengthOf(headerLength: number, records: RawRecord[]): number {
  return records.reduce((sum, { bytes }) => sum + bytes.length, headerLength);
}

export type LaneCounters = Lane['counters'];

/** Where one side meets the bridge. */
export interface BridgeEnd {
  /** A datagram from this side. It need only be valid during the call. */
  receive(datagram: Uint8Array): void;
  /** Without an outlet the side is away, and messages wait for it. */
  connect(outlet: Outlet | undefined): void;
  /** Of the traffic towards this side. */
  counters(): LaneCounters;
}

export interface Bridge {
  ends: [BridgeEnd, BridgeEnd];
  close(): void;
}

export async function createBridge(options: BridgeOptions = {}): Promise<Bridge> {
  const engine = await loadEngine('v8');
  const echoes = new Echoes();
  const first = new Lane(engine, echoes, options, 0);
  const second = new Lane(engine, echoes, options, 1);
  const end = (towards: Lane, away: Lane): BridgeEnd => ({
    receive: (datagram) => away.receive(datagram),
    connect: (outlet) => towards.connect(outlet),
    counters: () => towards.counters,
  });
  return {
    ends: [end(first, second), end(second, first)],
    close() {
      first.close();
      second.close();
    },
  };
}
