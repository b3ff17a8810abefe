// Transport settings as MADARA's variables, whatever kind of file holds them.

import type { Value } from '../engine/value.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import type { DdsOptions, TransportOptions } from '../transport/transport.js';

export const USUAL_PREFIX = 'transport';

type Kind = 'integer' | 'double' | 'switch' | 'text' | 'set' | 'dropType';
type Row = [variable: string, option: keyof KnowledgeBaseOptions, kind: Kind, usual?: number | string];

/** A row without a usual value is saved only when its option is set. */
const TABLE: readonly Row[] = [
  ['write_domain', 'domain', 'text', 'KaRL'],
  ['read_domains', 'readDomains', 'set'],
  ['trusted_peers', 'trustedPeers', 'set'],
  ['banned_peers', 'bannedPeers', 'set'],
  ['queue_length', 'queueLength', 'integer', 500_000],
  ['max_fragment_size', 'maxFragmentSize', 'integer', 62_000],
  ['fragment_queue_length', 'fragmentQueueLength', 'integer', 100],
  ['send_reduced_message_header', 'reducedHeader', 'switch', 0],
  ['no_sending', 'noSending', 'switch', 0],
  ['no_receiving', 'noReceiving', 'switch', 0],
  ['send_history', 'sendHistory', 'switch'],
  ['on_data_received_logic', 'onDataReceivedLogic', 'text', ''],
  ['rebroadcast_ttl', 'rebroadcastTtl', 'integer', 0],
  ['participant_rebroadcast_ttl', 'participantRebroadcastTtl', 'integer', 0],
  ['packet_drop_rate', 'packetDropRate', 'double', 0],
  ['packet_drop_type', 'packetDropType', 'dropType', 'deterministic'],
  ['packet_drop_burst', 'packetDropBurst', 'integer', 1],
  ['max_send_bandwidth', 'maxSendBandwidth', 'integer', -1],
  ['max_total_bandwidth', 'maxTotalBandwidth', 'integer', -1],
  ['deadline', 'deadline', 'double', -1],
  ['max_send_hertz', 'maxSendHertz', 'double', 0],
  ['slack_time', 'slackTime', 'double', 0],
  ['resend_attempts', 'resendAttempts', 'integer', 10],
  // MADARA takes 0 as an order to spin, and any debug prefix, even an empty one, as a stray byte.
  ['read_thread_hertz', 'readHertz', 'double'],
  ['debug_to_kb_prefix', 'debugPrefix', 'text'],
];

/** By MADARA's number. 0 is no transport. */
const TRANSPORT_TYPES = [
  undefined,
  'dds',
  'dds',
  'tcp',
  'udp',
  'multicast',
  'broadcast',
  'registry-server',
  'registry',
  'zmq',
];
const NDDS = 2;
const DROP_TYPES = ['deterministic', 'probabilistic'];

/** The options that a settings file holds. */
export const SETTINGS_OPTIONS: readonly (keyof KnowledgeBaseOptions)[] = [
  'transport',
  ...TABLE.map(([, option]) => option),
];

/** Whether saving under `prefix` replaces a variable. */
export function isSetting(name: string, prefix: string): boolean {
  const variables = ['type', 'hosts', 'reliability', ...TABLE.map(([variable]) => variable)];
  return variables.some((variable) => `${name}.`.startsWith(`${prefix}.${variable}.`));
}

function toNumber(name: string, value: Value): number {
  const isNumeric = typeof value === 'string' ? value.trim() !== '' : typeof value !== 'object';
  if (isNumeric && !Number.isNaN(Number(value))) return Number(value);
  throw new RangeError(`${name} must be a number`);
}

function toText(name: string, value: Value): string {
  if (value === undefined || typeof value === 'object') throw new RangeError(`${name} must be text`);
  return String(value);
}

function choose<Choice>(name: string, value: Value, choices: readonly Choice[]): Choice {
  const index = toNumber(name, value);
  if (index in choices) return choices[index] as Choice;
  throw new RangeError(`${name} must be from 0 to ${choices.length - 1}, not ${index}`);
}

const READERS: Record<Exclude<Kind, 'set'>, (name: string, value: Value) => unknown> = {
  integer: (name, value) => Math.trunc(toNumber(name, value)),
  double: toNumber,
  switch: (name, value) => toNumber(name, value) !== 0,
  text: toText,
  dropType: (name, value) => choose(name, value, DROP_TYPES),
};

const WRITERS: Record<Exclude<Kind, 'set'>, (option: unknown) => Value> = {
  integer: (option) => (option === Number.POSITIVE_INFINITY ? -1n : BigInt(Math.trunc(Number(option)))),
  double: Number,
  switch: (option) => (option ? 1n : 0n),
  text: String,
  dropType: (option) => BigInt(DROP_TYPES.indexOf(String(option))),
};

function readTransport(held: Map<string, Value>, prefix: string, base: TransportOptions | undefined) {
  const [typeName, sizeName] = [`${prefix}.type`, `${prefix}.hosts.size`];
  const type = held.has(typeName) ? choose(typeName, held.get(typeName), TRANSPORT_TYPES) : base?.type;
  const hosts = held.has(sizeName) ? [] : [...(base?.hosts ?? [])];
  while (hosts.length < toNumber(sizeName, held.get(sizeName) ?? 0)) {
    const name = `${prefix}.hosts.${hosts.length}`;
    hosts.push(toText(name, held.get(name)));
  }
  const dds = type === 'dds' && readDds(held, prefix);
  return type && { ...(type === base?.type ? base : {}), type, hosts, ...dds };
}

function readDds(held: Map<string, Value>, prefix: string): Partial<DdsOptions> {
  const [type, reliability] = [`${prefix}.type`, `${prefix}.reliability`];
  const options: Partial<DdsOptions> = {};
  if (held.has(type)) options.layout = toNumber(type, held.get(type)) === NDDS ? 'ndds' : 'opensplice';
  if (held.has(reliability)) options.reliable = toNumber(reliability, held.get(reliability)) !== 0;
  return options;
}

/** `base` with the settings under `prefix` laid over it. Sets grow, and a missing TTL becomes 0, as in MADARA. */
export function fromVariables(
  variables: Iterable<readonly [string, Value]>,
  prefix: string,
  base: KnowledgeBaseOptions,
): KnowledgeBaseOptions {
  const held = new Map([...variables].filter(([name]) => name.startsWith(`${prefix}.`)));
  if (held.size === 0) throw new RangeError(`no variable starts with '${prefix}.'`);
  const options: Record<string, unknown> = { ...base, rebroadcastTtl: 0, participantRebroadcastTtl: 0 };
  options.transport = readTransport(held, prefix, base.transport);
  for (const [variable, option, kind] of TABLE) {
    const name = `${prefix}.${variable}`;
    if (kind === 'set') {
      const members = [...held.keys()].flatMap((key) =>
        key.startsWith(`${name}.`) ? key.slice(name.length + 1) : [],
      );
      if (members.length > 0)
        options[option] = [...new Set([...((base[option] ?? []) as string[]), ...members])];
    } else if (held.has(name)) {
      options[option] = READERS[kind](name, held.get(name));
    }
  }
  // Each of MADARA's read threads keeps the rate.
  const threads = `${prefix}.read_threads`;
  if (held.has(threads) && held.has(`${prefix}.read_thread_hertz`))
    options.readHertz = Number(options.readHertz) * Math.max(toNumber(threads, held.get(threads)), 1);
  return options;
}

export function toVariables(options: KnowledgeBaseOptions, prefix: string): [string, Value][] {
  const { type, hosts = [] } = options.transport ?? {};
  const dds = options.transport?.type === 'dds' ? options.transport : undefined;
  const code = dds?.layout === 'ndds' ? NDDS : TRANSPORT_TYPES.indexOf(type);
  if (code < 0) throw new RangeError(`a settings file has no number for the transport '${type}'`);
  const variables: [string, Value][] = [
    ['type', BigInt(code)],
    ['hosts.size', BigInt(hosts.length)],
    ...hosts.map((host, index): [string, Value] => [`hosts.${index}`, host]),
  ];
  if (dds) variables.push(['reliability', WRITERS.switch(dds.reliable ?? true)]);
  if (options.readHertz !== undefined) variables.push(['read_threads', 1n]);
  for (const [variable, option, kind, usual] of TABLE) {
    const value = options[option] ?? usual;
    if (value === undefined) continue;
    if (kind !== 'set') variables.push([variable, WRITERS[kind](value)]);
    else for (const member of value as string[]) variables.push([`${variable}.${member}`, 1n]);
  }
  return variables.map(([name, value]) => [`${prefix}.${name}`, value]);
}
