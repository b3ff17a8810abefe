// Explains one datagram after another, going through fragments and filters to the message inside.

import { createHash } from 'node:crypto';
import { Codec, type MessageHeader, type MessageRecord } from '../engine/core-codec.js';
import { Joiner, type Refusal } from '../engine/core-fragments.js';
import { isSealed } from '../engine/core-seal.js';
import type { Engine } from '../engine/engine.js';
import { cannotDecrypt, FilterError, type FilterKind } from '../filters/buffer-filter.js';
import { FILTER_HEADER_BYTES, FilterChain, type FilterHeader, readFilterHeader } from '../filters/chain.js';
import { Agent } from '../library/agent.js';
import { nameHeader, nameRecords } from './fields.js';
import { Layer } from './layer.js';
import { nameSealed } from './sealed.js';
import type { Datagram } from './udp.js';

export interface Explanation {
  datagram: Datagram;
  /** Whether it bears any mark of MADARA's, sound or not. */
  isRecognised: boolean;
  /** Outermost first. */
  layers: Layer[];
  records: MessageRecord[];
}

export interface UnfinishedMessage {
  /** The number of the first of its datagrams. */
  number: number;
  originator: string;
  arrived: number;
  expected: number;
}

/** A fragment, the eight filters that a list may hold, and the message. */
const MOST_LAYERS = 10;
const MOST_UNFINISHED = 1024;
const IDENTIFIER = /^(KaRL|karl|KFRG)/;

const REFUSALS: Record<Refusal, string> = {
  malformed: 'its size, index, count or total size disagrees with the datagram or with the other fragments',
  oversize: 'the message has too many fragments or is longer than --queue-length',
  repeated: 'this fragment has come before',
  noRoom: 'there is no room to hold it',
};

export class Explainer {
  readonly #codec: Codec;
  readonly #joiner: Joiner;
  readonly #limit: number;
  readonly #chains: Partial<Record<FilterKind, FilterChain>> = {};
  readonly #unfinished = new Map<string, UnfinishedMessage>();

  /** `limit` is the most bytes in a message, once joined and expanded. */
  constructor(engine: Engine, limit: number, password?: string) {
    const { core } = new Agent(engine, { queueLength: limit, limits: { valueBytes: limit } });
    this.#codec = new Codec(core);
    this.#joiner = new Joiner(core);
    this.#limit = limit;
    if (password !== undefined) this.#chains.aes = new FilterChain([{ kind: 'aes', password }]);
  }

  /** The latest messages of which only some fragments have come. */
  get unfinished(): UnfinishedMessage[] {
    return [...this.#unfinished.values()];
  }

  explain(datagram: Datagram): Explanation {
    const outermost = new Layer('datagram', datagram.bytes);
    const explanation: Explanation = { datagram, isRecognised: true, layers: [], records: [] };
    if (datagram.loss) outermost.problem(datagram.loss, datagram.bytes.length);
    for (let layer: Layer | undefined = outermost; layer; ) {
      explanation.layers.push(layer);
      layer = this.#open(layer, explanation);
    }
    return explanation;
  }

  /** Names a layer's fields, and returns the layer inside it, if any. */
  #open(layer: Layer, explanation: Explanation): Layer | undefined {
    const depth = explanation.layers.length;
    const filter = readFilterHeader(layer.bytes);
    if (filter && depth < MOST_LAYERS) return this.#unfilter(layer, filter);
    if (isSealed(layer.bytes)) return nameSealed(layer);
    const header = this.#codec.decodeHeader(layer.bytes)?.header;
    if (!header) return this.#openUnmarked(layer, explanation);

    nameHeader(layer, header);
    const { length } = layer.bytes;
    if (header.size < length) {
      layer.problem(`the size field says ${header.size} bytes, but there are ${length}: agents drop this`, 0);
    }
    if (header.kind !== 'fragment') {
      if (header.size > length)
        layer.problem(`the size field says ${header.size} bytes, but there are ${length}`, 0);
      explanation.records = nameRecords(layer, header, this.#codec);
      return undefined;
    }
    const payload = layer.bytes.subarray(layer.at);
    layer.rest('payload');
    if (!explanation.layers.some(({ title }) => title === 'joined')) {
      return this.#join(layer, header, payload, explanation.datagram);
    }
    layer.problem('a joined message cannot be a fragment itself', 8);
    return undefined;
  }

  #unfilter(layer: Layer, { kind, length, version }: FilterHeader): Layer | undefined {
    layer.field(8, 'filter length', layer.bytes.readBigUInt64LE());
    layer.field(8, 'filter', layer.bytes.toString('latin1', 8, 11), kind.toUpperCase());
    layer.field(4, 'filter version', BigInt(version));
    layer.field(Math.min(length, layer.left), 'payload');
    layer.rest('ignored');
    if (kind === 'lz4') this.#chains.lz4 ??= new FilterChain([{ kind }]);
    const chain = this.#chains[kind];
    try {
      if (!chain) throw new FilterError('cannot-decrypt', 'it is encrypted: give --password');
      const inner = chain.decode(layer.bytes, this.#limit);
      if (kind === 'aes' && !this.#isMarked(inner)) throw cannotDecrypt();
      return new Layer(kind === 'aes' ? 'decrypted' : 'expanded', inner);
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      layer.problem(error.message, FILTER_HEADER_BYTES);
      return undefined;
    }
  }

  #isMarked(bytes: Uint8Array): boolean {
    return Boolean(readFilterHeader(bytes) ?? this.#codec.decodeHeader(bytes));
  }

  /** Dialect 1.3 encrypts without a marker, so the only test is to try. */
  #decryptBare(bytes: Uint8Array): Uint8Array | undefined {
    try {
      const inner = this.#chains.aes?.decode(bytes, this.#limit, 'bare');
      return inner && this.#codec.decodeHeader(inner) ? inner : undefined;
    } catch (error) {
      if (error instanceof FilterError) return undefined;
      throw error;
    }
  }

  #openUnmarked(layer: Layer, explanation: Explanation): Layer | undefined {
    const { bytes } = layer;
    const inner = this.#decryptBare(bytes);
    layer.rest(inner ? 'payload' : 'unread');
    if (inner) return new Layer('decrypted', inner);

    const identifier = bytes.toString('latin1', 8, 15);
    if (readFilterHeader(bytes)) {
      layer.problem('too many filters are nested', 0);
    } else if (IDENTIFIER.test(identifier)) {
      // With bytes to spare, only the version can make the core refuse it.
      const whole = this.#codec.decodeHeader(Buffer.concat([bytes], 256));
      if (whole)
        layer.problem(`the header is cut short: ${bytes.length} of ${whole.length} bytes`, bytes.length);
      else layer.problem(`'${identifier}' is not the identifier of a known dialect`, 8);
    } else {
      explanation.isRecognised = explanation.layers.length > 1;
      const hint = this.#chains.aes ? 'the password is wrong' : 'give --password';
      const mayBeEncrypted = bytes.length > 0 && bytes.length % 16 === 0;
      const advice = mayBeEncrypted ? `; if it is encrypted in dialect 1.3, ${hint}` : '';
      layer.problem(`there is no MADARA identifier${advice}`, Math.min(8, bytes.length));
    }
    return undefined;
  }

  #join(layer: Layer, header: MessageHeader, payload: Buffer, datagram: Datagram): Layer | undefined {
    // A capture has a copy for each receiver. Under a name of its own, each is joined as that receiver would.
    const originator = createHash('sha1')
      .update(`${datagram.destination} ${header.originator}`)
      .digest('hex');
    const fragment = Buffer.concat([this.#codec.encodeHeader({ ...header, originator }), payload]);
    const outcome = this.#joiner.add(fragment, Math.max(0, Number(datagram.time ?? 0n) / 1e9));
    if (typeof outcome === 'string') {
      layer.problem(`the fragment is refused: ${REFUSALS[outcome]}`, 0);
      return undefined;
    }

    const key = [originator, header.clock, header.timestamp].join(' ');
    if (outcome) {
      this.#unfinished.delete(key);
      return new Layer('joined', outcome);
    }
    if (header.updates === 1) {
      layer.problem('it is the only fragment of its message, and agents never complete such a set', 0);
      return undefined;
    }
    const message = this.#unfinished.get(key) ?? {
      number: datagram.number,
      originator: header.originator,
      arrived: 0,
      expected: header.updates,
    };
    ++message.arrived;
    this.#unfinished.set(key, message);
    if (this.#unfinished.size > MOST_UNFINISHED)
      this.#unfinished.delete(this.#unfinished.keys().next().value ?? '');
    return undefined;
  }
}
