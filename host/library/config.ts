// Fills in and checks a knowledge base's options.

import { hostname } from 'node:os';
import { Width } from '../../assembly/abi.js';
import { DIALECTS } from '../engine/core-codec.js';
import type { CoreConfig } from '../engine/core-config.js';
import {
  checkChoice,
  checkField,
  checkInteger,
  checkKeys,
  checkList,
  checkNumber,
  checkSwitches,
} from '../options/checks.js';
import { carriesWholeMessages } from '../transport/transport.js';
import { resolveConverge } from './converge.js';
import type { KnowledgeBaseOptions, Limits } from './options.js';

const KIB = 1024;
const MIB = 1024 * KIB;
const GIB = 1024 * MIB;

export const LEAST_MEMORY: number = 16 * KIB;

const OPTIONS: Record<keyof KnowledgeBaseOptions, true> = {
  engine: true,
  transport: true,
  domain: true,
  readDomains: true,
  id: true,
  hostName: true,
  dialect: true,
  reducedHeader: true,
  queueLength: true,
  maxFragmentSize: true,
  fragmentQueueLength: true,
  trustedPeers: true,
  bannedPeers: true,
  deadline: true,
  acceptLocals: true,
  onDataReceivedLogic: true,
  clock: true,
  converge: true,
  limits: true,
  allowFiles: true,
  allowEnvironment: true,
  logLevel: true,
  log: true,
  onError: true,
  key: true,
  keyFile: true,
  filters: true,
  rebroadcastTtl: true,
  participantRebroadcastTtl: true,
  maxSendBandwidth: true,
  maxTotalBandwidth: true,
  packetDropRate: true,
  packetDropType: true,
  packetDropBurst: true,
  noSending: true,
  noReceiving: true,
  sendHistory: true,
  maxSendHertz: true,
  slackTime: true,
  resendAttempts: true,
  readHertz: true,
  debugPrefix: true,
};

/** Default, lowest and highest. The two depths are capped by what V8's default stack holds. */
const LIMITS: Record<keyof Limits, [number, number, number]> = {
  memory: [GIB, LEAST_MEMORY, 2 * GIB - MIB],
  valueBytes: [64 * MIB, 64, 256 * MIB],
  nesting: [256, 1, 256],
  callDepth: [200, 0, 400],
  steps: [1e9, 0, Number.MAX_SAFE_INTEGER],
  reassemblyBytes: [16 * MIB, 0, GIB],
};

function resolveLimits(limits: Limits): Required<Limits> {
  checkKeys('limits', limits, Object.keys(LIMITS));
  const entries = Object.entries(LIMITS).map(([name, [usual, lowest, highest]]) => {
    const value = limits[name as keyof Limits] ?? usual;
    const isLifted = name === 'steps' && value === Number.POSITIVE_INFINITY;
    return [name, isLifted ? value : checkInteger(`limits.${name}`, value, lowest, highest)];
  });
  return Object.fromEntries(entries);
}

const ID_DIGITS = 32;

function generateId(hostName: string, entropy: () => number): string {
  const characters = [...hostName];
  while (Buffer.byteLength(characters.join('')) > Width.Originator - ID_DIGITS - 2) characters.pop();
  const digits = Array.from({ length: ID_DIGITS / 8 }, () => (entropy() >>> 0).toString(16).padStart(8, '0'));
  return `${characters.join('')}:${digits.join('')}`;
}

/** A 1.3 fragment spends 145 bytes of its size on its header. */
const SMALLEST_FRAGMENT = { '1.5': 1, '1.3-le': 146, '1.3-be': 146 };
/** A full header and one record. */
const SMALLEST_QUEUE = 171;

/** What fits in one IPv4 packet after the IP and UDP headers. */
const LARGEST_UDP_DATAGRAM = 65507;
const UDP_TRANSPORTS = ['udp', 'multicast', 'broadcast', 'registry', 'registry-server'];
/** Sealing takes its overhead from the fragment size. */
const SEALING_ROOM = 128;
const MOST_RESENDS = 10_000;

export type AgentConfig = CoreConfig & ReturnType<typeof resolvePacing>;

/** As in MADARA, a negative limit is none. */
function bandwidthLimit(name: string, limit = -1): number {
  return checkNumber(name, limit) < 0 ? Number.POSITIVE_INFINITY : limit;
}

function resolveQos(options: KnowledgeBaseOptions) {
  const { filters = [], dialect = '1.5', packetDropType = 'deterministic' } = options;
  if (dialect !== '1.5' && filters.some?.((filter) => filter?.kind === 'lz4'))
    throw new RangeError('dialect 1.3 has no lz4 filter');
  checkSwitches(options, ['noSending', 'noReceiving', 'sendHistory']);
  return {
    hasBufferFilters: filters.length > 0,
    largestDatagram: UDP_TRANSPORTS.includes(options.transport?.type ?? '') ? LARGEST_UDP_DATAGRAM : 2 ** 31,
    rebroadcastTtl: checkInteger('rebroadcastTtl', options.rebroadcastTtl ?? 0, 0, 255),
    participantRebroadcastTtl: checkInteger(
      'participantRebroadcastTtl',
      options.participantRebroadcastTtl ?? 0,
      0,
      255,
    ),
    maxSendBandwidth: bandwidthLimit('maxSendBandwidth', options.maxSendBandwidth),
    maxTotalBandwidth: bandwidthLimit('maxTotalBandwidth', options.maxTotalBandwidth),
    packetDropRate: checkNumber('packetDropRate', options.packetDropRate ?? 0, 0),
    packetDropBurst: checkInteger('packetDropBurst', options.packetDropBurst ?? 1, 1, 2 ** 31 - 1),
    packetDropType: checkChoice('packetDropType', packetDropType, ['deterministic', 'probabilistic']),
    noSending: Boolean(options.noSending),
    noReceiving: Boolean(options.noReceiving),
    sendHistory: Boolean(options.sendHistory),
  };
}

function resolvePacing(options: KnowledgeBaseOptions) {
  const resends = checkInteger('resendAttempts', options.resendAttempts ?? 10, -(2 ** 31), 2 ** 32);
  return {
    maxSendHertz: checkNumber('maxSendHertz', options.maxSendHertz ?? 0),
    slackTime: checkNumber('slackTime', options.slackTime ?? 0, 0),
    readHertz: checkNumber('readHertz', options.readHertz ?? 0),
    resendAttempts: resends < 0 ? MOST_RESENDS : Math.min(resends, MOST_RESENDS),
    debugPrefix: checkField('debugPrefix', options.debugPrefix ?? '', 255),
  };
}

export function resolveConfig(options: KnowledgeBaseOptions, entropy: () => number): AgentConfig {
  checkKeys('KnowledgeBase.create', options, Object.keys(OPTIONS));
  checkSwitches(options, ['allowFiles', 'allowEnvironment', 'acceptLocals', 'reducedHeader']);
  const dialect = checkChoice('dialect', options.dialect ?? '1.5', Object.keys(DIALECTS));
  const limits = resolveLimits(options.limits ?? {});
  const queueLength = checkInteger('queueLength', options.queueLength ?? 500_000, SMALLEST_QUEUE, 256 * MIB);
  const id = options.id ?? generateId(checkField('hostName', options.hostName ?? hostname(), 255), entropy);
  if (id === '') throw new RangeError('id cannot be empty');
  const reducedHeader = options.reducedHeader ?? false;
  return {
    ...limits,
    ...resolveQos(options),
    ...resolvePacing(options),
    // One message of the queue length must be able to arrive.
    reassemblyBytes: options.limits?.reassemblyBytes ?? Math.max(limits.reassemblyBytes, 2 * queueLength),
    id: checkField('id', id, Width.Originator - 1),
    domain: checkField('domain', options.domain ?? 'KaRL', Width.Domain - 1),
    readDomains: checkList('readDomains', options.readDomains ?? [], Width.Domain - 1),
    trustedPeers: checkList('trustedPeers', options.trustedPeers ?? [], Width.Originator - 1),
    bannedPeers: checkList('bannedPeers', options.bannedPeers ?? [], Width.Originator - 1),
    dialect,
    reducedHeader,
    converge: resolveConverge(options.converge, {
      memory: limits.memory,
      queueLength,
      dialect,
      reducedHeader,
    }),
    queueLength,
    maxFragmentSize: checkInteger(
      'maxFragmentSize',
      carriesWholeMessages(options.transport)
        ? Math.min(queueLength + SEALING_ROOM, 256 * MIB)
        : (options.maxFragmentSize ?? 62_000),
      SMALLEST_FRAGMENT[dialect],
      256 * MIB,
    ),
    fragmentQueueLength: checkInteger(
      'fragmentQueueLength',
      options.fragmentQueueLength ?? 100,
      1,
      2 ** 31 - 1,
    ),
    deadline: Math.max(checkNumber('deadline', options.deadline ?? 0), 0),
    acceptLocals: options.acceptLocals ?? false,
    logLevel: checkInteger('logLevel', options.logLevel ?? 1, -(2 ** 31), 2 ** 31 - 1),
  };
}
