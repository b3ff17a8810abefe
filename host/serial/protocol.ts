// The vocabulary of the serial link. The runner's C declarations are generated from these lists, in which
// a name's place is its number, so they only ever grow at the end.

export const frameKinds = ['datagram', 'log', 'fault', 'status', 'credit', 'probe'] as const;
export const faultSources = ['agent', 'start', 'trap', 'processor', 'boot'] as const;
export const resetCauses = ['power', 'watchdog', 'fault'] as const;

export const statusFields = [
  'uptimeSeconds',
  'uptimeMicroseconds',
  'resetCause',
  'received',
  'sent',
  'refused',
  'badFrames',
  'overruns',
  'oversize',
  'staticBytes',
  'heapBytes',
  'bootPeak',
  'codeBytes',
  'memoryBytes',
  'wasmStackBytes',
  'wasmStackPeak',
  'nativeStackBytes',
  'nativeStackPeak',
] as const;

export type FrameKind = (typeof frameKinds)[number];
type StatusField = (typeof statusFields)[number];

export interface BoardFault {
  source: (typeof faultSources)[number] | 'unknown';
  /** The agent's fault code, or the processor's exception number. */
  code: number;
  /** The agent's position, or the processor's program counter. */
  position: number;
  text: string;
}

/** docs/porting.md explains each field. */
export interface BoardStatus
  extends Record<Exclude<StatusField, 'uptimeSeconds' | 'uptimeMicroseconds' | 'resetCause'>, number> {
  /** In seconds. */
  uptime: number;
  resetCause: (typeof resetCauses)[number] | 'unknown';
  /** Static data, the whole heap and the deepest native stack so far. */
  ramPeak: number;
  /** The agent's own counters. */
  counters: number[];
}

export interface Credit {
  /** The last frame that the board took out of its receive buffer. */
  sequence: number;
  /** How many bytes may be on their way at once. */
  window: number;
  mtu: number;
}

// Each parser gives undefined for a payload that is too short.

export function parseCredit(payload: Buffer): Credit | undefined {
  if (payload.length < 6) return undefined;
  return { sequence: payload.readUInt8(0), window: payload.readUInt16LE(2), mtu: payload.readUInt16LE(4) };
}

export function parseFault(payload: Buffer): BoardFault | undefined {
  if (payload.length < 12) return undefined;
  return {
    source: faultSources[payload.readUInt32LE(0)] ?? 'unknown',
    code: payload.readInt32LE(4),
    position: payload.readInt32LE(8),
    text: payload.toString('utf8', 12),
  };
}

/** Newer firmware may send more fields than this release knows, and older firmware fewer. */
export function parseStatus(payload: Buffer): BoardStatus | undefined {
  const words = Array.from({ length: payload.length >> 2 }, (_, index) => payload.readUInt32LE(4 * index));
  const fieldCount = words.shift();
  if (fieldCount === undefined || words.length < fieldCount) return undefined;
  const values = words.splice(0, fieldCount);
  const fields = Object.fromEntries(statusFields.map((name, index) => [name, values[index] ?? 0]));
  const { uptimeSeconds, uptimeMicroseconds, resetCause, ...figures } = fields as Record<StatusField, number>;
  return {
    uptime: uptimeSeconds + uptimeMicroseconds / 1e6,
    resetCause: resetCauses[resetCause] ?? 'unknown',
    ...figures,
    ramPeak: figures.staticBytes + figures.heapBytes + figures.nativeStackPeak,
    counters: words,
  };
}
