import { constantType, unsupported, type ValueType, WasmReader } from './wasm-reader.js';

export type { ValueType };

const HEADER_BYTES = 8;
const PAGE_BYTES = 65_536;
const MAX_TABLE_LENGTH = 4096;
const Section = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  memory: 5,
  global: 6,
  export: 7,
  start: 8,
  element: 9,
  code: 10,
  data: 11,
};
const sectionsForWasm3 = [Section.type, Section.import, Section.function, Section.global, Section.code];
const External = { function: 0, memory: 2 };
const FUNCTION_NAMES = 1;
const END = 0x0b;

export interface FunctionType {
  parameters: ValueType[];
  result?: ValueType;
}

export interface WasmModule {
  /** The module with only the sections that wasm3 translates from. */
  stripped: Buffer;
  types: FunctionType[];
  imports: { module: string; name: string; type: FunctionType }[];
  /** By function index, so imports come first. */
  functionTypes: FunctionType[];
  names: Map<number, string>;
  bodies: Buffer[];
  globals: { type: ValueType; bits: bigint }[];
  /** Function indices, with holes. */
  table: (number | undefined)[];
  segments: { address: number; bytes: Buffer }[];
  /** The size that the module declares for its memory. */
  memoryBytes: number;
  exports: Map<string, number>;
  exportsMemory: boolean;
  start?: number;
}

function readInitialiser(reader: WasmReader): bigint {
  const type = constantType(reader.byte());
  const bits = type && reader.constant(type);
  if (bits === undefined || reader.byte() !== END) throw unsupported('a computed initialiser');
  return bits;
}

function readFunctionType(reader: WasmReader): FunctionType {
  if (reader.byte() !== 0x60) throw unsupported('garbage-collected types');
  const parameters = reader.vector(() => reader.type());
  const [result, another] = reader.vector(() => reader.type());
  if (another) throw unsupported('functions with several results');
  return { parameters, result };
}

function readSegmentAddress(reader: WasmReader): number {
  if (reader.unsigned() !== 0) throw unsupported('passive segments or several tables');
  return Number(readInitialiser(reader));
}

/** Validation does not cover custom sections, so a damaged one only costs the names. */
function readNames(reader: WasmReader, names: Map<number, string>): void {
  try {
    if (reader.name() !== 'name') return;
    while (!reader.done) {
      const id = reader.byte();
      const part = new WasmReader(reader.sized());
      if (id === FUNCTION_NAMES) part.vector(() => names.set(part.unsigned(), part.name()));
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
}

function readEntry(module: WasmModule, section: number, reader: WasmReader): void {
  const readType = () => module.types[reader.unsigned()] as FunctionType;
  if (section === Section.type) module.types.push(readFunctionType(reader));
  else if (section === Section.function) module.functionTypes.push(readType());
  else if (section === Section.code) module.bodies.push(reader.sized());
  else if (section === Section.data)
    module.segments.push({ address: readSegmentAddress(reader), bytes: reader.sized() });
  else if (section === Section.import) {
    const [from, name] = [reader.name(), reader.name()];
    if (reader.byte() !== External.function)
      throw unsupported(`an import that is no function (${from}.${name})`);
    const type = readType();
    module.imports.push({ module: from, name, type });
    module.functionTypes.push(type);
  } else if (section === Section.memory) {
    if (reader.byte() > 1 || module.memoryBytes > 0) throw unsupported('shared, 64-bit or several memories');
    module.memoryBytes = reader.unsigned() * PAGE_BYTES;
  } else if (section === Section.global) {
    const [type] = [reader.type(), reader.byte()];
    module.globals.push({ type, bits: readInitialiser(reader) });
  } else if (section === Section.export) {
    const [name, kind, index] = [reader.name(), reader.byte(), reader.unsigned()];
    if (kind === External.memory && name === 'memory') module.exportsMemory = true;
    if (kind !== External.function) return;
    module.exports.set(name, index);
    module.names.set(index, name);
  } else if (section === Section.element) {
    let place = readSegmentAddress(reader);
    for (const index of reader.vector(() => reader.unsigned())) module.table[place++] = index;
    if (place > MAX_TABLE_LENGTH) throw unsupported(`a table of more than ${MAX_TABLE_LENGTH} functions`);
  }
}

export function parseWasm(wasm: Uint8Array): WasmModule {
  const bytes = Buffer.from(wasm);
  try {
    new WebAssembly.Module(bytes);
  } catch (cause) {
    const reason = (cause as Error).message.replace('WebAssembly.Module(): ', '');
    throw new Error(`the agent is not valid WebAssembly: ${reason}`, { cause });
  }
  const reader = new WasmReader(bytes);
  const kept = [reader.take(HEADER_BYTES)];
  const module: WasmModule = {
    stripped: bytes,
    types: [],
    imports: [],
    functionTypes: [],
    names: new Map(),
    bodies: [],
    globals: [],
    table: [],
    segments: [],
    memoryBytes: 0,
    exports: new Map(),
    exportsMemory: false,
  };
  while (!reader.done) {
    const begin = reader.offset;
    const id = reader.byte();
    const section = new WasmReader(reader.sized());
    if (sectionsForWasm3.includes(id)) kept.push(bytes.subarray(begin, reader.offset));
    if (id === Section.custom) readNames(section, module.names);
    else if (id === Section.start) module.start = section.unsigned();
    else section.vector(() => readEntry(module, id, section));
  }
  return { ...module, stripped: Buffer.concat(kept) };
}
