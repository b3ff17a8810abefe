import { Counter, Receipt, Setting } from '../../assembly/abi.js';
import type { Core, Scratch } from './core.js';
import type { MessageHeader } from './core-codec.js';
import type { Variables } from './core-variables.js';
import type { Value } from './value.js';

const COUNTERS = {
  messagesSent: Counter.MessagesSent,
  datagramsSent: Counter.DatagramsSent,
  sendsRefused: Counter.SendsRefused,
  datagramsReceived: Counter.DatagramsReceived,
  messagesReceived: Counter.MessagesReceived,
  recordsApplied: Counter.RecordsApplied,
  recordsStale: Counter.RecordsStale,
  recordsLocal: Counter.RecordsLocal,
  recordsDamaged: Counter.RecordsDamaged,
  malformed: Counter.Malformed,
  ownMessage: Counter.OwnMessage,
  untrustedSource: Counter.UntrustedSource,
  untrustedOriginator: Counter.UntrustedOriginator,
  wrongDomain: Counter.WrongDomain,
  late: Counter.Late,
  noRoom: Counter.NoRoom,
  oversize: Counter.Oversize,
  fragmentsRepeated: Counter.FragmentsRepeated,
  fragmentSetsDropped: Counter.FragmentSetsDropped,
  memoryUsed: Counter.ArenaUsed,
  memoryPeak: Counter.ArenaPeak,
} as const;

/** Traffic, drops by reason, and bytes of memory. Counts wrap at 2^32. */
export type Counters = Record<keyof typeof COUNTERS, number>;

/** Names the core's array of counters, wherever it was read from. */
export function nameCounters(read: (index: Counter) => number): Counters {
  return Object.fromEntries(Object.entries(COUNTERS).map(([name, index]) => [name, read(index)])) as Counters;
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

  readonly #core: Core;
  readonly #variables: Variables;
  readonly #inbox: Scratch;
  readonly #checksSource: boolean;

  constructor(core: Core, variables: Variables, checksSource: boolean) {
    this.#core = core;
    this.#variables = variables;
    this.#inbox = core.newScratch();
    this.#checksSource = checksSource;
    core.observers.messageAccepted = (header) => {
      this.observed = { header, records: [] };
    };
    core.observers.recordOffered = (name, value) => this.observed?.records.push([name, value]);
  }

  observe(isOn: boolean): void {
    this.#core.exports.configure(Setting.ObserveMessages, Number(isOn));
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
    const { memory, exports } = this.#core;
    for (const counter of [Counter.DatagramsReceived, reason]) {
      const address = exports.counters() + counter * 4;
      memory.setU32(address, memory.u32(address) + 1);
    }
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
    this.#core.check(exports.sendModified(clockIncrement, only?.length ? 1 : 0));
    return true;
  }

  get messagesReceived(): number {
    return this.#core.memory.u32(this.#core.exports.counters() + Counter.MessagesReceived * 4);
  }

  counters(): Counters {
    const { memory, exports } = this.#core;
    const first = exports.counters();
    return nameCounters((index) => memory.u32(first + index * 4));
  }
}
