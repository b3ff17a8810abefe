import type { DialectName } from '../engine/core-codec.js';
import type { EngineName } from '../engine/engine.js';
import type { FileType } from '../engine/value.js';
import type { BufferFilter } from '../filters/buffer-filter.js';
import type { KeyOptions } from '../keys/key.js';
import type { TransportOptions } from '../transport/transport.js';
import type { ConvergeOptions } from './converge.js';

/** The protocol version to send. All three are always received. */
export type Dialect = DialectName;

export interface Limits {
  /** Bytes for variables, values and compiled logic. Default 1 GiB. */
  memory?: number;
  /** Bytes in one value, name or logic text. Default 64 MiB. */
  valueBytes?: number;
  /** Levels of brackets and operators inside one another. Default 256. */
  nesting?: number;
  /** Functions and `#eval`s running inside one another. Default 200. */
  callDepth?: number;
  /** Loop passes and calls in one evaluation. Default 1,000,000,000; `Infinity` lifts it. */
  steps?: number;
  /** Bytes held for unfinished fragmented messages. Default 16 MiB. */
  reassemblyBytes?: number;
}

/** How messages are filtered, relayed, limited and paced. Everything is off by default. */
export interface QosOptions {
  /** Applied to each message in this order. Every agent needs the same list. */
  filters?: readonly BufferFilter[];
  /** The TTL of this agent's messages, up to 255. A TTL of n allows n - 1 relays. */
  rebroadcastTtl?: number;
  /** Relay messages whose TTL is from 2 to this. */
  participantRebroadcastTtl?: number;
  /** Hold back sends, and drop relays, while more bytes a second than this have been sent. */
  maxSendBandwidth?: number;
  /** The same for bytes sent and received together. */
  maxTotalBandwidth?: number;
  /** The fraction of messages to drop on purpose. */
  packetDropRate?: number;
  /** Default `'deterministic'`. */
  packetDropType?: 'deterministic' | 'probabilistic';
  /** Messages in a row that each drop takes. Default 1. */
  packetDropBurst?: number;
  noSending?: boolean;
  noReceiving?: boolean;
  /** Send every unsent value of a variable that keeps a history, and not only the newest. */
  sendHistory?: boolean;
  /** The most datagrams sent in a second. */
  maxSendHertz?: number;
  /** Seconds to pause after each fragment. */
  slackTime?: number;
  /** Further tries of a datagram that the system fails to send. Default 10. Negative: up to 10,000. */
  resendAttempts?: number;
  /** The most datagrams read in a second. */
  readHertz?: number;
  /** Keep MADARA's packet counters as variables under this prefix. */
  debugPrefix?: string;
}

export interface KnowledgeBaseOptions extends QosOptions, KeyOptions {
  /** Default `'v8'`. */
  engine?: EngineName;
  /** Without one, nothing is sent, but `receive` still works. */
  transport?: TransportOptions;
  /** The domain written in messages, at most 31 bytes. Default `'KaRL'`. */
  domain?: string;
  /** The domains accepted. Default: `domain` alone. */
  readDomains?: readonly string[];
  /** The originator written in messages, at most 63 bytes. Default: `hostName`, `:` and 32 random hex digits. */
  id?: string;
  /** The first part of a generated `id`. Default: the machine's name. */
  hostName?: string;
  /** Default `'1.5'`. */
  dialect?: Dialect;
  /** Send the 37-byte header, which has no domain, originator or quality. */
  reducedHeader?: boolean;
  /** The largest message sent or reassembled, in bytes. Default 500,000. */
  queueLength?: number;
  /** Longer messages are split. Default 62,000. */
  maxFragmentSize?: number;
  /** Unfinished messages kept for each originator. Default 100. */
  fragmentQueueLength?: number;
  /** If not empty, only peers with both their `ip:port` and their originator listed are heard. */
  trustedPeers?: readonly string[];
  /** `ip:port`s and originators that are never heard. */
  bannedPeers?: readonly string[];
  /** Reject messages stamped more than this many seconds ago. Needs a shared clock; off by default. */
  deadline?: number;
  /** Let peers write variables whose names start with `.`. */
  acceptLocals?: boolean;
  /** Logic to run after each received message and each send. Its writes leave with the next send. */
  onDataReceivedLogic?: string;
  /** The Lamport clock to start from, so that peers do not take a restarted agent's writes as stale. */
  clock?: bigint;
  /** Repair what loss, partitions and reboots leave different, until all agents that do so agree. */
  converge?: boolean | ConvergeOptions;
  limits?: Limits;
  /** `false` makes `#read_file` and `#write_file` an error. */
  allowFiles?: boolean;
  /** `false` makes `#expand_env` an error. */
  allowEnvironment?: boolean;
  /** `#print` shows text whose level is at most this. Default 1. */
  logLevel?: number;
  /** Takes the bytes that logic prints. Default: standard error. */
  log?: (bytes: Uint8Array) => void;
  /** Takes failures that have no caller, such as a socket error. Default: a line on standard error. */
  onError?: (error: Error) => void;
}

export interface EvaluateSettings {
  /** Keep the modified marks for a later send. */
  delaySendingModifieds?: boolean;
  /** If not empty, send only these names. The others stay marked. */
  sendList?: readonly string[];
  /** Stores to globals do not mark them for sending. */
  treatGlobalsAsLocals?: boolean;
  /** Stores to locals do mark them for sending. */
  treatLocalsAsGlobals?: boolean;
  /** Stores reach subscribers and wake `wait`. Default `true`. */
  signalChanges?: boolean;
  /** Store even where the held value has a higher quality. */
  alwaysOverwrite?: boolean;
  /** Stores count as changes for the next incremental checkpoint. Default `true`. */
  trackLocalChanges?: boolean;
  /** Stores reach an attached stream. Default `true`. */
  streamChanges?: boolean;
  /** The clock's step after a send. Default 1. */
  clockIncrement?: number;
  /** `false` makes an assignment to `y{x}` use that name as written. */
  expandVariables?: boolean;
  /** Reading an unset variable is an error. */
  exceptionOnUninitialized?: boolean;
  /** `false` switches files off for this evaluation. It cannot switch them on. */
  allowFiles?: boolean;
  /** `false` switches the environment off for this evaluation. It cannot switch it on. */
  allowEnvironment?: boolean;
  /** With `converge`, stores are defaults, which give way to what other agents have written. */
  asDefaults?: boolean;
  /** Printed first, with `{}` expanded. */
  prePrintStatement?: string;
  /** Printed last, with `{}` expanded. */
  postPrintStatement?: string;
}

export interface WaitSettings extends EvaluateSettings {
  /** Seconds between evaluations. At 0 or below, evaluate whenever knowledge changes. Default 0.1. */
  pollFrequency?: number;
  /** Seconds after which the last result is returned, true or not. Default: no limit. */
  maxWaitTime?: number;
  /** Ends the wait early, as the time limit does. */
  signal?: AbortSignal;
}

export interface SetSettings extends EvaluateSettings {
  /** Stores a string or binary under one of MADARA's file types. */
  fileType?: FileType;
}

export interface RepeatSettings extends EvaluateSettings {
  /** Rounds a second. 0 is flat out. */
  hertz: number;
  /** Seconds to go on for. Default: until stopped. */
  duration?: number;
  /** Stop at the first true result. */
  untilTrue?: boolean;
  /** Stops the repetition. */
  signal?: AbortSignal;
}
