import type { FunctionType, ValueType, WasmModule } from './wasm-module.js';

export const AGENT_ABI_VERSION = 1;
const AGENT_IMPORT_MODULE = 'host';

export interface AbiFunction {
  parameters: Readonly<Record<string, ValueType>>;
  result?: ValueType;
}

/** What every agent exports, beside `memory`. docs/porting.md gives their meaning. */
export const agentExports = {
  abiVersion: { parameters: {}, result: 'i32' },
  start: { parameters: { memoryBytes: 'i32' }, result: 'i32' },
  inbox: { parameters: {}, result: 'i32' },
  inboxSize: { parameters: {}, result: 'i32' },
  receive: { parameters: { length: 'i32' }, result: 'i32' },
  poll: { parameters: {}, result: 'f64' },
  counters: { parameters: {}, result: 'i32' },
  counterCount: { parameters: {}, result: 'i32' },
} as const satisfies Record<string, AbiFunction>;

/** What every host supplies. An agent imports only those that it needs. */
export const agentImports = {
  monotonicTime: { parameters: {}, result: 'f64' },
  unixTime: { parameters: {}, result: 'f64' },
  sleep: { parameters: { seconds: 'f64' } },
  entropy: { parameters: {}, result: 'i32' },
  transmit: { parameters: { pointer: 'i32', length: 'i32' }, result: 'i32' },
  log: { parameters: { pointer: 'i32', length: 'i32' } },
  reportFault: { parameters: { code: 'i32', position: 'i32' } },
  pinWrite: { parameters: { pin: 'i32', level: 'i32' }, result: 'i32' },
  pinRead: { parameters: { pin: 'i32', pull: 'i32' }, result: 'i32' },
  adcRead: { parameters: { channel: 'i32' }, result: 'i32' },
} as const satisfies Record<string, AbiFunction>;

function signature({ parameters, result }: AbiFunction | FunctionType): string {
  return `(${Object.values(parameters).join(', ')}): ${result ?? 'void'}`;
}

/** Throws an error that lists every way in which the module departs from the ABI. */
export function checkAgentAbi(module: WasmModule): void {
  const problems: string[] = [];
  const compare = (what: string, found: FunctionType, wanted: AbiFunction) => {
    if (signature(found) === signature(wanted)) return;
    problems.push(`${what} is ${signature(found)} but must be ${signature(wanted)}`);
  };
  for (const { module: from, name, type } of module.imports) {
    if (from === AGENT_IMPORT_MODULE && Object.hasOwn(agentImports, name)) {
      compare(`import ${from}.${name}`, type, agentImports[name as keyof typeof agentImports]);
    } else {
      const hint = from === 'env' && name === 'abort' ? " (compile with asc's --use abort=)" : '';
      problems.push(`it imports ${from}.${name}, which no board supplies${hint}`);
    }
  }
  for (const [name, wanted] of Object.entries(agentExports)) {
    const found = module.functionTypes[module.exports.get(name) ?? -1];
    if (found) compare(`export ${name}`, found, wanted);
    else problems.push(`it does not export ${name}${signature(wanted)}`);
  }
  if (!module.exportsMemory) problems.push('it does not export its memory');
  if (problems.length > 0) {
    throw new Error(`the module is not an agent (ABI version ${AGENT_ABI_VERSION}): ${problems.join('; ')}`);
  }
}
