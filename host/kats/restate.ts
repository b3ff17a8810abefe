// Sending a value again. An ordinary send would stamp it with today's clock, and so let an old value
// replace a newer one that this agent has missed. Here it keeps the clock of its write.

import { Operation } from '../../assembly/abi.js';
import { Codec, type MessageHeader } from '../engine/core-codec.js';
import type { Value } from '../engine/value.js';
import type { KnowledgeBase } from '../knowledge-base.js';

const UPDATE_TYPE = 2;

export interface Statement {
  clock: bigint;
  quality: number;
  records: [name: string, value: Value][];
}

export class Restater {
  readonly #knowledge: KnowledgeBase;
  readonly #codec: Codec;

  constructor(knowledge: KnowledgeBase) {
    this.#knowledge = knowledge;
    this.#codec = new Codec(knowledge.agent.core);
  }

  /** Sends each of `names` with all that was written along with it, so that nobody sees half of a write. */
  restate(names: Iterable<string>): void {
    const knowledge = this.#knowledge;
    const clocks = new Set([...names].map((name) => knowledge.describe(name)?.clock));
    const statements = new Map<string, Statement>();
    const { variables } = knowledge.agent;
    for (const variable of variables.sorted()) {
      const { clock, quality } = variables.infoAt(variable);
      if (!clocks.has(clock) || !isShared(variables.nameAt(variable))) continue;
      const key = `${clock} ${quality}`;
      if (!statements.has(key)) statements.set(key, { clock, quality, records: [] });
      statements.get(key)?.records.push(variables.entryAt(variable));
    }
    const oldestFirst = [...statements.values()].sort((a, b) => Number(a.clock - b.clock));
    for (const statement of oldestFirst) this.send(statement);
  }

  /** Takes as many messages as it needs. A value too large for any was reported when it was first sent. */
  send({ clock, quality, records }: Statement): void {
    const { config, network, services } = this.#knowledge.agent;
    const time = BigInt(Math.floor(services.monotonicTime()));
    const header: MessageHeader = {
      kind: config.reducedHeader ? 'reduced' : 'full',
      dialect: config.dialect,
      size: 0n,
      domain: config.domain,
      originator: config.id,
      type: UPDATE_TYPE,
      updates: 0,
      quality,
      clock,
      timestamp: config.dialect === '1.3-be' ? BigInt(Math.floor(services.unixTime())) : time,
      ttl: config.rebroadcastTtl,
      index: 0,
      totalSize: 0n,
    };
    const room = network.messageLimit(header) - this.#codec.encodeHeader(header).length;
    let parts: Uint8Array[] = [];
    let used = 0;
    const flush = (): void => {
      const head = this.#codec.encodeHeader({ ...header, updates: parts.length });
      if (parts.length > 0) network.resumeSend(Buffer.concat([head, ...parts]), Operation.Send);
      [parts, used] = [[], 0];
    };
    for (const [name, value] of records) {
      const bytes = this.#codec.encodeRecord({ name, value, time }, config.dialect);
      if (bytes.length > room) continue;
      if (used + bytes.length > room) flush();
      parts.push(bytes);
      used += bytes.length;
    }
    flush();
  }
}

/** The variable in which a waiting participant lists what it reads. It is no part of anyone's knowledge. */
export const QUESTION = 'KATS.want';

export function isShared(name: string): boolean {
  return !name.startsWith('.') && name !== QUESTION;
}
