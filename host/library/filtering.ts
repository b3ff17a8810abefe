// Record and aggregate filters. The core hands over a message and returns before they run, so they
// are free to use the knowledge base.

import { Counter, Operation, Receipt } from '../../assembly/abi.js';
import { Codec, type MessageHeader, type MessageRecord } from '../engine/core-codec.js';
import type { Intercepted } from '../engine/core-network.js';
import { quote } from '../engine/karl-error.js';
import type { Value } from '../engine/value.js';
import { checkChoice } from '../options/checks.js';
import type { Agent } from './agent.js';
import type { AggregateFilter, FilterContext, FilterOperation, RecordFilter } from './filter-types.js';
import { asError } from './listeners.js';

const OPERATIONS: Record<FilterOperation, Operation> = {
  send: Operation.Send,
  receive: Operation.Receive,
  rebroadcast: Operation.Rebroadcast,
};
const REGISTRATION_TYPE = 3;

/** A record, with the bytes that stand for it. Unchanged text keeps them, even if it is not UTF-8. */
interface Item extends MessageRecord {
  bytes: Uint8Array;
}

interface Registration {
  operation: FilterOperation;
  record?: RecordFilter;
  aggregate?: AggregateFilter;
}

/** One message on its way through the filters. */
interface Pass {
  header: MessageHeader;
  context: FilterContext;
  /** The names that a filter failed on. */
  withheld: string[];
  /** The nameless record that leads a message of the repair protocol. Filters do not see it. */
  note: Item[];
}

export class Filtering {
  readonly #agent: Agent;
  readonly #codec: Codec;
  #registrations: readonly Registration[] = [];

  constructor(agent: Agent) {
    this.#agent = agent;
    this.#codec = new Codec(agent.core);
  }

  /** Returns the function that removes the filter. */
  add(registration: Registration): () => void {
    checkChoice('the operation', registration.operation, Object.keys(OPERATIONS));
    if (typeof (registration.record ?? registration.aggregate) !== 'function')
      throw new TypeError('a filter must be a function');
    this.#replace([...this.#registrations, registration]);
    return () => this.#replace(this.#registrations.filter((other) => other !== registration));
  }

  #replace(registrations: readonly Registration[]): void {
    this.#registrations = registrations;
    if (this.#agent.isClosed) return;
    this.#agent.network.intercept(registrations.map(({ operation }) => OPERATIONS[operation]));
  }

  /** Filters and applies a received message. Returns what `receive` would have. */
  receive({ bytes }: Intercepted, source: string | undefined): number {
    const { network, config } = this.#agent;
    try {
      const [pass, received] = this.#open('receive', bytes, source);
      const { items, hasExtras } = this.#filter(pass, received);
      const { header } = pass;
      // As in MADARA, an agent that adds records relays the message as its own.
      const own = hasExtras ? { originator: config.id, ttl: Math.max(header.ttl, 2) } : {};
      const code = network.resumeReceive(this.#encode({ ...header, ...own }, [...pass.note, ...items]));
      if (network.observed) network.observed.header = header;
      return code;
    } catch (error) {
      this.#fail('receive', 'a message', error);
      return Receipt.NoRoom;
    }
  }

  /** Filters and relays a message. */
  relay({ bytes }: Intercepted, source: string | undefined): void {
    try {
      const [pass, items] = this.#open('rebroadcast', bytes, source);
      this.#dispatch(pass, this.#filter(pass, items).items);
    } catch (error) {
      this.#fail('rebroadcast', 'a message', error);
    }
  }

  /** Filters and sends a message. Variables whose records did not go are marked for the next send. */
  send({ bytes }: Intercepted): void {
    const [pass, modified] = this.#open('send', bytes, undefined);
    const { items } = this.#filter(pass, modified);
    const hasGone = this.#dispatch(pass, items);
    // Marking a repaired value would send it as a new write.
    if (pass.note.length > 0) return;
    for (const name of hasGone ? pass.withheld : modified.map((item) => item.name))
      this.#agent.variables.touch(name);
  }

  #open(operation: FilterOperation, bytes: Uint8Array, source: string | undefined): [Pass, Item[]] {
    const { network, services } = this.#agent;
    const { header, length } = this.#codec.decodeHeader(bytes) as { header: MessageHeader; length: number };
    const body = bytes.subarray(length);
    const items = this.#codec
      .decodeRecords(body, header.updates, header.dialect)
      .map((record, index, all) => ({
        ...record,
        bytes: body.subarray(all[index - 1]?.end ?? 0, record.end),
      }));
    if (items.length < header.updates) network.tally(Counter.RecordsDamaged);
    const { timestamp, domain, originator } = header;
    const now = BigInt(Math.floor(services.monotonicTime()));
    const context = { operation, ...network.bandwidth(), timestamp, now, domain, originator, source };
    const note = items.splice(0, Number(items[0]?.name === ''));
    // As in the core, any other record with no name is skipped.
    return [{ header, context, withheld: [], note }, items.filter(({ name }) => name !== '')];
  }

  #filter(pass: Pass, input: Item[]): { items: Item[]; hasExtras: boolean } {
    const chain = this.#registrations.filter(({ operation }) => operation === pass.context.operation);
    const recordFilters = chain.flatMap(({ record }) => record ?? []);
    const aggregateFilters = chain.flatMap(({ aggregate }) => aggregate ?? []);
    const extras: Item[] = [];
    let items = input.flatMap((item) => this.#filterRecord(pass, item, recordFilters, extras)).concat(extras);
    if (aggregateFilters.length > 0 && (items.length > 0 || pass.header.type === REGISTRATION_TYPE))
      items = this.#filterAggregate(pass, items, aggregateFilters);
    return { items, hasExtras: extras.length > 0 };
  }

  #filterRecord(pass: Pass, item: Item, filters: RecordFilter[], extras: Item[]): Item[] {
    if (filters.length === 0) return [item];
    const added: Item[] = [];
    const context = {
      ...pass.context,
      fileType: item.fileType,
      add: (name: string, value: Value) => void added.push(...this.#withValue(pass, name, value)),
    };
    try {
      let { value } = item;
      for (const filter of filters) if (value !== undefined) value = filter(value, item.name, context);
      const result = this.#withValue(pass, item.name, value, item);
      if (value === undefined) this.#agent.network.tally(Counter.RecordsFiltered);
      extras.push(...added);
      return result;
    } catch (error) {
      return this.#withhold(pass, [item], error);
    }
  }

  #filterAggregate(pass: Pass, items: Item[], filters: AggregateFilter[]): Item[] {
    // A history sends a name several times. Filters see the newest value.
    const newest = new Map(items.map((item) => [item.name, item]));
    const records = new Map(items.map(({ name, value }) => [name, value]));
    try {
      for (const filter of filters) {
        const result: unknown = filter(records, pass.context);
        if (result instanceof Promise) throw new TypeError('a filter must not be async');
      }
      const kept = items.filter(({ name }) => records.get(name) !== undefined);
      const result = [
        ...kept.filter((item) => newest.get(item.name) !== item),
        ...[...records].flatMap(([name, value]) => this.#withValue(pass, name, value, newest.get(name))),
      ];
      this.#agent.network.tally(Counter.RecordsFiltered, items.length - kept.length);
      return result;
    } catch (error) {
      return this.#withhold(pass, items, error);
    }
  }

  /** Throws if the value is of no KaRL type. An array may have been changed in place, so it is encoded again. */
  #withValue(pass: Pass, name: string, value: Value, was?: Item): Item[] {
    if (value === undefined) return [];
    if (was && typeof value !== 'object' && Object.is(value, was.value)) return [was];
    if (typeof name !== 'string' || name === '') throw new TypeError('a record needs a name');
    const isSameKind =
      typeof value === 'string'
        ? typeof was?.value === 'string'
        : value instanceof Uint8Array && was?.value instanceof Uint8Array;
    const record = { name, value, time: was?.time ?? 0n, fileType: isSameKind ? was?.fileType : undefined };
    return [{ ...record, bytes: this.#codec.encodeRecord(record, pass.header.dialect) }];
  }

  /** A filter may be there to keep something in or out, so what it failed on does not pass. */
  #withhold(pass: Pass, items: Item[], error: unknown): [] {
    for (const { name } of items) pass.withheld.push(name);
    const others = items.length > 1 ? ` and ${items.length - 1} more` : '';
    this.#fail(pass.context.operation, items[0] ? quote(items[0].name) + others : 'a message', error);
    return [];
  }

  #fail(operation: FilterOperation, subject: string, cause: unknown): void {
    const outcome = operation === 'send' ? 'stays marked for sending' : 'was dropped';
    this.#agent.network.tally(Counter.FilterFailures);
    this.#agent.reporter.report(
      operation,
      () =>
        new Error(`a ${operation} filter failed, so ${subject} ${outcome}: ${asError(cause).message}`, {
          cause,
        }),
    );
  }

  #encode(header: MessageHeader, items: Item[]): Uint8Array {
    const head = this.#codec.encodeHeader({ ...header, updates: items.length });
    return Buffer.concat([head, ...items.map(({ bytes }) => bytes)]);
  }

  /** Filters may add bytes, so this takes as many messages as it needs. Returns false if the link refused one. */
  #dispatch(pass: Pass, items: Item[]): boolean {
    const { network } = this.#agent;
    const { header, context, note } = pass;
    const limit = network.messageLimit(header);
    const room = limit - this.#encode(header, note).length;
    const batches: Item[][] = note.length > 0 && header.updates === 1 ? [[]] : [];
    let used = Number.POSITIVE_INFINITY;
    for (const item of items) {
      if (item.bytes.length > room) {
        this.#withhold(
          pass,
          [item],
          new RangeError(`its result does not fit in a message of ${limit} bytes`),
        );
        continue;
      }
      used += item.bytes.length;
      if (used > room) {
        batches.push([]);
        used = item.bytes.length;
      }
      batches.at(-1)?.push(item);
    }
    return batches.every((batch) =>
      network.resumeSend(this.#encode(header, [...note, ...batch]), OPERATIONS[context.operation]),
    );
  }
}
