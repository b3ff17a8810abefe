import { setMaxListeners } from 'node:events';
import type * as Files from './checkpoint/options.js';
import { listPeers, type Peer } from './engine/core-converge.js';
import { type History, readHistory, setHistoryCapacity } from './engine/core-history.js';
import type { Counters } from './engine/core-network.js';
import type { VariableInfo } from './engine/core-variables.js';
import { loadEngine } from './engine/engine.js';
import type { Value } from './engine/value.js';
import { Agent, type Message } from './library/agent.js';
import type { Connection } from './library/connection.js';
import type { AggregateFilter, FilterOperation, RecordFilter } from './library/filter-types.js';
import type {
  EvaluateSettings,
  KnowledgeBaseOptions,
  RepeatSettings,
  SetSettings,
  WaitSettings,
} from './library/options.js';
import type { CompiledLogic } from './library/programs.js';
import { checkSettings } from './library/settings.js';
import { type Repetition, repeatSteps, waitUntilTrue } from './library/waiting.js';
import { checkClock, checkInteger } from './options/checks.js';

/** KaRL as text, or the result of `compile`. */
export type LogicSource = string | CompiledLogic;

/** A function that logic can call. It must not be `async`. Returning nothing yields empty. */
// biome-ignore lint/suspicious/noConfusingVoidType: a callback with no result must be accepted
export type HostFunction = (values: Value[], knowledge: KnowledgeBase) => Value | void;

const MOST_HISTORY = 2 ** 24;

/** Named values, shared with other agents, and the KaRL engine that reasons on them. */
export class KnowledgeBase {
  /** The originator that this agent's messages carry. */
  readonly id: string;
  #agent: Agent | undefined;
  #connection: Connection | undefined;
  #closing: Promise<void> | undefined;
  readonly #closed = new AbortController();

  /** @internal */
  constructor(agent: Agent) {
    this.#agent = agent;
    this.id = agent.config.id;
    setMaxListeners(0, this.#closed.signal);
  }

  static async create(options: KnowledgeBaseOptions = {}): Promise<KnowledgeBase> {
    const knowledge = new KnowledgeBase(new Agent(await loadEngine(options.engine ?? 'v8'), options));
    try {
      if (options.transport) {
        const { Connection } = await import('./library/connection.js');
        knowledge.#connection = new Connection(knowledge.agent);
        await knowledge.#connection.open(options.transport);
      }
    } catch (error) {
      await knowledge.close();
      throw error;
    }
    return knowledge;
  }

  /** @internal */
  get agent(): Agent {
    if (this.#agent === undefined) throw new Error('the knowledge base is closed');
    return this.#agent;
  }

  /** @internal */
  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** The transport's bound `ip:port`, if there is a transport. */
  get address(): string | undefined {
    return this.#connection?.address;
  }

  /** The Lamport clock. Setting it never lowers it. */
  get clock(): bigint {
    return this.agent.variables.clock;
  }

  set clock(clock: bigint) {
    this.agent.variables.raiseClock(checkClock('clock', clock));
  }

  /** Throws a `KarlError`, whose place names `origin`, if the text is not KaRL. */
  compile(text: string, options: { origin?: string } = {}): CompiledLogic {
    return this.agent.programs.compile(text, options.origin);
  }

  /** Runs logic, sends what it modified and returns its value. After a `KarlError`, earlier writes remain. */
  evaluate(logic: LogicSource, settings?: EvaluateSettings): Value {
    if (settings === undefined) return this.agent.evaluate(logic, undefined);
    this.#begin([logic], settings);
    const result = this.agent.evaluate(logic, settings);
    this.#print(settings.postPrintStatement);
    return result;
  }

  /** Nothing is printed for logic that does not compile. */
  #begin(logics: readonly (LogicSource | (() => Value))[], settings: EvaluateSettings): void {
    checkSettings(settings);
    for (const logic of logics) if (typeof logic !== 'function') this.agent.programs.resolve(logic);
    this.#print(settings.prePrintStatement);
  }

  #print(statement: string | undefined): void {
    if (statement) this.#agent?.services.log(Buffer.from(this.expand(statement)));
  }

  /** Evaluates until the result is true or the time is up, and returns the last result. */
  async wait(logic: LogicSource, settings: WaitSettings = {}): Promise<Value> {
    this.#begin([logic], settings);
    const result = await waitUntilTrue(
      this,
      () => this.agent.evaluate(logic, settings),
      settings,
      this.#closed.signal,
    );
    this.#print(settings.postPrintStatement);
    return result;
  }

  /** Evaluates at a set rate. Each round takes the given logic, or function, or each of a list in turn. */
  async repeat(
    round: LogicSource | readonly LogicSource[] | (() => Value),
    settings: RepeatSettings,
  ): Promise<Repetition> {
    const parts = [round].flat();
    this.#begin(parts, settings);
    const evaluate = (logic: LogicSource): Value => {
      if (parts.length === 1) this.#connection?.expectMore();
      return this.agent.evaluate(logic, settings);
    };
    const steps = parts.map((part) => (typeof part === 'function' ? part : () => evaluate(part)));
    const repetition = await repeatSteps(this, steps, settings, this.#closed.signal);
    this.#print(settings.postPrintStatement);
    return repetition;
  }

  /** Makes `name(...)` callable from logic, as a callback or as KaRL text. */
  define(name: string, body: HostFunction | string): void {
    if (typeof name !== 'string' || name === '') throw new TypeError('a function needs a name');
    if (typeof body !== 'function' && typeof body !== 'string')
      throw new TypeError('a function needs a callback or KaRL text');
    this.agent.define(name, typeof body === 'function' ? (values) => body(values, this) as Value : body);
  }

  /** Names are taken as written: braces are not expanded. */
  get(name: string): Value {
    return this.agent.variables.get(name);
  }

  /** Stores and sends a value. As in KaRL, storing empty stores 0. */
  set(name: string, value: Value, settings?: SetSettings): void {
    const { agent } = this;
    if (settings !== undefined) checkSettings(settings);
    agent.variables.set(name, value, agent.modeFor(settings), settings?.fileType);
    agent.settle(settings);
  }

  /** Unsets a variable: here alone, or with `converge` everywhere. Returns whether it had a value. */
  delete(name: string, settings?: Pick<EvaluateSettings, 'delaySendingModifieds'>): boolean {
    const { agent } = this;
    if (settings !== undefined) checkSettings(settings);
    const hadValue = agent.variables.delete(name);
    if (hadValue && agent.config.converge) agent.settle(settings);
    else agent.notify();
    return hadValue;
  }

  /** A snapshot of the variables that have a value, locals included, in byte order of name. */
  entries(prefix?: string): [string, Value][] {
    const { variables } = this.agent;
    return variables.sorted(prefix).map((variable) => variables.entryAt(variable));
  }

  /** A variable's type, clock and quality, or `undefined` if it has no value. */
  describe(name: string): VariableInfo | undefined {
    const { variables } = this.agent;
    const variable = variables.find(name);
    const info = variable ? variables.infoAt(variable) : undefined;
    return info?.type ? info : undefined;
  }

  /** Sets the quality of this agent's writes to a variable. A write never replaces a value of higher quality. */
  setWriteQuality(name: string, quality: number): void {
    this.agent.variables.setWriteQuality(name, checkInteger('quality', quality, 0, 2 ** 32 - 1));
  }

  /** Keeps a variable's last `capacity` values, local and received, starting with its current one. 0 stops. */
  setHistoryCapacity(name: string, capacity: number): void {
    setHistoryCapacity(this.agent.core, name, checkInteger('capacity', capacity, 0, MOST_HISTORY));
  }

  history(name: string): History {
    return readHistory(this.agent.core, this.agent.variables, name);
  }

  /** The text with each `{name}` replaced by that variable's text. */
  expand(text: string): string {
    return this.agent.logic.expand(text);
  }

  /** A value's text in KaRL, under the current number format. */
  format(value: Value): string {
    return this.agent.logic.format(value);
  }

  /** Whether KaRL counts a value as true. */
  isTrue(value: Value): boolean {
    return this.agent.logic.isTrue(value);
  }

  /**
   * Calls `listener` after each evaluation, `set` or message, once for each variable stored to or
   * unset. Returns the function that ends the subscription.
   */
  subscribe(listener: (name: string, value: Value) => void, options: { prefix?: string } = {}): () => void {
    const { prefix = '' } = options;
    return this.agent.changes.add((name, value) => name.startsWith(prefix) && listener(name, value));
  }

  /** Calls `listener` after each accepted message. Returns the function that removes it. */
  onMessage(listener: (message: Message) => void): () => void {
    return this.agent.messages.add(listener);
  }

  /** Passes each record of an operation through `filter`. Returns the function that removes it. */
  addRecordFilter(operation: FilterOperation, filter: RecordFilter): () => void {
    return this.agent.filtering.add({ operation, record: filter });
  }

  /** Passes the records of each message, together, through `filter`. Returns the function that removes it. */
  addAggregateFilter(operation: FilterOperation, filter: AggregateFilter): () => void {
    return this.agent.filtering.add({ operation, aggregate: filter });
  }

  /** Sends what is marked as modified. */
  send(settings: Pick<EvaluateSettings, 'sendList' | 'clockIncrement'> = {}): void {
    checkSettings(settings);
    this.agent.settle({ sendList: settings.sendList, clockIncrement: settings.clockIncrement });
  }

  /**
   * Feeds one datagram, from `source` (`ip:port`) if known, through the receive pipeline. Returns
   * the number of records it offered, 0 for an unfinished message, or a negative code.
   */
  receive(datagram: Uint8Array, source?: string): number {
    if (!(datagram instanceof Uint8Array)) throw new TypeError('a datagram must be a Uint8Array');
    return this.agent.receive(datagram, source);
  }

  /** Loads a binary, KaRL or JSON file, and sends nothing. A binary file resolves with its description. */
  async load(path: string, options?: Files.LoadOptions): Promise<Files.FileInfo | undefined> {
    return (await import('./checkpoint/load.js')).load(this.agent, path, options);
  }

  /** Replaces a file, atomically, with every variable. */
  async save(path: string, options?: Files.SaveOptions): Promise<void> {
    (await import('./checkpoint/save.js')).save(this.agent, path, options);
  }

  /** Adds the variables that changed since the last checkpoint to a binary file. */
  async saveCheckpoint(path: string, options?: Files.CheckpointOptions): Promise<void> {
    (await import('./checkpoint/save.js')).saveCheckpoint(this.agent, path, options);
  }

  /** Streams every later store to a binary file, with its time. */
  async record(path: string, options: Files.RecordOptions = {}): Promise<Files.Recorder> {
    return (await import('./checkpoint/recorder.js')).record(this.agent, path, options, this.#closed.signal);
  }

  /** Plays a recording at its own pace. Resolves with `false` if it was stopped before its end. */
  async play(path: string, options: Files.PlayOptions = {}): Promise<boolean> {
    return (await import('./checkpoint/player.js')).play(this.agent, path, options, this.#closed.signal);
  }

  /** The agents heard from lately, in order of id. Empty without `converge`. */
  peers(): Peer[] {
    const { core, services } = this.agent;
    return listPeers(core, services.monotonicTime());
  }

  counters(): Counters {
    return this.agent.network.counters();
  }

  /** Ends waits, flushes and closes the transport, and frees the core. */
  close(): Promise<void> {
    this.#closing ??= this.#shutDown();
    return this.#closing;
  }

  async #shutDown(): Promise<void> {
    const { agent } = this;
    this.#agent = undefined;
    this.#closed.abort();
    this.#connection?.stopReceiving();
    // A host function may have asked for this, so the core is freed only after its caller returns.
    await undefined;
    agent.changes.clear();
    agent.messages.clear();
    try {
      // What the transport refused is still in the core, and leaves while the transport closes.
      await this.#connection?.close();
    } finally {
      agent.close();
    }
  }
}
