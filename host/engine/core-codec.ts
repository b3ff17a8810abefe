import { Dialect, HeaderKind, Layout, Width } from '../../assembly/abi.js';
import type { Core, Scratch } from './core.js';
import type { CoreMemory } from './core-memory.js';
import type { FileType, Value } from './value.js';

/** A protocol version: 1.5, or 1.3 in either byte order. */
export type DialectName = '1.5' | '1.3-le' | '1.3-be';

export const DIALECTS: Record<DialectName, Dialect> = {
  '1.5': Dialect.V15,
  '1.3-le': Dialect.V13Little,
  '1.3-be': Dialect.V13Big,
};

const KINDS = { full: HeaderKind.Full, reduced: HeaderKind.Reduced, fragment: HeaderKind.Fragment } as const;

/** A reduced header reads with an empty domain and originator. `index` and `totalSize` belong to fragments. */
export interface MessageHeader {
  kind: keyof typeof KINDS;
  dialect: DialectName;
  size: bigint;
  domain: string;
  originator: string;
  type: number;
  updates: number;
  quality: number;
  clock: bigint;
  timestamp: bigint;
  ttl: number;
  index: number;
  totalSize: bigint;
}

export interface MessageRecord {
  name: string;
  value: Value;
  fileType?: FileType;
  /** The time of insertion. Dialect 1.3 has none. */
  time: bigint;
}

function keyOf<Key extends string>(table: Record<Key, number>, code: number): Key {
  return (Object.keys(table) as Key[]).find((key) => table[key] === code) as Key;
}

export function readHeaderAt(memory: CoreMemory, at: number): MessageHeader {
  const field = (offset: Layout, width: Width): string => {
    const address = memory.u32(at + offset);
    return address ? memory.field(address, width) : '';
  };
  return {
    kind: keyOf(KINDS, memory.u32(at + Layout.HeaderKind)),
    dialect: keyOf(DIALECTS, memory.u32(at + Layout.HeaderDialect)),
    size: memory.u64(at + Layout.HeaderSize),
    domain: field(Layout.HeaderDomain, Width.Domain),
    originator: field(Layout.HeaderOriginator, Width.Originator),
    type: memory.u32(at + Layout.HeaderType),
    updates: memory.u32(at + Layout.HeaderUpdates),
    quality: memory.u32(at + Layout.HeaderQuality),
    clock: memory.u64(at + Layout.HeaderClock),
    timestamp: memory.u64(at + Layout.HeaderTimestamp),
    ttl: memory.u32(at + Layout.HeaderTtl),
    index: memory.u32(at + Layout.HeaderIndex),
    totalSize: memory.u64(at + Layout.HeaderTotalSize),
  };
}

/** Longer than any header. */
const HEADER_ROOM = 160;

/** The core's header and record codec on its own, outside the send and receive pipelines. */
export class Codec {
  readonly #core: Core;
  readonly #scratch: Scratch;
  readonly #header: number;
  readonly #record: number;

  constructor(core: Core) {
    this.#core = core;
    this.#scratch = core.newScratch();
    this.#header = core.exports.codecHeader();
    this.#record = core.exports.codecRecord();
  }

  #load(bytes: Uint8Array): number {
    this.#scratch.reserve(bytes.length + 1);
    this.#core.memory.bytes.set(bytes, this.#scratch.address);
    return this.#scratch.address;
  }

  /** The header that `bytes` start with, and its length. */
  decodeHeader(bytes: Uint8Array): { header: MessageHeader; length: number } | undefined {
    const start = bytes.subarray(0, HEADER_ROOM);
    const length = this.#core.exports.decodeHeader(this.#load(start), start.length);
    return length ? { header: readHeaderAt(this.#core.memory, this.#header), length } : undefined;
  }

  encodeHeader(header: MessageHeader): Uint8Array {
    const { memory, exports } = this.#core;
    this.#scratch.reserve(HEADER_ROOM + Width.Domain + Width.Originator);
    const output = this.#scratch.address;
    const domain = output + HEADER_ROOM;
    const originator = domain + Width.Domain;
    memory.bytes.fill(0, domain, originator + Width.Originator);
    memory.bytes.write(header.domain, domain, Width.Domain - 1);
    memory.bytes.write(header.originator, originator, Width.Originator - 1);

    const at = this.#header;
    memory.setU32(at + Layout.HeaderKind, KINDS[header.kind]);
    memory.setU32(at + Layout.HeaderDialect, DIALECTS[header.dialect]);
    memory.set64(at + Layout.HeaderSize, header.size);
    memory.setU32(at + Layout.HeaderDomain, domain);
    memory.setU32(at + Layout.HeaderOriginator, originator);
    memory.setU32(at + Layout.HeaderType, header.type);
    memory.setU32(at + Layout.HeaderUpdates, header.updates);
    memory.setU32(at + Layout.HeaderQuality, header.quality);
    memory.set64(at + Layout.HeaderClock, header.clock);
    memory.set64(at + Layout.HeaderTimestamp, header.timestamp);
    memory.setU32(at + Layout.HeaderTtl, header.ttl);
    memory.setU32(at + Layout.HeaderIndex, header.index);
    memory.set64(at + Layout.HeaderTotalSize, header.totalSize);
    return memory.copy(output, exports.encodeHeader(output));
  }

  /** Up to `count` records from the start of `bytes`, each with the offset after it. A damaged one ends them. */
  decodeRecords(bytes: Uint8Array, count: number, dialect: DialectName): (MessageRecord & { end: number })[] {
    const core = this.#core;
    const { memory, exports } = core;
    const start = this.#load(bytes);
    const records: (MessageRecord & { end: number })[] = [];
    for (let at = start; records.length < count; ) {
      at = exports.decodeRecord(at, start + bytes.length, DIALECTS[dialect]);
      if (!at) break;
      core.check(exports.stageRecord(DIALECTS[dialect]));
      records.push({
        name: memory.text(
          memory.u32(this.#record + Layout.RecordKey),
          memory.u32(this.#record + Layout.RecordKeyLength),
        ),
        fileType: core.fileTypeAt(core.exchange),
        value: core.take(),
        time: memory.u64(this.#record + Layout.RecordTime),
        end: at - start,
      });
    }
    return records;
  }

  encodeRecord(record: MessageRecord, dialect: DialectName): Uint8Array {
    const core = this.#core;
    const { memory, exports } = core;
    memory.setU32(this.#record + Layout.RecordKeyLength, core.names.write(record.name));
    memory.setU32(this.#record + Layout.RecordKey, core.names.address);
    memory.set64(this.#record + Layout.RecordTime, record.time);
    core.stage(record.value, record.fileType);
    const length = exports.measureRecord(DIALECTS[dialect]);
    this.#scratch.reserve(length);
    exports.encodeRecord(this.#scratch.address, DIALECTS[dialect]);
    return memory.copy(this.#scratch.address, length);
  }
}
