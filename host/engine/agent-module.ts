import { Abi, Counter } from '../../assembly/abi.js';
import { CoreMemory } from './core-memory.js';
import { type Counters, nameCounters } from './core-network.js';
import type { Engine, Instance } from './engine.js';
import type { Value } from './value.js';
import { sortedVariables, variableName } from './variable-list.js';

/** What a board gives a compiled agent. None of these may throw, or call back into the agent. */
export interface AgentHost {
  monotonicTime(): number;
  unixTime(): number;
  sleep(seconds: number): void;
  entropy(): number;
  /** The datagram is only valid during the call. */
  transmit(datagram: Uint8Array): boolean;
  log(bytes: Uint8Array): void;
  reportFault(code: number, site: number): void;
  /** These three give -1 for a pin or channel that the board lacks. */
  pinWrite(pin: number, level: number): number;
  pinRead(pin: number, pull: number): number;
  adcRead(channel: number): number;
}

interface AgentExports {
  abiVersion(): number;
  start(memoryBytes: number): number;
  inbox(): number;
  inboxSize(): number;
  receive(length: number): number;
  poll(): number;
  counters(): number;
  counterCount(): number;
  staticBytes(): number;
  nextVariable(previous: number): number;
  evaluate(index: number): number;
  exchangeCell(): number;
}

export type AgentCounters = Counters & { ticks: number; faults: number };

/** Names an agent's array of counters. Those that an older agent lacks are 0. */
export function nameAgentCounters(values: readonly number[]): AgentCounters {
  const read = (index: Counter) => values[index] ?? 0;
  return { ...nameCounters(read), ticks: read(Counter.Ticks), faults: read(Counter.Faults) };
}

/** One instance of an `agent.wasm`, hosted as a board would host it. */
export class AgentModule {
  readonly memoryBytes: number;
  readonly #instance: Instance;
  readonly #exports: AgentExports;
  readonly #memory: CoreMemory;

  /** Without `memoryBytes`, the agent gets all the memory that its module declares. */
  constructor(engine: Engine, wasm: Uint8Array, host: AgentHost, memoryBytes?: number) {
    const imports = {
      ...host,
      transmit: (at: number, length: number) => Number(host.transmit(this.#memory.view(at, length))),
      log: (at: number, length: number) => host.log(this.#memory.copy(at, length)),
    };
    this.#instance = engine.instantiate(wasm, { host: imports }, { memoryLimit: memoryBytes });
    this.#exports = this.#instance.exports as unknown as AgentExports;
    if (this.#exports.abiVersion?.() !== Abi.Version || !this.#exports.poll) {
      throw new Error(`the module is not a karlet agent of ABI version ${Abi.Version}`);
    }
    this.#memory = new CoreMemory(this.#instance.memory);
    this.memoryBytes = Math.min(
      memoryBytes ?? Number.POSITIVE_INFINITY,
      this.#instance.memory.buffer.byteLength,
    );
  }

  /** Runs the initial logic, and returns its fault or 0. */
  start(): number {
    return this.#exports.start(this.memoryBytes);
  }

  /** The memory that is taken before the arena starts: variables, constants and buffers. */
  get staticBytes(): number {
    return this.#exports.staticBytes();
  }

  /** The longest datagram that it takes. */
  get mtu(): number {
    return this.#exports.inboxSize();
  }

  receive(datagram: Uint8Array): number {
    if (datagram.length <= this.mtu) this.#memory.bytes.set(datagram, this.#exports.inbox());
    return this.#exports.receive(datagram.length);
  }

  /** Ticks if it is time, sends, and returns when to call again. */
  poll(): number {
    return this.#exports.poll();
  }

  /** Runs one of the probes that the agent was built with, and returns its fault or 0. */
  evaluate(index: number): number {
    return this.#exports.evaluate(index);
  }

  /** The value of the last probe that ran to its end. */
  get result(): Value {
    return this.#memory.valueAt(this.#exports.exchangeCell());
  }

  entries(prefix?: string): [string, Value][] {
    const memory = this.#memory;
    return sortedVariables(memory, this.#exports.nextVariable, prefix).map((at) => [
      variableName(memory, at),
      memory.valueAt(at),
    ]);
  }

  counters(): AgentCounters {
    const first = this.#exports.counters();
    const length = this.#exports.counterCount();
    return nameAgentCounters(Array.from({ length }, (_, index) => this.#memory.u32(first + index * 4)));
  }

  dispose(): void {
    this.#instance.dispose();
  }
}
