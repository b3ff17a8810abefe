// One core joined to its link and its listeners. Whatever follows a change happens here: sending,
// logic on receipt, and telling subscribers.

import { Counter, Mode, Operation } from '../../assembly/abi.js';
import { Core } from '../engine/core.js';
import { configure } from '../engine/core-config.js';
import type { Services } from '../engine/core-imports.js';
import { Logic, modeOf } from '../engine/core-logic.js';
import { Network } from '../engine/core-network.js';
import { Variables } from '../engine/core-variables.js';
import type { Engine } from '../engine/engine.js';
import type { Value } from '../engine/value.js';
import { FilterError } from '../filters/buffer-filter.js';
import { FilterChain } from '../filters/chain.js';
import { MessageFilters } from '../filters/messages.js';
import { hasKey, resolveKey, secureEntropy } from '../keys/key.js';
import { Sealing } from '../keys/sealing.js';
import { checkClock } from '../options/checks.js';
import { type AgentConfig, resolveConfig } from './config.js';
import { RepairTimer, type SetAlarm } from './converge.js';
import { Filtering } from './filtering.js';
import { asError, Listeners } from './listeners.js';
import type { EvaluateSettings, KnowledgeBaseOptions } from './options.js';
import { type CompiledLogic, Programs } from './programs.js';
import { Reporter } from './reporter.js';
import { machineServices } from './services.js';
import { TrafficLog } from './traffic-log.js';

/** A message that passed every check, with the records it offered, stale ones included. */
export interface Message {
  /** Empty for a reduced header, as is `domain`. */
  originator: string;
  domain: string;
  /** The sender's `ip:port`, where the link has one. */
  source: string | undefined;
  clock: bigint;
  quality: number;
  timestamp: bigint;
  ttl: number;
  /** In bytes. */
  size: number;
  records: [string, Value][];
}

/** Takes a datagram that is only valid during the call, or returns false if it cannot now. */
export type Link = (datagram: Uint8Array) => boolean;

/** Subscribers that keep changing what they subscribe to are stopped after this many rounds. */
const MOST_NOTIFICATION_ROUNDS = 10_000;

function printError(error: Error): void {
  process.stderr.write(`karlet: ${error.message}\n`);
}

export class Agent {
  readonly config: AgentConfig;
  readonly services: Services;
  readonly core: Core;
  readonly variables: Variables;
  readonly logic: Logic;
  readonly network: Network;
  readonly programs: Programs;
  readonly changes: Listeners<[string, Value]>;
  readonly messages: Listeners<[Message]>;
  readonly onError: (error: Error) => void;
  readonly reporter: Reporter;
  readonly sealing: Sealing | undefined;
  /** Without one, modified marks accumulate and the clock stays still. */
  link: Link | undefined;
  /** Hears that a send left variables marked because of a bandwidth limit. */
  onOverBandwidth: (() => void) | undefined;

  readonly #baseMode: number;
  readonly #onReceipt: CompiledLogic | undefined;
  readonly #bufferFilters: MessageFilters;
  readonly #traffic: TrafficLog | undefined;
  #filtering: Filtering | undefined;
  #repairTimer: RepairTimer | undefined;
  /** How many host functions and filters are running. Sending and notifying wait for what called them. */
  #callbacks = 0;
  /** A callback asked for a send. */
  #owesSend = false;
  #overBandwidth = 0;
  #isNotifying = false;
  #isWatched = false;
  #isClosed = false;

  /** `services` replaces some of this machine's, as a simulator does with the clocks. */
  constructor(engine: Engine, options: KnowledgeBaseOptions, services: Partial<Services> = {}) {
    this.services = {
      ...machineServices,
      ...(hasKey(options) && { entropy: secureEntropy }),
      log: options.log ?? machineServices.log,
      transmit: (datagram) => this.#transmit(datagram),
      ...services,
    };
    this.config = resolveConfig(options, this.services.entropy);
    this.onError = options.onError ?? printError;
    this.reporter = new Reporter(this.onError, this.services.monotonicTime);
    this.#baseMode = modeOf({ allowFiles: options.allowFiles, allowEnvironment: options.allowEnvironment });

    const { queueLength, maxFragmentSize, debugPrefix } = this.config;
    const chain = new FilterChain(options.filters ?? []);
    this.#bufferFilters = new MessageFilters(chain, queueLength, maxFragmentSize, options.transport);

    this.core = new Core(engine, this.services, this.config);
    this.core.observers.bufferFilters = this.#bufferFilters;
    configure(this.core, this.config);
    this.variables = new Variables(this.core);
    this.logic = new Logic(this.core);
    const hasTrustRules = this.config.trustedPeers.length + this.config.bannedPeers.length > 0;
    this.network = new Network(this.core, this.variables, hasTrustRules);
    const key = resolveKey(options);
    this.sealing = key && new Sealing(this.core, this.network, this.config, key);
    this.programs = new Programs(this.logic, this.config.memory);
    this.changes = new Listeners(this.onError, (isUsed) => this.#watch(isUsed));
    this.messages = new Listeners(this.onError, (isUsed) => this.network.observe(isUsed));
    this.#traffic = debugPrefix ? new TrafficLog(this.variables, debugPrefix) : undefined;

    if (options.clock !== undefined) this.variables.raiseClock(checkClock('clock', options.clock));
    const { onDataReceivedLogic } = options;
    this.#onReceipt = onDataReceivedLogic
      ? this.programs.compile(onDataReceivedLogic, 'onDataReceivedLogic')
      : undefined;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  get filtering(): Filtering {
    this.#filtering ??= new Filtering(this);
    return this.#filtering;
  }

  #transmit(datagram: Uint8Array): boolean {
    const isTaken = this.sealing?.tookAsReply(datagram) || (this.link?.(datagram) ?? false);
    this.#traffic?.count('sent', datagram.length, !isTaken);
    return isTaken;
  }

  #watch(isOn: boolean): void {
    this.#isWatched = isOn;
    this.variables.watch(isOn);
    if (!isOn) this.variables.takeChanges();
  }

  modeFor(settings: EvaluateSettings | undefined): number {
    if (settings === undefined) return this.#baseMode;
    const mode = this.#baseMode | modeOf(settings);
    return this.config.converge?.initialWins ? mode & ~Mode.Defaults : mode;
  }

  /** Serves the core's deadlines from now on, if it converges. Returns the function that ends that. */
  startRepair(setAlarm: SetAlarm): () => void {
    if (this.config.converge) this.#repairTimer = new RepairTimer(setAlarm, () => this.#pollRepair());
    this.#armRepair();
    return () => this.#repairTimer?.stop();
  }

  #armRepair(): void {
    this.#repairTimer?.ringBy(this.network.repairDeadline());
  }

  #pollRepair(): void {
    this.#withoutCaller(() => {
      this.network.pollRepair();
      if (this.network.intercepted.length > 0) this.#runFilters(undefined);
    });
    this.#armRepair();
    this.notify();
  }

  evaluate(logic: string | CompiledLogic, settings: EvaluateSettings | undefined): Value {
    const program = this.programs.resolve(logic);
    let result: Value;
    try {
      result = this.logic.run(
        program,
        this.modeFor(settings),
        typeof logic === 'string' ? undefined : logic.origin,
      );
    } catch (error) {
      // Earlier writes remain, and go with the next send.
      this.notify();
      throw error;
    }
    if (this.link !== undefined || this.#isWatched) this.settle(settings);
    return result;
  }

  define(name: string, body: string | ((values: Value[]) => Value)): void {
    if (typeof body === 'string') {
      this.logic.define(name, body);
      return;
    }
    this.logic.define(name, (values) => {
      ++this.#callbacks;
      try {
        return body(values);
      } finally {
        --this.#callbacks;
      }
    });
  }

  /** Follows local stores: sends them unless `settings` say otherwise, and tells subscribers. */
  settle(settings: EvaluateSettings | undefined): void {
    try {
      if (!settings?.delaySendingModifieds) this.#send(settings);
    } finally {
      this.notify();
    }
  }

  #send(settings: EvaluateSettings | undefined): void {
    this.#owesSend = this.#callbacks > 0;
    if (this.link === undefined || this.#owesSend) return;
    try {
      if (!this.network.send(settings?.clockIncrement ?? 1, settings?.sendList)) return;
    } finally {
      // A fault concerns one variable. The others have still gone, or been intercepted.
      if (this.network.intercepted.length > 0) this.#runFilters(undefined);
      this.#armRepair();
      this.#traffic?.write();
      this.sealing?.noteHeld();
      const overBandwidth = this.network.count(Counter.OverBandwidth);
      if (overBandwidth !== this.#overBandwidth) this.onOverBandwidth?.();
      this.#overBandwidth = overBandwidth;
    }
    this.#runOnReceipt();
  }

  /** Deals with the messages that the core handed over. Returns the code of a received one. */
  #runFilters(source: string | undefined): number | undefined {
    const { network, filtering } = this;
    let code: number | undefined;
    ++this.#callbacks;
    try {
      // Applying a received message may add its relay to the list.
      for (let message = network.intercepted.shift(); message; message = network.intercepted.shift()) {
        if (message.operation === Operation.Send) filtering.send(message);
        else if (message.operation === Operation.Receive) code = filtering.receive(message, source);
        else filtering.relay(message, source);
      }
    } finally {
      --this.#callbacks;
    }
    return code;
  }

  #runOnReceipt(): void {
    const logic = this.#onReceipt;
    if (logic) this.#withoutCaller(() => this.logic.run(logic.program, this.#baseMode, logic.origin));
  }

  receive(datagram: Uint8Array, source: string | undefined): number {
    const { network } = this;
    const accepted = this.#onReceipt && network.count(Counter.MessagesReceived);
    let code = (this.sealing ?? network).receive(datagram, source);
    const isFiltered = network.intercepted.length > 0;
    if (isFiltered) {
      this.#owesSend = false;
      code = this.#runFilters(source) ?? code;
    }
    this.#armRepair();
    const { observed } = network;
    network.observed = undefined;
    if (code <= 0) this.#reportUnreadable(source);
    if (this.#traffic) this.#logReceipt(this.#traffic, datagram.length, code < 0);
    if (accepted !== undefined && accepted !== network.count(Counter.MessagesReceived)) this.#runOnReceipt();
    if (isFiltered && this.#owesSend) this.#withoutCaller(() => this.#send(undefined));
    if (observed !== undefined) {
      const { originator, domain, clock, quality, timestamp, ttl, size } = observed.header;
      this.messages.emit({
        originator,
        domain,
        source,
        clock,
        quality,
        timestamp,
        ttl,
        size: Number(size),
        records: observed.records,
      });
    }
    if (this.#isWatched) this.notify();
    return code;
  }

  #reportUnreadable(source: string | undefined): void {
    const { failure } = this.#bufferFilters;
    if (failure === undefined) return;
    this.#bufferFilters.failure = undefined;
    const from = source === undefined ? '' : ` from ${source}`;
    this.reporter.report(
      failure.code,
      () => new FilterError(failure.code, `dropped a message${from}: ${failure.message}`),
    );
  }

  #logReceipt(traffic: TrafficLog, length: number, hasFailed: boolean): void {
    traffic.count('received', length, hasFailed);
    this.#withoutCaller(() => traffic.write());
  }

  #withoutCaller(action: () => unknown): void {
    try {
      action();
    } catch (error) {
      this.onError(asError(error));
    }
  }

  /** What subscribers change in turn is delivered by the same loop, so they are never nested. */
  notify(): void {
    if (this.#isNotifying || this.#callbacks > 0) return;
    this.#isNotifying = true;
    try {
      for (let round = 0; this.#isWatched; ++round) {
        const changes = this.variables.takeChanges();
        if (changes.length === 0) return;
        if (round === MOST_NOTIFICATION_ROUNDS) {
          this.onError(
            new Error(
              `subscribers changed '${changes[0]?.[0]}' in response to each other ${round} times in a row`,
            ),
          );
          return;
        }
        for (const [name, value] of changes) if (!this.#isClosed) this.changes.emit(name, value);
      }
    } finally {
      this.#isNotifying = false;
    }
  }

  /** Frees caches and unused variables. */
  trim(): void {
    this.programs.clearCache();
    this.core.exports.trim();
  }

  /** Not from inside a call into the core. */
  close(): void {
    this.changes.clear();
    this.messages.clear();
    this.link = undefined;
    this.#repairTimer?.stop();
    this.#isClosed = true;
    this.programs.close();
    this.core.dispose();
  }
}
