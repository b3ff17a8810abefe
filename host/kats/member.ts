// One participant's knowledge: locals of its own, and globals that mirror those of an exchange.

import { isDeepStrictEqual } from 'node:util';
import { FIELDS, readProgram } from '../engine/core-program.js';
import type { Value } from '../engine/value.js';
import { KnowledgeBase } from '../knowledge-base.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { isStopped, type StopSignals } from '../library/pacing.js';
import type { CompiledLogic } from '../library/programs.js';
import { printableLine, printableText } from '../text/printable.js';
import type { Exchange } from './exchange.js';
import { isShared } from './restate.js';

/** A wait asks its peers this often at first, and less often as it grows old. */
const SHORTEST_PERIOD_MS = 50;
const LONGEST_PERIOD_MS = 250;
/** After this long, a wait says once what it lacks, so that a stuck test explains itself. */
const NOTICE_MS = 10_000;
const MOST_LISTED = 12;
const LONGEST_VALUE_SHOWN = 40;

/** A wait that timed out or was stopped. The message says what was still missing. */
export class WaitError extends Error {
  override readonly name = 'WaitError';
  /** The variables that were still awaited. */
  readonly missing: readonly string[];
  /** `false` if it was stopped. */
  readonly timedOut: boolean;

  /** @internal */
  constructor(message: string, missing: readonly string[], timedOut: boolean) {
    super(message);
    this.missing = missing;
    this.timedOut = timedOut;
  }
}

export interface Limits {
  /** Seconds. */
  timeout: number | undefined;
  stops: StopSignals;
  notice?: (text: string) => void;
}

export interface Awaited {
  isMet(): boolean;
  /** The variables that could end the wait. */
  names(): string[];
  /** Completes "waiting for". */
  describe(): string;
  /** Called each period. */
  announce?(): void;
}

export interface Place {
  id: number;
  processes: number;
}

export function listed(items: readonly (string | number)[]): string {
  const rest = items.length - MOST_LISTED;
  return items.slice(0, MOST_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

export class Member {
  readonly knowledge: KnowledgeBase;
  readonly exchange: Exchange;
  readonly place: Place;
  readonly #unpublished = new Map<string, Value>();
  readonly #sleepers = new Set<() => void>();
  readonly #leave: () => void;

  private constructor(knowledge: KnowledgeBase, exchange: Exchange, place: Place) {
    this.knowledge = knowledge;
    this.exchange = exchange;
    this.place = place;
    for (const [name, value] of exchange.knowledge.entries()) this.#copy(name, value);
    this.#leave = exchange.knowledge.subscribe((name, value) => this.#copy(name, value));
    knowledge.subscribe((name, value) => {
      if (isShared(name) && value !== undefined) this.#unpublished.set(name, value);
    });
    for (const prefix of ['.madara', '.kats']) {
      knowledge.set(`${prefix}.id`, BigInt(place.id));
      knowledge.set(`${prefix}.processes`, BigInt(place.processes));
    }
    this.markEvent('updatevars', 'success');
  }

  /** Of `options`, only those that concern evaluation are used. */
  static async join(exchange: Exchange, place: Place, options: KnowledgeBaseOptions): Promise<Member> {
    const { engine, limits, allowFiles, allowEnvironment, logLevel, log, onError } = options;
    const own = { engine, limits, allowFiles, allowEnvironment, logLevel, log, onError };
    return new Member(await KnowledgeBase.create(own), exchange, place);
  }

  /** A repeat changes nothing and wakes nobody. Otherwise two waits that assign would wake each other for ever. */
  #copy(name: string, value: Value): void {
    if (!isShared(name) || value === undefined || isDeepStrictEqual(this.knowledge.get(name), value)) return;
    this.knowledge.set(name, value);
    this.#unpublished.delete(name);
    this.wake();
  }

  wake(): void {
    for (const wake of this.#sleepers) wake();
  }

  /**
   * As `sleepUntil`, but also ended by `wake`. This lies between a message and the launch that it allows, where
   * aborting a signal, which builds an exception, would be the slowest step.
   */
  #sleep(time: number, stops: StopSignals): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        for (const signal of stops) signal?.removeEventListener('abort', wake);
        // Not at once, or two waits that each change what the other reads would keep out all else.
        setImmediate(resolve);
      };
      const timer = setTimeout(wake, Math.max(Math.ceil(time - performance.now()), 1));
      this.#sleepers.add(wake);
      for (const signal of stops) signal?.addEventListener('abort', wake);
    });
  }

  #publish(options?: { isRepeated: boolean }): void {
    if (this.#unpublished.size === 0) return;
    const values = new Map(this.#unpublished);
    this.#unpublished.clear();
    this.exchange.write(values, options);
  }

  evaluate(logic: string | CompiledLogic): Value {
    try {
      return this.knowledge.evaluate(logic);
    } finally {
      this.#publish();
    }
  }

  set(name: string, value: Value, options?: { isRepeated: boolean }): void {
    this.knowledge.set(name, value);
    this.#publish(options);
  }

  markEvent(name: string, result: 'success' | 'continued' | 'failed'): void {
    for (const part of [result, 'done']) this.knowledge.set(`.event.${name}.${part}`, 1n);
  }

  /** All knowledge, as `karl -k` prints it. */
  listing(): string {
    const { knowledge } = this;
    const lines = knowledge
      .entries()
      .map(([name, value]) => `${printableLine(name)}=${printableText(knowledge.format(value))}\n`);
    return `Knowledge in Knowledge Base:\n${lines.join('')}`;
  }

  async until(awaited: Awaited, { timeout = Infinity, stops, notice }: Limits): Promise<void> {
    const { closed } = this.knowledge;
    const start = performance.now();
    const end = start + timeout * 1000;
    let due = start;
    let noticeDue = start + NOTICE_MS;
    while (!awaited.isMet()) {
      const now = performance.now();
      if (now >= end || isStopped(stops)) {
        const how = now >= end ? `timed out after ${timeout} s` : 'was stopped';
        throw new WaitError(`${how} waiting for ${awaited.describe()}`, awaited.names(), now >= end);
      }
      if (now >= noticeDue) {
        noticeDue = Infinity;
        notice?.(`still waiting for ${awaited.describe()}`);
      }
      if (now >= due) {
        due = now + Math.min(Math.max((now - start) / 10, SHORTEST_PERIOD_MS), LONGEST_PERIOD_MS);
        awaited.announce?.();
        this.exchange.ask(awaited.names());
      }
      await this.#sleep(Math.min(due, end), [...stops, closed]);
      if (closed.aborted) throw new WaitError('the participant was closed during a wait', [], false);
    }
  }

  /** KATS's barrier: a flag for each id, and one for the group, which releases whoever has missed a flag. */
  async barrier(name: string, limits: Limits): Promise<void> {
    const { knowledge } = this;
    const { id, processes } = this.place;
    const group = `MADARA.BARRIER.${name}`;
    const isSet = (flag: string): boolean => knowledge.isTrue(knowledge.get(flag));
    const ids = Array.from({ length: processes }, (_, index) => index);
    const absent = (): number[] => ids.filter((other) => !isSet(`${group}.${other}`));
    this.set(`${group}.${id}`, 1n);
    const awaited: Awaited = {
      isMet: () => isSet(group) || absent().length === 0,
      names: () => [group, ...absent().map((other) => `${group}.${other}`)],
      describe: () =>
        `barrier '${name}', where ${absent().length} of ${processes} had not arrived: id ${listed(absent())}`,
      // For peers that do not ask, such as boards.
      announce: () => this.set(`${group}.${id}`, 1n, { isRepeated: false }),
    };
    await this.until(awaited, limits);
    this.set(group, 1n);
  }

  /** Waits until `logic` is true. `shown` stands for it in messages. */
  async condition(logic: CompiledLogic, shown: string, limits: Limits): Promise<void> {
    const { knowledge } = this;
    const mentioned = this.#mentionedIn(logic);
    const names = (): string[] =>
      [...new Set(mentioned.map((name) => knowledge.expand(name)))].filter(isShared);
    const state = (name: string): string => {
      const value = knowledge.get(name);
      return `${name} is ${value === undefined ? 'unset' : knowledge.format(value).slice(0, LONGEST_VALUE_SHOWN)}`;
    };
    const describe = (): string => {
      const states = listed(names().map(state));
      return `'${shown.replace(/\s+/g, ' ')}'${states && `, where ${states}`}`;
    };
    await this.until({ isMet: () => knowledge.isTrue(this.evaluate(logic)), names, describe }, limits);
  }

  /** The names in compiled logic, with their braces still in them. */
  #mentionedIn(logic: CompiledLogic): string[] {
    const { instructions } = readProgram(this.knowledge.agent.core.memory, logic.program);
    return instructions
      .flatMap((instruction) => FIELDS.map((field) => instruction[field]))
      .flatMap((operand) => {
        if (operand?.kind === 'variable') return operand.name;
        return operand?.kind === 'template' ? operand.text : [];
      })
      .map((bytes) => Buffer.from(bytes, 'latin1').toString());
  }

  close(): Promise<void> {
    if (!this.exchange.knowledge.closed.aborted) this.#leave();
    return this.knowledge.close();
  }
}
