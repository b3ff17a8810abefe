// Names the bytes of headers and records. The core decides what they hold and whether they are sound.

import { Type, Width } from '../../assembly/abi.js';
import type { Codec, DialectName, MessageHeader, MessageRecord } from '../engine/core-codec.js';
import type { Layer } from './layer.js';

/** A small compressed datagram can hold millions. */
const MOST_RECORDS = 100_000;

const MESSAGE_TYPES: Record<number, string> = { 2: 'data', 3: 'registration' };

const TYPE_NAMES: Record<number, string> = {
  [Type.Integer]: 'integer',
  [Type.String]: 'string',
  [Type.Double]: 'double',
  [Type.Binary]: 'binary',
  [Type.Xml]: 'XML',
  [Type.TextFile]: 'text file',
  [Type.Integers]: 'integer array',
  [Type.Doubles]: 'double array',
  [Type.Jpeg]: 'JPEG',
};

export function nameHeader(layer: Layer, header: MessageHeader): void {
  const { kind, dialect } = header;
  const isReduced = kind === 'reduced';
  layer.field(8, 'size', header.size);
  layer.field(8, 'identifier', layer.bytes.toString('latin1', 8, 15), `${kind} header, dialect ${dialect}`);
  if (!isReduced) {
    layer.field(Width.Domain, 'domain', header.domain);
    layer.field(Width.Originator, 'originator', header.originator);
    layer.field(4, 'type', BigInt(header.type), MESSAGE_TYPES[header.type]);
  }
  layer.field(4, 'updates', BigInt(header.updates), kind === 'fragment' ? 'fragments' : 'records');
  if (!isReduced) layer.field(4, 'quality', BigInt(header.quality));
  layer.field(8, 'clock', header.clock);
  layer.field(8, 'timestamp', header.timestamp, dialect === '1.3-be' ? 'Unix seconds' : 'monotonic ns');
  layer.field(1, 'ttl', BigInt(header.ttl));
  if (kind !== 'fragment') return;
  layer.field(4, 'index', BigInt(header.index));
  if (dialect === '1.5') layer.field(8, 'total size', header.totalSize);
}

/** Names a record's fields. Without `record`, the core refused it, and the first field at fault is returned. */
function nameRecord(layer: Layer, dialect: DialectName, record?: MessageRecord & { end: number }): string {
  const { bytes } = layer;
  const peek = () => (dialect === '1.3-be' ? bytes.readUInt32BE(layer.at) : bytes.readUInt32LE(layer.at));
  if (layer.left < 4) return 'it ends inside its key length';
  const keyLength = peek();
  layer.field(4, 'key length', BigInt(keyLength));
  if (keyLength > layer.left) return `its key needs ${keyLength} bytes, but ${layer.left} are left`;
  layer.field(keyLength, 'key', record?.name ?? bytes.toString('utf8', layer.at, layer.at + keyLength - 1));
  if (layer.left < 8) return 'it ends inside its type or count';
  const type = peek();
  layer.field(4, 'value type', BigInt(type), TYPE_NAMES[type]);
  if (!TYPE_NAMES[type]) return `its type, ${type}, is unknown`;
  const count = peek();
  layer.field(4, 'count', BigInt(count));
  if (dialect === '1.5') {
    if (layer.left < 8) return 'it ends inside its time';
    layer.field(8, 'time', record?.time ?? bytes.readBigUInt64LE(layer.at));
  }
  if (record) layer.field(record.end - layer.at, 'value', record.value);
  return `a count of ${count} does not fit its type, ${TYPE_NAMES[type]}, and the ${layer.left} bytes left`;
}

/** Names the records that follow a header, and returns the sound ones. */
export function nameRecords(layer: Layer, header: MessageHeader, codec: Codec): MessageRecord[] {
  const start = layer.at;
  const wanted = Math.min(header.updates, MOST_RECORDS);
  const records = codec.decodeRecords(layer.bytes.subarray(start), wanted, header.dialect);
  for (const record of records) nameRecord(layer, header.dialect, { ...record, end: start + record.end });

  const { at } = layer;
  if (records.length < wanted) {
    const cause = layer.left === 0 ? 'the message ends before it' : nameRecord(layer, header.dialect);
    layer.problem(`record ${records.length + 1} of ${header.updates} is damaged: ${cause}`, at);
  } else if (wanted < header.updates) {
    layer.problem(`only the first ${MOST_RECORDS} records are explained`);
  } else if (layer.bytes.subarray(at).every((byte) => byte === 0)) {
    layer.rest('padding');
  }
  layer.rest('unread');
  return records;
}
