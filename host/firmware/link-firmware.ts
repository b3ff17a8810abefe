import {
  chmodSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { BoardProfile, FirmwareProfile } from '../boards/profile.js';
import { checkAgentAbi } from './agent-abi.js';
import { checkBudget, checkLimits, type Usage, usage } from './budget.js';
import { agentSource } from './c-sources.js';
import { readElf } from './elf.js';
import { type HeapPlan, NATIVE_STACK_BYTES, planHeap } from './heap-plan.js';
import { boardUnit, commonFlags, runnerTree, runnerUnits, writeTree } from './runner-tree.js';
import { armToolchain, compileFlags, compileUnits, nativeToolchain, runCompiler } from './toolchain.js';
import { encodeUf2 } from './uf2.js';
import { parseWasm, type WasmModule } from './wasm-module.js';

export interface Progress {
  /** Such as "compiled machine.c". */
  step: string;
  done: number;
  total: number;
}

export interface FirmwareOptions {
  /** The contents of `agent.wasm`. */
  agent: Uint8Array;
  profile: BoardProfile;
  /** The folder for the image files, which is made if need be. */
  output: string;
  /** The agent holds a key, so only their owner may read the files. */
  isSecret?: boolean;
  onProgress?(progress: Progress): void;
}

export interface Fit {
  ram: Usage;
  flash: Usage;
  /** The agent's linear memory: the profile's `memoryBytes`, or less if the module declares less. */
  memoryBytes: number;
  /** Each function's translated size, largest first. */
  functions: HeapPlan['functions'];
}

export interface Firmware extends Fit {
  /** What to flash, emulate or run: a UF2, a BIN, an executable or an ESP-IDF project's folder. */
  image: string;
  /** All that was written, `image` included. */
  files: string[];
  /** False for a project that another toolchain has yet to build. Its figures cover only the agent. */
  built: boolean;
}

interface Agent {
  module: WasmModule;
  plan: HeapPlan;
  profile: BoardProfile;
}

function examine(wasm: Uint8Array, profile: BoardProfile): Agent {
  const module = parseWasm(wasm);
  checkAgentAbi(module);
  const plan = planHeap(module, profile);
  checkLimits(module, plan);
  return { module, plan, profile };
}

/** `linked` has an image's totals. Without it, only the agent's own share is counted. */
function fit({ module, plan, profile }: Agent, linked?: { flash: number; ram?: number }): Fit {
  const agentBytes = module.segments.reduce((sum, { bytes }) => sum + bytes.length, module.stripped.length);
  const flash = usage(profile.flashBytes, {
    agent: agentBytes,
    'runner and wasm3': (linked?.flash ?? 0) - agentBytes,
  });
  const ram = usage(profile.ramBytes, {
    'translated code': plan.code,
    'linear memory': plan.memory,
    'wasm stack': plan.wasmStack,
    'room to translate': plan.heap - plan.code - plan.memory - plan.wasmStack,
    ...(linked?.ram && {
      'native stack': NATIVE_STACK_BYTES,
      'runner and link buffers': linked.ram - plan.heap - NATIVE_STACK_BYTES,
    }),
  });
  checkBudget(profile, plan, ram, flash);
  return { ram, flash, memoryBytes: plan.memory, functions: plan.functions };
}

/** Checks an agent against the ABI and a board's budget without a compiler, so without the runner's share. */
export function fitAgent(agent: Uint8Array, profile: BoardProfile): Fit {
  return fit(examine(agent, profile));
}

async function linkExecutable(
  { module, plan, profile }: Agent,
  firmware: Exclude<FirmwareProfile, { kind: 'esp-idf' }>,
  onProgress: FirmwareOptions['onProgress'],
): Promise<Buffer> {
  const bare = firmware.kind === 'cortex-m';
  const toolchain = await (bare
    ? armToolchain(firmware.cpu, firmware.flags ?? [])
    : nativeToolchain(firmware.flags ?? []));
  const units = [...runnerUnits(profile), ...firmware.sources.map((source) => boardUnit(profile, source))];
  let done = 0;
  const report = (step: string) => onProgress?.({ step, done: ++done, total: units.length + 1 });
  const tree = runnerTree();
  const directory = mkdtempSync(join(tmpdir(), 'karlet-firmware-'));
  try {
    writeTree(new Map([...tree, ['agent.c', agentSource(module, plan, bare)]]), directory);
    const onUnit = (name: string, cached: boolean) => report(`${cached ? 'reused' : 'compiled'} ${name}`);
    const objects = await compileUnits(toolchain, units, { tree, directory, onUnit });
    const layout = bare
      ? [
          '--specs=nano.specs',
          '-nostartfiles',
          `-Wl,--defsym=native_stack_bytes=${NATIVE_STACK_BYTES}`,
          '-T',
          firmware.linkerScript,
        ]
      : [];
    const inputs = [...compileFlags(boardUnit(profile, 'agent.c')), 'agent.c', ...objects];
    await runCompiler(
      toolchain.command,
      [...inputs, ...layout, '-Wl,--gc-sections', '-lm', '-o', 'firmware'],
      directory,
    );
    report('linked');
    return readFileSync(join(directory, 'firmware'));
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

/** The first file is the image. Renaming replaces even an executable that is running. */
function writeFiles(output: string, contents: Record<string, Buffer>, mode: number) {
  mkdirSync(output, { recursive: true });
  const files = Object.entries(contents).map(([name, bytes]) => {
    const path = resolve(output, name);
    writeFileSync(`${path}.${process.pid}.tmp`, bytes, { mode });
    renameSync(`${path}.${process.pid}.tmp`, path);
    return path;
  });
  return { image: files[0] as string, files, built: true };
}

function writeProject({ module, plan, profile }: Agent, template: string, project: string): void {
  const units = [...runnerUnits(profile), boardUnit(profile, 'port.c'), boardUnit(profile, 'agent.c')];
  const compiled = (name: string) => units.some(({ source }) => source === name);
  const tree = new Map([...runnerTree()].filter(([name]) => compiled(name) || /^wasm3\/|\.h$/.test(name)));
  const options = units.map(
    ({ source, flags }) =>
      `set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${[...commonFlags, ...flags].join(';')}")\n`,
  );
  tree.set('flags.cmake', `# Generated by karlet.\n${options.join('')}`);
  tree.set('agent.c', agentSource(module, plan, false));
  cpSync(template, project, { recursive: true });
  writeTree(tree, join(project, 'main'));
}

/** Turns an agent into a board's image files. Writes nothing unless it fits. */
export async function linkFirmware({
  agent: wasm,
  profile,
  output,
  isSecret,
  onProgress,
}: FirmwareOptions): Promise<Firmware> {
  const { firmware } = profile;
  if (!firmware) throw new Error(`${profile.name} exists only in the simulator: its profile has no firmware`);
  const agent = examine(wasm, profile);
  const allowed = isSecret ? 0o700 : 0o777;
  if (firmware.kind === 'esp-idf') {
    const sizes = fit(agent);
    const image = resolve(output, 'esp-idf');
    mkdirSync(image, { recursive: true });
    if (isSecret) chmodSync(image, allowed);
    writeProject(agent, firmware.template, image);
    onProgress?.({ step: 'wrote the ESP-IDF project', done: 1, total: 1 });
    return { ...sizes, image, files: [image], built: false };
  }
  const elf = await linkExecutable(agent, firmware, onProgress);
  if (firmware.kind === 'native') {
    return { ...fit(agent, { flash: elf.length }), ...writeFiles(output, { 'firmware.elf': elf }, allowed) };
  }
  const { address, flash, ramBytes, store } = readElf(elf);
  const sizes = fit(agent, { flash: flash.length, ram: ramBytes });
  firmware.seal?.(flash);
  store();
  const { uf2Family } = firmware;
  const uf2 = uf2Family === undefined ? undefined : { 'firmware.uf2': encodeUf2(flash, address, uf2Family) };
  return {
    ...sizes,
    ...writeFiles(output, { ...uf2, 'firmware.bin': flash, 'firmware.elf': elf }, allowed & 0o666),
  };
}
