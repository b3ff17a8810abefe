import { Fault, Layout, Setting } from '../../assembly/abi.js';
import type { Core } from './core.js';
import type { FileType, Value } from './value.js';
import { sortedVariables, variableName } from './variable-list.js';

/** What a knowledge base records about a variable besides its value. */
export interface VariableInfo {
  /** MADARA's type code, as `#type` gives it. */
  type: number;
  /** The Lamport clock of the last write. */
  clock: bigint;
  quality: number;
  /** The quality that local writes carry. */
  writeQuality: number;
  /** When the value arrived, in monotonic nanoseconds. */
  time: bigint;
}

/** The core's variables. An address is valid until the next call that changes anything. */
export class Variables {
  readonly #core: Core;

  constructor(core: Core) {
    this.#core = core;
  }

  #writeName(name: string): number {
    if (typeof name !== 'string')
      throw new TypeError(`a variable's name must be a string, not ${typeof name}`);
    if (name.length > this.#core.limits.valueBytes) this.#core.check(Fault.ValueTooLarge);
    return this.#core.names.write(name);
  }

  #writeNewName(name: string): number {
    if (name === '') throw new RangeError("a variable's name cannot be empty");
    return this.#writeName(name);
  }

  /** The variable's address, or 0. */
  find(name: string): number {
    const length = this.#writeName(name);
    return this.#core.exports.lookUp(this.#core.names.address, length);
  }

  nameAt(variable: number, encoding: 'utf8' | 'latin1' = 'utf8'): string {
    return variableName(this.#core.memory, variable, encoding);
  }

  entryAt(variable: number): [string, Value] {
    return [this.nameAt(variable), this.#core.memory.valueAt(variable)];
  }

  infoAt(variable: number): VariableInfo {
    const { memory } = this.#core;
    return {
      type: memory.typeAt(variable),
      clock: memory.u64(variable + Layout.VariableClock),
      quality: memory.u32(variable + Layout.VariableQuality),
      writeQuality: memory.u32(variable + Layout.VariableWriteQuality),
      time: memory.u64(variable + Layout.VariableTime),
    };
  }

  get(name: string): Value {
    const variable = this.find(name);
    return variable ? this.#core.memory.valueAt(variable) : undefined;
  }

  set(name: string, value: Value, mode: number, fileType?: FileType): void {
    const core = this.#core;
    const length = this.#writeNewName(name);
    core.stage(value, fileType);
    core.check(core.exports.setVariable(core.names.address, length, mode));
  }

  delete(name: string): boolean {
    const variable = this.find(name);
    return variable !== 0 && this.#core.exports.deleteVariable(variable) !== 0;
  }

  /** Marks a variable for sending, with no store. */
  touch(name: string): void {
    const variable = this.find(name);
    if (variable) this.#core.exports.touchVariable(variable);
  }

  setWriteQuality(name: string, quality: number): void {
    const core = this.#core;
    const length = this.#writeNewName(name);
    core.check(core.exports.setWriteQuality(core.names.address, length, quality));
  }

  /** The addresses of the variables that have a value and start with `prefix`, in byte order of name. */
  sorted(prefix = ''): number[] {
    return sortedVariables(this.#core.memory, this.#core.exports.nextVariable, prefix);
  }

  /** Those of `sorted` that were stored to since this was last asked, for an incremental checkpoint. */
  takeTracked(): number[] {
    return this.sorted().filter((variable) => this.#core.exports.takeTracked(variable));
  }

  /** While on, `takeChanges` has something to give. */
  watch(isOn: boolean): void {
    this.#core.exports.configure(Setting.WatchChanges, Number(isOn));
  }

  /** The variables that changed since the last call, each once, in the order of their first change. */
  takeChanges(): [string, Value][] {
    const { exports } = this.#core;
    const changes: [string, Value][] = [];
    for (let variable = exports.nextChanged(); variable; variable = exports.nextChanged()) {
      changes.push(this.entryAt(variable));
    }
    return changes;
  }

  /** Reports every store as it happens, given the variable's address. It must not call into the core. */
  stream(observer: ((variable: number) => void) | undefined): void {
    this.#core.observers.variableStored = observer;
    this.#core.exports.configure(Setting.StreamStores, Number(observer !== undefined));
  }

  get clock(): bigint {
    return BigInt.asUintN(64, this.#core.exports.getClock());
  }

  raiseClock(clock: bigint): void {
    this.#core.exports.setClock(clock);
  }
}
