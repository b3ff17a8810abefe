import { readFileSync } from 'node:fs';
import { Abi, Fault, Layout, Type } from '../../assembly/abi.js';
import type { __AdaptedExports } from '../../core.js';
import { coreImports, type Observers, type Services } from './core-imports.js';
import { CoreMemory } from './core-memory.js';
import type { Engine, Instance } from './engine.js';
import { type FaultLimits, KarlError, type Place, quote, wordFault } from './karl-error.js';
import { SimulatedPins } from './pins.js';
import type { FileType, Value } from './value.js';

export type CoreExports = Omit<typeof __AdaptedExports, 'memory'>;

const FILE_TYPES: Record<FileType, Type> = { text: Type.TextFile, xml: Type.Xml, jpeg: Type.Jpeg };

let coreWasm: Uint8Array | undefined;

function naturalType(value: Value): Type {
  if (typeof value === 'bigint') return Type.Integer;
  if (typeof value === 'number') return Type.Double;
  if (typeof value === 'string') return Type.String;
  if (value === undefined) return Type.Empty;
  if (value instanceof BigInt64Array) return Type.Integers;
  if (value instanceof Float64Array) return Type.Doubles;
  if (value instanceof Uint8Array) return Type.Binary;
  const kind = value === null ? 'null' : ((value as object).constructor?.name ?? typeof value);
  throw new TypeError(
    `a value must be a bigint, number, string, BigInt64Array, Float64Array or Uint8Array, not ${kind}`,
  );
}

/** Memory inside the core that the host writes arguments to. It grows, and is kept. */
export class Scratch {
  address = 0;
  #capacity = 0;
  readonly #core: Core;

  constructor(core: Core) {
    this.#core = core;
  }

  /** Returns false, keeping what it had, if there is no room. Growing loses the content. */
  tryReserve(bytes: number): boolean {
    if (bytes <= this.#capacity) return true;
    const capacity = Math.ceil(bytes / 256) * 256;
    const address = capacity < 2 ** 31 ? this.#core.exports.borrow(capacity) : 0;
    if (!address) return false;
    this.#core.exports.giveBack(this.address);
    this.address = address;
    this.#capacity = capacity;
    return true;
  }

  release(): void {
    this.#core.exports.giveBack(this.address);
    this.address = 0;
    this.#capacity = 0;
  }

  reserve(bytes: number): void {
    if (!this.tryReserve(bytes)) this.#core.check(Fault.OutOfMemory);
  }

  /** Returns the text's length in bytes. */
  write(text: string): number {
    if (text.length * 3 > this.#capacity) this.reserve(Buffer.byteLength(text));
    return this.#core.memory.bytes.write(text, this.address);
  }
}

/** One instance of the core: its exports, its memory, and how values and faults cross over. */
export class Core {
  readonly exports: CoreExports;
  readonly memory: CoreMemory;
  readonly limits: FaultLimits;
  readonly observers: Observers = {};
  /** Host functions, by the id that the core calls them with. */
  readonly functions: ((values: Value[]) => Value)[] = [];
  /** For names. It is reserved at the start, so that variables can be read when memory is full. */
  readonly names: Scratch = new Scratch(this);
  readonly exchange: number;
  pins: SimulatedPins = new SimulatedPins();

  // What the imports have gathered about the fault on its way out.
  faultSubject = '';
  faultPlaces: Place[] = [];
  hostError: { error: unknown } | undefined;

  readonly #instance: Instance;

  constructor(engine: Engine, services: Services, limits: FaultLimits) {
    coreWasm ??= readFileSync(new URL('../../core.wasm', import.meta.url));
    this.#instance = engine.instantiate(
      coreWasm,
      coreImports(services, this.observers, () => this),
    );
    this.exports = this.#instance.exports as unknown as CoreExports;
    if (this.exports.abiVersion() !== Abi.Version)
      throw new Error('core.wasm is from another version of karlet');
    this.memory = new CoreMemory(this.#instance.memory);
    this.limits = limits;
    this.exports.start(limits.memory);
    this.exchange = this.exports.exchangeCell();
    this.names.reserve(512);
  }

  /** Throws if the core returned a fault, or if a service threw while it ran. */
  check(fault: Fault, origin?: string): void {
    if (fault !== Fault.None || this.hostError) throw this.#takeError(fault, origin);
  }

  #takeError(fault: Fault, origin: string | undefined): unknown {
    const { faultSubject, faultPlaces, hostError } = this;
    this.faultSubject = '';
    this.faultPlaces = [];
    this.hostError = undefined;
    if (fault === Fault.None) return hostError?.error;

    let { code, reason } = wordFault(fault, faultSubject, this.limits);
    const cause = hostError?.error;
    if (fault === Fault.HostFailed && cause instanceof KarlError) ({ code, reason } = cause);
    else if (fault === Fault.HostFailed)
      reason += `: ${cause instanceof Error ? cause.message : String(cause)}`;
    const [innermost] = faultPlaces;
    if (innermost && faultPlaces.length > 1) {
      reason += `, at line ${innermost.line}, column ${innermost.column} of the called logic ${quote(innermost.sourceLine)}`;
    }
    return new KarlError(code, reason, faultPlaces.at(-1), origin, hostError && { cause });
  }

  /** Puts a value in the exchange cell. */
  stage(value: Value, fileType?: FileType): void {
    let type = naturalType(value);
    if (fileType !== undefined) {
      if (
        type !== (fileType === 'jpeg' ? Type.Binary : Type.String) ||
        !Object.hasOwn(FILE_TYPES, fileType)
      ) {
        throw new TypeError("the file types are 'text' and 'xml' for a string, and 'jpeg' for a Uint8Array");
      }
      type = FILE_TYPES[fileType];
    }
    if (typeof value === 'bigint' && value !== BigInt.asIntN(64, value)) {
      throw new RangeError(`${value} does not fit in a signed 64-bit integer`);
    }

    const { memory, exchange } = this;
    let length = 0;
    if (typeof value === 'string') length = Buffer.byteLength(value);
    else if (typeof value === 'object') length = value.byteLength;
    const fault = this.exports.stage(type, Math.min(length, 0xffffffff));
    if (fault) this.check(fault);
    if (typeof value === 'bigint') memory.set64(exchange + Layout.CellBits, value);
    else if (typeof value === 'number') memory.setDouble(exchange + Layout.CellBits, value);
    else if (typeof value === 'string') memory.bytes.write(value, memory.dataAt(exchange), length);
    else if (value)
      memory.bytes.set(new Uint8Array(value.buffer, value.byteOffset, length), memory.dataAt(exchange));
  }

  fileTypeAt(cell: number): FileType | undefined {
    const type = this.memory.typeAt(cell);
    return (Object.keys(FILE_TYPES) as FileType[]).find((name) => FILE_TYPES[name] === type);
  }

  /** Takes the value out of the exchange cell. */
  take(): Value {
    const value = this.memory.valueAt(this.exchange);
    if (typeof value === 'string' || typeof value === 'object') this.exports.stage(Type.Empty, 0);
    return value;
  }

  newScratch(): Scratch {
    return new Scratch(this);
  }

  dispose(): void {
    this.#instance.dispose();
  }
}
