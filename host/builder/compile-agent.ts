// Compiles KaRL ahead of time to `agent.wasm`, linked with only the parts of the core that it reaches.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { loadEngine } from '../engine/engine.js';
import { Agent } from '../library/agent.js';
import { checkChoice } from '../options/checks.js';
import { type GeneratedAgent, generateAgent } from './generate.js';
import { readLinkedFunctions } from './linked.js';
import type { AgentOptions } from './options.js';
import { PACKAGE_ROOT } from './symbols.js';

export interface CompiledAgent extends GeneratedAgent {
  wasm: Uint8Array;
  /** The same module with the names of its functions, for reports on size. */
  namedWasm: Uint8Array;
}

const ENTRY = 'agent.ts';
const PAGE_BYTES = 65536;
/** AssemblyScript's own allocator would hand out the arena's memory. */
const MANAGED_ALLOCATOR = '~lib/rt/stub/__alloc';

async function generate(options: AgentOptions): Promise<GeneratedAgent> {
  const paths = options.link ?? [];
  const compiler = paths.length > 0 ? await import('assemblyscript') : undefined;
  const linked = compiler ? paths.flatMap((path) => readLinkedFunctions(compiler, path)) : [];
  const front = new Agent(await loadEngine('v8'), {
    allowFiles: false,
    allowEnvironment: false,
    log: () => {},
  });
  try {
    return generateAgent(front, options, linked);
  } finally {
    front.close();
  }
}

function compilerArguments({ memoryBytes, optimize = 'size' }: AgentOptions): string[] {
  const pages = String(Math.ceil(memoryBytes / PAGE_BYTES));
  return [
    ...[
      ENTRY,
      '--baseDir',
      PACKAGE_ROOT,
      '--config',
      'none.json',
      '--outFile',
      'agent.wasm',
      '--debug',
      '--noColors',
    ],
    ...[
      '--runtime',
      'stub',
      '--noAssert',
      '--use',
      'abort=',
      '--use',
      `KARLET_BOARD_BYTES=${memoryBytes}`,
      '--memoryBase',
      '8',
    ],
    ...['--initialMemory', pages, '--maximumMemory', pages],
    ...[
      '--optimizeLevel',
      '3',
      '--shrinkLevel',
      checkChoice('optimize', optimize, ['size', 'speed']) === 'size' ? '2' : '0',
    ],
  ];
}

/** The module without its custom sections. */
function stripped(wasm: Uint8Array): Uint8Array {
  const kept = [wasm.subarray(0, 8)];
  for (let at = 8; at < wasm.length; ) {
    const start = at;
    let length = 0;
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
      byte = wasm[++at] as number;
      length |= (byte & 0x7f) << shift;
    }
    at += 1 + length;
    if (wasm[start] !== 0) kept.push(wasm.subarray(start, at));
  }
  return Buffer.concat(kept);
}

export async function compileAgent(options: AgentOptions): Promise<CompiledAgent> {
  const argv = compilerArguments(options);
  const generated = await generate(options);
  options.onProgress?.('translated the logic');
  const { default: asc } = await import('assemblyscript/asc');

  let namedWasm: Uint8Array | undefined;
  let allocates = false;
  const { error, stderr } = await asc.main(argv, {
    readFile(name, folder) {
      if (name === ENTRY) return generated.source;
      if (name === 'none.json') return '{}';
      try {
        return readFileSync(resolve(folder, name), 'utf8');
      } catch {
        // The compiler tries several names for each import, and reports one that it cannot find.
        return null;
      }
    },
    writeFile(_, contents) {
      if (typeof contents !== 'string') namedWasm = contents;
    },
    transforms: [
      {
        afterCompile(module: { getFunction(name: string): number }) {
          allocates = Boolean(module.getFunction(MANAGED_ALLOCATOR));
          options.onProgress?.('compiled the agent');
        },
      } as never,
    ],
  });
  if (error || !namedWasm)
    throw new Error(`the agent did not compile:\n${stderr.toString().trim() || error?.message}`);
  if (allocates) {
    throw new Error(
      'a linked function allocates (new, a string or an array), but an agent has no garbage collector: use numbers and memory.data',
    );
  }
  options.onProgress?.('optimised the agent');
  return { ...generated, wasm: stripped(namedWasm), namedWasm };
}
