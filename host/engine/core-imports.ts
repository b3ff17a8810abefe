import { Dialect, Layout, type Operation } from '../../assembly/abi.js';
import type { Core } from './core.js';
import { type MessageHeader, readHeaderAt } from './core-codec.js';
import type { Imports } from './engine.js';
import { placeIn } from './karl-error.js';
import { pinImports } from './pins.js';
import type { Value } from './value.js';

/** What the core needs from its surroundings. A simulator replaces the clocks and the link. */
export interface Services {
  /** Nanoseconds on a clock that never goes back. */
  monotonicTime(): number;
  /** Seconds since the Unix epoch. */
  unixTime(): number;
  sleep(seconds: number): void;
  /** 32 unpredictable bits. */
  entropy(): number;
  log(bytes: Uint8Array): void;
  systemCallHelp(): string;
  /** Returns false if the link cannot take the datagram now. It is only valid during the call. */
  transmit(datagram: Uint8Array): boolean;
  /** Stops reading once past `limit` bytes. `undefined` if the file cannot be read. */
  readFile(path: string, limit: number): Uint8Array | undefined;
  writeFile(path: string, content: Uint8Array): boolean;
  readEnvironment(name: string): string | undefined;
}

/** Dialect 1.5 puts a header before each filter's output. Dialect 1.3 has none, and a weaker key. */
export type Framing = 'header' | 'bare';

/** Buffer filters, as the pipelines call them. `apply` and `undo` give the length of `result`. */
export interface BufferFilterHooks {
  readonly result: Uint8Array;
  readonly mustSplit: boolean;
  longestInput(length: number, framing: Framing): number;
  apply(message: Uint8Array, framing: Framing): number;
  undo(bytes: Uint8Array): number;
  diagnose(bytes: Uint8Array): void;
}

/** Reports from the middle of a call into the core. They must not call back into it. */
export interface Observers {
  /** Every store, in order, given the variable's address. */
  variableStored?(variable: number): void;
  messageAccepted?(header: MessageHeader): void;
  recordOffered?(name: string, value: Value): void;
  messageIntercepted?(operation: Operation, message: Uint8Array): void;
  bufferFilters?: BufferFilterHooks;
}

type Import = (...values: number[]) => unknown;
type Arguments = [number, number, number, number];

const framingOf = (dialect: Dialect): Framing => (dialect === Dialect.V15 ? 'header' : 'bare');

/** The functions of `assembly/host.ts`. `core` is not needed until the first of them is called. */
export function coreImports(services: Services, observers: Observers, core: () => Core): Imports {
  // An exception must not unwind through the core, which would leave it half way through a change.
  const counted =
    (call: (...values: Arguments) => number): Import =>
    (a = 0, b = 0, c = 0, d = 0) => {
      try {
        return call(a, b, c, d);
      } catch (error) {
        core().hostError ??= { error };
        return 0;
      }
    };
  const guarded = (call: (...values: Arguments) => unknown): Import =>
    counted((a, b, c, d) => (call(a, b, c, d) ? 1 : 0));
  const filters = (): BufferFilterHooks => observers.bufferFilters as BufferFilterHooks;
  const text = (address: number, length: number): string => core().memory.text(address, length);
  const view = (address: number, length: number): Buffer => core().memory.view(address, length);
  const stage = (value: Value): true => {
    core().stage(value);
    return true;
  };

  const host: Record<string, Import> = {
    monotonicTime: services.monotonicTime,
    unixTime: services.unixTime,
    entropy: services.entropy,
    sleep: guarded((seconds) => services.sleep(seconds)),
    log: guarded((at, length) => services.log(core().memory.copy(at, length))),
    printSystemCalls: guarded(() => services.log(Buffer.from(services.systemCallHelp()))),
    transmit: guarded((at, length) => services.transmit(view(at, length))),
    readFile: guarded((at, length) => stage(services.readFile(text(at, length), core().limits.valueBytes))),
    writeFile: guarded((path, pathLength, at, length) =>
      services.writeFile(text(path, pathLength), view(at, length)),
    ),
    readEnvironment: guarded((at, length) => stage(services.readEnvironment(text(at, length)))),
    callFunction: guarded((id, first, count) => {
      const values = Array.from({ length: count }, (_, index) =>
        core().memory.valueAt(first + index * Layout.CellSize),
      );
      return stage(core().functions[id]?.(values));
    }),
    faultSubject: guarded((at, length) => {
      core().faultSubject = text(at, Math.min(length, 256));
    }),
    faultPlace: guarded((at, length, position) =>
      core().faultPlaces.push(placeIn(view(at, length), position)),
    ),
    variableStored: guarded((variable) => observers.variableStored?.(variable)),
    messageAccepted: guarded((header) => observers.messageAccepted?.(readHeaderAt(core().memory, header))),
    recordOffered: guarded((key, length, cell) =>
      observers.recordOffered?.(text(key, length), core().memory.valueAt(cell)),
    ),
    messageIntercepted: guarded((operation, at, length) =>
      observers.messageIntercepted?.(operation, core().memory.copy(at, length)),
    ),
    longestUnfiltered: counted((length, dialect) => filters().longestInput(length, framingOf(dialect))),
    applyBufferFilters: counted((at, length, dialect) =>
      filters().apply(view(at, length), framingOf(dialect)),
    ),
    undoBufferFilters: counted((at, length) => filters().undo(view(at, length))),
    takeFiltered: guarded((to) => {
      core().memory.bytes.set(filters().result, to);
      return filters().mustSplit;
    }),
    messageUnreadable: guarded((at, length) => observers.bufferFilters?.diagnose(view(at, length))),
  };
  return { host: { ...host, ...pinImports(() => core().pins) } };
}
