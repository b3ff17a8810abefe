// From KaRL to the files of a build: the agent, checked against its board, and that board's firmware.

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { Fault } from '../../assembly/abi.js';
import type { BoardProfile } from '../boards/profile.js';

import { type CompiledAgent, compileAgent } from '../builder/compile-agent.js';
import { USUAL_STEPS, usualQueueLength } from '../builder/defaults.js';
import { SMALLEST_ARENA } from '../builder/generate.js';
import type { AgentOptions } from '../builder/options.js';
import { AGENT_CALL_DEPTH, AGENT_NESTING } from '../builder/settings.js';
import { AgentModule } from '../engine/agent-module.js';
import { loadEngine } from '../engine/engine.js';
import { pinImports, SimulatedPins } from '../engine/pins.js';
import { hasKey, OWNER_ONLY } from '../keys/key.js';
import { machineServices } from '../library/services.js';
import { fileError } from '../text/read.js';
import { BudgetError, count } from './budget.js';
import { agentFault } from './faults.js';
import { type Firmware, type Fit, fitAgent, linkFirmware } from './link-firmware.js';
import { type AgentDescription, writeManifest } from './manifest.js';

/** Without the parser, the deepest recursion is the expansion of nested braces, at under 100 bytes a level. */
const SHALLOW_RECURSION_BYTES = 2560;
/** Holds `AGENT_NESTING` levels that each use every precedence, inside `AGENT_CALL_DEPTH` calls. */
const PARSER_RECURSION_BYTES = 36 * 1024;

/** `memoryBytes` replaces the board's. */
export type BuildOptions = Omit<AgentOptions, 'memoryBytes' | 'mtu'> & { memoryBytes?: number };

export interface BoardAgent extends CompiledAgent, AgentDescription {
  /** The board's, with the agent's memory. */
  profile: BoardProfile;
  /** Of the agent's memory: what is fixed, and what its initial logic takes at most. */
  staticBytes: number;
  startBytes: number;
}

/** Starts the agent with no link and no waiting, to learn what the board would only say after flashing. */
async function rehearse(agent: CompiledAgent & AgentDescription, profile: BoardProfile) {
  const pins = new SimulatedPins(profile);
  let site = -1;
  const module = new AgentModule(
    await loadEngine('v8'),
    agent.wasm,
    {
      ...machineServices,
      ...pinImports(() => pins),
      sleep: () => {},
      log: () => {},
      transmit: () => true,
      reportFault: (_, place) => {
        site = place;
      },
    },
    profile.memoryBytes,
  );
  const { staticBytes } = module;
  const memory = `its memory is ${count(profile.memoryBytes)}`;
  if (staticBytes + SMALLEST_ARENA > profile.memoryBytes) {
    throw new BudgetError(
      `the agent's static data (${agent.variableCount} variables, its constants and its inbox) takes ${count(staticBytes)} bytes, ` +
        `and values need at least ${count(SMALLEST_ARENA)} more, but ${memory}. Shorten the logic, or raise --memory.`,
    );
  }
  const fault = module.start();
  const { message } = agentFault(fault, site, agent);
  if (fault === Fault.OutOfMemory || fault === Fault.ValueTooLarge) {
    throw new BudgetError(
      `the values of the agent's initial logic do not fit: ${message}. Store less, or raise --memory.`,
    );
  }
  if (fault) agent.warnings.push(`the initial logic failed in a trial run: ${message}`);
  return { staticBytes, startBytes: module.counters().memoryPeak };
}

/** Only the profile can say how deeply linked functions recurse. */
function recursionFor({ hasParser }: CompiledAgent, { link }: BuildOptions, board: BoardProfile): number {
  return Math.max(
    hasParser ? PARSER_RECURSION_BYTES : SHALLOW_RECURSION_BYTES,
    link ? board.recursionBytes : 0,
  );
}

/** Compiles an agent for a board, and refuses one whose data does not fit its memory. */
export async function compileForBoard(board: BoardProfile, options: BuildOptions): Promise<BoardAgent> {
  const { mtu } = board.link;
  const { memoryBytes = board.memoryBytes, maxSteps = USUAL_STEPS, tick, receipt, initial, values } = options;
  const { queueLength = usualQueueLength(memoryBytes, mtu) } = options;
  const agent = {
    ...(await compileAgent({ ...options, memoryBytes, mtu, queueLength, maxSteps })),
    sources: { tick, receipt, initial, values },
    limits: {
      memory: memoryBytes,
      valueBytes: memoryBytes,
      nesting: AGENT_NESTING,
      callDepth: AGENT_CALL_DEPTH,
      steps: maxSteps,
      queueLength,
      maxFragmentSize: mtu,
      largestDatagram: mtu,
    },
  };
  const recursionBytes = recursionFor(agent, options, board);
  const profile = { ...board, memoryBytes, recursionBytes };
  return { ...agent, profile, ...(await rehearse(agent, profile)) };
}

export interface Build extends Fit {
  agent: BoardAgent;
  /** Absent for a board that is only simulated. */
  firmware?: Firmware;
  files: string[];
}

/** Writes nothing unless the agent fits. `board` is how the manifest names `profile`. */
export async function buildFirmware(
  { board, profile, output }: { board: string; profile: BoardProfile; output: string },
  options: BuildOptions,
): Promise<Build> {
  const agent = await compileForBoard(profile, options);
  const wasmPath = resolve(output, 'agent.wasm');
  try {
    const firmware =
      profile.firmware &&
      (await linkFirmware({
        agent: agent.namedWasm,
        profile: agent.profile,
        output,
        isSecret: hasKey(options),
        onProgress: ({ step, done, total }) =>
          step.startsWith('reused') || options.onProgress?.(`${step} (${done} of ${total})`),
      }));
    const fit = firmware ?? fitAgent(agent.namedWasm, agent.profile);
    mkdirSync(output, { recursive: true });
    // A file that is written over keeps its old mode.
    rmSync(wasmPath, { force: true });
    writeFileSync(wasmPath, agent.wasm, { mode: hasKey(options) ? OWNER_ONLY : 0o666 });
    const files = [wasmPath, ...(firmware?.files ?? [])];
    const { limits, sources } = agent;
    const image = firmware && basename(firmware.image);
    writeManifest(output, { board, image, domain: options.domain ?? 'KaRL', limits, sources }, files);
    return { ...fit, agent, firmware, files };
  } catch (error) {
    const { syscall, path } = error as NodeJS.ErrnoException;
    throw syscall && path ? fileError('use', path, error) : error;
  }
}
