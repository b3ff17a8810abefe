import { Counter, Fault, type Operation, Receipt, Setting } from '../../assembly/abi.js';
import type { Core, Scratch } from './core.js';
import { DIALECTS, type MessageHeader } from './core-codec.js';
import { type Counters, nameCounters } from './core-counters.js';
import type { Variables } from './core-variables.js';
import { KarlError } from './karl-error.js';
import type { Value } from './value.js';

export { type Counters, nameCounters };

/** A whole message that the core handed over for filtering. */
export interface Intercepted {
  operation: Operation;
  bytes: Uint8Array;
}

export interface ObservedMessage {
  header: MessageHeader;
  records: [string, Value][];
}

/** No UDP datagram is longer. Other links may carry a whole message of the queue length. */
const LONGEST_DATAGRAM = 65535;

/** The core's send and receive pipelines. */
export class Network {
  /** While observing, the message that the last `receive` accepted. */
  observed: ObservedMessage | undefined;
  /** Oldest first. The caller of `send` or `receive` takes them. */
  readonly intercepted: Intercepted[] = [];

  readonly #core: Core;
  readonly #variables: Variables;
  readonly #inbox: Scratch;
  readonly #checksSource: boolean;
  readonly #counters: number;
  #tooLarge = 0;

  constructor(core: Core, variables: Variables, checksSource: boolean) {
    this.#core = core;
    this.#variables = variables;
    this.#inbox = core.newScratch();
    this.#checksSource = checksSource;
    this.#counters = core.exports.counters();
    core.observers.messageIntercepted = (operation, bytes) => this.intercepted.push({ operation, bytes });
    core.observers.messageAccepted = (header) => {
      this.observed = { header, records: [] };
    };
    core.observers.recordOffered = (name, value) => this.observed?.records.push([name, value]);
  }

  observe(isOn: boolean): void {
    this.#core.exports.configure(Setting.ObserveMessages, Number(isOn));
  }

  /** Has the core hand over the messages of these operations, and monitor the rates that filters are told. */
  intercept(operations: readonly Operation[]): void {
    const core = this.#core;
    core.check(core.exports.configure(Setting.Monitors, 1));
    core.exports.configure(
      Setting.Intercepted,
      operations.reduce((set, one) => set | (1 << one), 0),
    );
  }

  receive(datagram: Uint8Array, source: string | undefined): number {
    const core = this.#core;
    const { length } = datagram;
    if (length > LONGEST_DATAGRAM && length > core.limits.queueLength)
      return this.#refuse(Counter.Oversize, Receipt.Malformed);
    if (!this.#inbox.tryReserve(length)) return this.#refuse(Counter.NoRoom, Receipt.NoRoom);
    const sourceLength = this.#checksSource && source ? core.names.write(source) : 0;
    core.memory.bytes.set(datagram, this.#inbox.address);
    const code = core.exports.receiveDatagram(this.#inbox.address, length, core.names.address, sourceLength);
    // A small arena cannot spare this much between datagrams.
    if (length > core.limits.memory / 64) this.#inbox.release();
    return code;
  }

  /** Counts a datagram that never reached the core. */
  #refuse(reason: Counter, receipt: Receipt): Receipt {
    this.tally(Counter.DatagramsReceived);
    this.tally(reason);
    return receipt;
  }

  /** Sends the modified variables, or those of them in `only`. Returns whether any were marked. */
  send(clockIncrement: number, only: readonly string[] | undefined): boolean {
    const { exports } = this.#core;
    if (!exports.hasModified()) return false;
    for (const name of only ?? []) {
      const variable = this.#variables.find(name);
      if (variable) exports.selectForSend(variable);
    }
    try {
      this.#core.check(exports.sendModified(clockIncrement, only?.length ? 1 : 0));
    } catch (error) {
      throw this.#withOthers(error);
    }
    return true;
  }

  /** When `pollRepair` is next due, in monotonic nanoseconds. Only for an agent that converges. */
  repairDeadline(): number {
    return this.#core.exports.repairDeadline();
  }

  pollRepair(): void {
    this.#core.exports.pollRepair();
    this.#core.check(Fault.None);
  }

  /** A fault names only the first variable that was too large. */
  #withOthers(error: unknown): unknown {
    const others = this.count(Counter.RecordsTooLarge) - this.#tooLarge - 1;
    this.#tooLarge += others + 1;
    if (others < 1 || !(error instanceof KarlError)) return error;
    return new KarlError(error.code, `${error.reason}; the same goes for ${others} more`);
  }

  #load(message: Uint8Array): number {
    this.#inbox.reserve(message.length);
    this.#core.memory.bytes.set(message, this.#inbox.address);
    return this.#inbox.address;
  }

  /** Applies an intercepted message, and returns what `receive` would have. */
  resumeReceive(message: Uint8Array): number {
    return this.#core.exports.resumeReceive(this.#load(message), message.length);
  }

  /** Sends or relays an intercepted message. Returns whether it went. */
  resumeSend(message: Uint8Array, operation: Operation): boolean {
    return this.#core.exports.resumeSend(this.#load(message), message.length, operation) !== 0;
  }

  /** The longest message that can be sent under a header. */
  messageLimit({ dialect, kind }: MessageHeader): number {
    return this.#core.exports.messageLimit(DIALECTS[dialect], Number(kind === 'reduced'));
  }

  /** In bytes a second. */
  bandwidth(): { sendRate: number; receiveRate: number } {
    const { exports } = this.#core;
    return { sendRate: exports.bandwidth(0), receiveRate: exports.bandwidth(1) };
  }

  /** Safe during a call into the core. */
  count(counter: Counter): number {
    return this.#core.memory.u32(this.#counters + counter * 4);
  }

  tally(counter: Counter, amount = 1): void {
    this.#core.memory.setU32(this.#counters + counter * 4, this.count(counter) + amount);
  }

  counters(): Counters {
    return nameCounters((index) => this.count(index));
  }
}
