// `karlet run` for a compiled agent. The run's knowledge base only mirrors it, for the flags that print and save.

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadBoard } from '../../boards/catalogue.js';
import type { BoardProfile } from '../../boards/profile.js';
import { type Bridge, createBridge } from '../../bridge/bridge.js';
import { joinNetwork, type NetworkOptions } from '../../bridge/sides.js';
import { usualQueueLength } from '../../builder/defaults.js';
import type { Source } from '../../builder/options.js';
import { loadEngine } from '../../engine/engine.js';
import { ANY_BOARD, SimulatedPins } from '../../engine/pins.js';
import { checkAgentAbi } from '../../firmware/agent-abi.js';
import { fitAgent } from '../../firmware/link-firmware.js';
import { type AgentDescription, readManifest } from '../../firmware/manifest.js';
import { SimulatedBoard } from '../../firmware/simulated-board.js';
import { parseWasm } from '../../firmware/wasm-module.js';
import type { KnowledgeBase, Value } from '../../index.js';
import { fileError, readTextFile } from '../../text/read.js';
import type { Transport } from '../../transport/transport.js';
import { describeError, UsageError } from '../errors.js';
import type { Run } from '../run/run.js';
import { agentTroubles, describeCounts, warner } from './monitor.js';
import { networkOptions } from './network-options.js';
import { describePin, type PinFlags } from './pins.js';

const HONOURED = ['engine', 'logLevel', 'allowFiles', 'allowEnvironment'];
const COMPILED_IN = ['id', 'hostName', 'dialect', 'limits', 'onDataReceivedLogic', 'converge'];
/** How long the end of a run waits for what is still on a slow link. */
const DRAIN_MILLISECONDS = 5000;

function joined(sources: Source[]): Source | undefined {
  return sources.length < 2
    ? sources[0]
    : { origin: '<init-logic>', text: sources.map(({ text }) => text).join('\n;') };
}

export class CompiledRun {
  readonly #run: Run;
  readonly #inputs: PinFlags;
  readonly #profile: BoardProfile | undefined;
  readonly #file: string | undefined;
  #wasm: Uint8Array | undefined;
  #description: AgentDescription | undefined;
  #network: NetworkOptions | undefined;
  #board: SimulatedBoard | undefined;
  #bridge: Bridge | undefined;
  #transport: Transport | undefined;
  #receipt: Source | undefined;

  private constructor(
    run: Run,
    inputs: PinFlags,
    profile: BoardProfile | undefined,
    file: string | undefined,
  ) {
    this.#run = run;
    this.#inputs = inputs;
    this.#profile = profile;
    this.#file = file;
  }

  static async create(
    run: Run,
    inputs: PinFlags,
    board: string | undefined,
    file: string | undefined,
  ): Promise<CompiledRun> {
    return new CompiledRun(run, inputs, board === undefined ? undefined : await loadBoard(board), file);
  }

  /** Takes the transport and the logic on receipt from the knowledge base, and reads an agent that is already built. */
  takeOptions(): void {
    const { options } = this.#run;
    const built = this.#file?.endsWith('.wasm') ? this.#file : undefined;
    this.#network = built
      ? networkOptions(this.#run, "an agent.wasm, whose settings 'karlet build' has fixed", HONOURED)
      : networkOptions(this.#run, 'a board', [...HONOURED, ...COMPILED_IN]);
    if (options.onDataReceivedLogic)
      this.#receipt = { origin: '<on-receive>', text: options.onDataReceivedLogic };
    delete options.transport;
    delete options.onDataReceivedLogic;
    if (built) this.#readAgent(built);
  }

  #readAgent(path: string): void {
    const { options } = this.#run;
    try {
      this.#wasm = readFileSync(path);
      checkAgentAbi(parseWasm(this.#wasm));
    } catch (cause) {
      throw fileError('run', path, cause);
    }
    const manifest = readManifest(path);
    if (manifest && (options.domain ?? manifest.domain) !== manifest.domain) {
      throw new UsageError(
        `${path} was built for the domain '${manifest.domain}': give -d to 'karlet build'`,
      );
    }
    options.domain ??= manifest?.domain;
    this.#description = manifest;
  }

  async compile(initial: Source[], logic: Source[]): Promise<(() => Value)[]> {
    const { options, printer } = this.#run;
    if (this.#wasm || !this.#profile) {
      if (initial.length + logic.length > 0)
        throw new UsageError("an agent.wasm takes no more logic: give that to 'karlet build'");
      return [];
    }
    const { compileForBoard } = await import('../../firmware/build.js');
    const { domain, id, hostName, dialect, limits, converge } = options;
    const agent = await compileForBoard(this.#profile, {
      ...{ domain, id, hostName, dialect, converge, memoryBytes: limits?.memory },
      maxSteps: limits?.steps && Math.min(limits.steps, Number.MAX_SAFE_INTEGER),
      tick: this.#file === undefined ? undefined : { origin: this.#file, text: readTextFile(this.#file) },
      initial: joined(initial),
      receipt: this.#receipt,
      probes: logic.length > 0 ? logic : undefined,
      onProgress: (step) => printer.debug(step),
    });
    for (const warning of agent.warnings) printer.diagnostic(describeError(`warning: ${warning}`));
    this.#wasm = agent.namedWasm;
    this.#description = agent;
    return logic.map(
      (tick, index) => () => this.#board?.evaluate(index, { limits: agent.limits, sources: { tick } }),
    );
  }

  async start(kb: KnowledgeBase): Promise<void> {
    if (kb.entries().length > 0) throw new UsageError('a compiled agent cannot load saved knowledge');
    const { options, printer } = this.#run;
    const [wasm, profile, description] = [this.#wasm as Uint8Array, this.#profile, this.#description];
    const wanted = description?.limits.memory;
    const allowed = options.limits?.memory ?? profile?.memoryBytes;
    const memoryBytes = wanted && allowed ? Math.min(wanted, allowed) : (wanted ?? allowed);
    if (profile && memoryBytes) fitAgent(wasm, { ...profile, memoryBytes });

    const pins = new SimulatedPins(profile, (pin, level) =>
      printer.diagnostic(describePin(pin, level, profile?.ledPin)),
    );
    const engine = await loadEngine(options.engine ?? (profile ? 'wasm3' : 'v8'));
    this.#bridge = await createBridge({ domain: options.domain, warn: warner(printer) });
    const [near, far] = this.#bridge.ends;
    // A board with a network of its own has no bridge to cut messages for it.
    const isBridged = profile?.link.kind !== 'udp';
    const board = new SimulatedBoard({
      ...{ engine, wasm, profile, memoryBytes, description, pins },
      toNetwork: (datagram) => (isBridged ? near.receive(datagram) : this.#transport?.send(datagram)),
      log: (bytes) => printer.log(bytes),
      onError: (error) => options.onError?.(error),
    });
    this.#board = board;
    const { mtu } = board.agent;
    if (profile && mtu > profile.link.mtu) {
      warner(printer)(
        `the agent sends datagrams of up to ${mtu} bytes, but ${profile.name} carries ${profile.link.mtu}`,
      );
    }
    near.connect({
      mtu: Math.min(mtu, profile?.link.mtu ?? mtu),
      queueLength: description?.limits.queueLength ?? usualQueueLength(board.agent.memoryBytes, mtu),
      send: (datagram) => board.socket.deliver(datagram),
    });

    if (this.#network) {
      const receive = (datagram: Uint8Array, source?: string) => {
        kb.receive(datagram, source);
        if (isBridged) far.receive(datagram);
        else board.socket.deliver(datagram);
      };
      this.#transport = await joinNetwork({ ...far, receive }, { ...this.#network, domain: options.domain });
      printer.debug(`Listening on ${this.#transport.address}`);
    }
    this.#inputs.drive(pins, profile ?? ANY_BOARD);
    board.start();
  }

  copyKnowledge(kb: KnowledgeBase): void {
    const entries = new Map(this.#board?.agent.entries());
    for (const [name] of kb.entries()) if (!entries.has(name)) kb.delete(name);
    for (const [name, value] of entries) kb.set(name, value, { alwaysOverwrite: true });
  }

  async finish(kb: KnowledgeBase): Promise<void> {
    const board = this.#board as SimulatedBoard;
    board.stop();
    const deadline = performance.now() + DRAIN_MILLISECONDS;
    while (this.#transport && board.inFlight > 0 && performance.now() < deadline) await sleep(1);
    await this.#transport?.close();
    this.copyKnowledge(kb);
    const { oversize, overflow } = board.socket.dropped;
    const troubles = describeCounts({
      ...agentTroubles(board.agent.counters()),
      'datagrams over the MTU': oversize,
      'datagrams that found the link full': overflow,
      'datagrams still on the link': this.#transport ? board.inFlight : 0,
    });
    if (troubles) warner(this.#run.printer)(`the board counted ${troubles}`);
  }

  async close(): Promise<void> {
    this.#board?.stop();
    await this.#transport?.close();
    this.#board?.close();
    this.#bridge?.close();
  }
}
