import type { Value } from '../engine/value.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { checkInteger, checkKeys, checkNumber } from '../options/checks.js';
import { type Limits, Member } from './member.js';
import { openExchange, type TransportChoice } from './network.js';
import { MOST_PROCESSES } from './plan.js';

const EXIT_EVENT_FAILED = 255;

export interface ParticipantOptions extends Omit<KnowledgeBaseOptions, 'id' | 'transport'> {
  /** This participant's place in barriers, from 0. Default 0. */
  id?: number;
  /** How many take part in barriers. Default 1. */
  processes?: number;
  /** Default: multicast on 239.255.0.1:4150. */
  transport?: TransportChoice;
  /** Seconds after which a wait throws a `WaitError`. Default: no limit. */
  timeout?: number;
  /** Called in place of exiting with 255, after an event has failed. */
  onFail?: (event: string) => void;
}

export interface WaitOptions {
  /** Seconds. Default: the participant's. */
  timeout?: number;
  /** Ends the wait with a `WaitError`. */
  signal?: AbortSignal;
}

export interface EventOptions extends WaitOptions {
  /** Logic to wait for. */
  pre?: string;
  /** Logic to evaluate then. */
  post?: string;
  /** Logic that, if true at the start, fails the event and ends the program. */
  fail?: string;
  /** Logic that, if true at the start, skips the event. */
  skip?: string;
  /** First meet the others at a barrier of the event's name. */
  barrier?: boolean;
  /** Close the participant afterwards. */
  close?: boolean;
}

function checkName(name: string): void {
  if (typeof name !== 'string' || name === '') throw new TypeError('a barrier or event needs a name');
}

/** A program's own part in a KATS test: barriers and events, which act as distributed breakpoints. */
export class Participant {
  readonly #member: Member;
  readonly #options: ParticipantOptions;
  #closing: Promise<void> | undefined;

  private constructor(member: Member, options: ParticipantOptions) {
    this.#member = member;
    this.#options = options;
  }

  static async create(options: ParticipantOptions = {}): Promise<Participant> {
    const { id = 0, processes = 1, transport, timeout, onFail: _, ...rest } = options;
    checkInteger('processes', processes, 1, MOST_PROCESSES);
    checkInteger('id', id, 0, processes - 1);
    checkNumber('timeout', timeout ?? 0, 0);
    const exchange = await openExchange(transport, rest, (text) => process.emitWarning(text));
    try {
      return new Participant(await Member.join(exchange, { id, processes }, rest), options);
    } catch (error) {
      await exchange.close();
      throw error;
    }
  }

  #limits({ timeout = this.#options.timeout, signal }: WaitOptions): Limits {
    checkNumber('timeout', timeout ?? 0, 0);
    return { timeout, stops: [signal] };
  }

  /** Resolves when every id has reached the barrier of this name. A name works once. */
  async barrier(name: string, options: WaitOptions = {}): Promise<void> {
    checkName(name);
    await this.#member.barrier(name, this.#limits(options));
  }

  /** Resolves when `logic` is true. */
  async wait(logic: string, options: WaitOptions = {}): Promise<void> {
    const compiled = this.#member.knowledge.compile(logic);
    try {
      await this.#member.condition(compiled, logic, this.#limits(options));
    } finally {
      compiled.dispose();
    }
  }

  /** A breakpoint. Its result is also kept under `.event.<name>`. */
  async event(name: string, options: EventOptions = {}): Promise<'success' | 'continued' | 'failed'> {
    checkName(name);
    checkKeys('an event', options, ['pre', 'post', 'fail', 'skip', 'barrier', 'close', 'timeout', 'signal']);
    const member = this.#member;
    const holds = (logic?: string): boolean => !!logic && member.knowledge.isTrue(this.evaluate(logic));
    if (holds(options.fail)) {
      member.markEvent(name, 'failed');
      this.dump();
      await this.close();
      if (!this.#options.onFail) process.exit(EXIT_EVENT_FAILED);
      this.#options.onFail(name);
      return 'failed';
    }
    const result = holds(options.skip) ? 'continued' : 'success';
    if (result === 'success') {
      if (options.barrier) await this.barrier(name, options);
      if (options.pre) await this.wait(options.pre, options);
      if (options.post) this.evaluate(options.post);
    }
    member.markEvent(name, result);
    if (options.close) await this.close();
    return result;
  }

  /** Sends all globals again. */
  sync(): Promise<void> {
    return this.#member.exchange.restateAll();
  }

  /** Meets the others, sends all globals again, and meets them once more, at `<name>.synced`. */
  async barrieredSync(name: string, options: WaitOptions = {}): Promise<void> {
    await this.barrier(name, options);
    await this.sync();
    await this.barrier(`${name}.synced`, options);
  }

  evaluate(logic: string): Value {
    this.#member.wake();
    return this.#member.evaluate(logic);
  }

  get(name: string): Value {
    return this.#member.knowledge.get(name);
  }

  set(name: string, value: Value): void {
    this.#member.wake();
    this.#member.set(name, value);
  }

  /** Prints a line, with each `{name}` expanded, if `level` is at most the `logLevel` option. */
  log(text: string, level = 0): void {
    if (level <= (this.#options.logLevel ?? 1)) this.#print(`${this.#member.knowledge.expand(text)}\n`);
  }

  /** Prints all knowledge. */
  dump(): void {
    this.#print(this.#member.listing());
  }

  #print(text: string): void {
    this.#member.knowledge.agent.services.log(Buffer.from(text));
  }

  /** Ends waits, and leaves once the last writes have been repeated. Await it before the program exits. */
  close(): Promise<void> {
    this.#closing ??= this.#member.close().then(() => this.#member.exchange.close());
    return this.#closing;
  }
}
