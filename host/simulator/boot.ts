// One agent from a start to its stop: a fresh core, with its clock, ticks and socket.

import type { BoardSocket, Timer } from '../boards/bindings.js';
import type { Engine } from '../engine/engine.js';
import type { Value } from '../engine/value.js';
import { KnowledgeBase } from '../knowledge-base.js';
import { Agent } from '../library/agent.js';
import { asError } from '../library/listeners.js';
import type { EvaluateSettings } from '../library/options.js';
import type { CompiledLogic } from '../library/programs.js';
import type { SimulatedNetwork } from './network.js';
import type { GroupPlan, Script } from './plan-agents.js';
import { Random, Stream } from './random.js';
import type { DropReason } from './report.js';
import { MOST_SECONDS, type Scheduler, toNanoseconds, toSeconds } from './scheduler.js';

/** The calendar of a run starts at 2030-01-01 00:00 UTC. */
const UNIX_TIME_AT_START = 1_893_456_000;

const AS_DEFAULTS: EvaluateSettings = { asDefaults: true };

/** What surrounds every agent. */
export interface World {
  readonly seed: number;
  readonly engine: Engine;
  readonly scheduler: Scheduler;
  readonly network: SimulatedNetwork;
  ticks: number;
  print(agent: number, bytes: Uint8Array): void;
  /** An agent has finished something that may have changed its knowledge. */
  acted(boot: Boot): void;
  fail(agent: number, error: Error): void;
}

export interface Identity {
  index: number;
  /** How many times the agent has started before. */
  boots: number;
  id: string;
}

export class Boot {
  readonly index: number;
  readonly knowledge: KnowledgeBase;
  /** The agent's own clock, at its board's resolution. Callbacks run as the agent's work, and never after a stop. */
  readonly timer: Timer;
  /** What the agent's present changes come from. */
  activity: 'starting' | 'receiving' | 'working' = 'starting';
  readonly #world: World;
  readonly #group: GroupPlan;
  readonly #agent: Agent;
  readonly #socket: BoardSocket | undefined;
  readonly #phase: number;
  /** Held until the stop, so that the garbage collector has no say in when the core's memory is freed. */
  readonly #compiled = new Map<Script, CompiledLogic>();
  #wakesAt = 0;
  #isStopped = false;

  constructor(world: World, group: GroupPlan, { index, boots, id }: Identity) {
    const { seed, scheduler, network } = world;
    this.index = index;
    this.#world = world;
    this.#group = group;
    this.#phase = new Random(seed, Stream.Phase, index, boots).fraction();

    const origin = group.countsUptime ? scheduler.now() : 0;
    const exact: Timer = {
      now: () => this.#now() - origin,
      at: (time, callback) => scheduler.at(origin + time, () => this.act(callback)),
    };
    const timer = group.board?.bindTimer(exact) ?? exact;
    this.timer = timer;
    this.#socket = group.board?.bindSocket(scheduler, {
      toNetwork: (datagram) => network.send(index, datagram),
      toAgent: (datagram) => this.#receive(datagram, undefined),
    });

    const entropy = new Random(seed, Stream.Entropy, index, group.poorEntropy ? 0 : boots);
    const epoch = group.countsUptime ? 0 : UNIX_TIME_AT_START;
    this.#agent = new Agent(
      world.engine,
      { ...group.options, id, onError: (error) => world.fail(index, error) },
      {
        // The core asks for each datagram, and in a large swarm every object on the way is a cache miss.
        monotonicTime: group.board
          ? () => timer.now()
          : () => Math.max(scheduler.now(), this.#wakesAt) - origin,
        unixTime: () => epoch + toSeconds(timer.now()),
        entropy: () => entropy.bits(),
        sleep: (seconds) => {
          this.#wakesAt = Math.min(this.#now() + toNanoseconds(seconds), toNanoseconds(2 * MOST_SECONDS));
        },
        log: (bytes) => world.print(index, bytes),
      },
    );
    this.#agent.link = (datagram) => this.#transmit(Buffer.from(datagram));
    this.knowledge = new KnowledgeBase(this.#agent);
  }

  /** `#sleep` puts an agent ahead of the others, until they catch up. */
  #now(): number {
    return Math.max(this.#world.scheduler.now(), this.#wakesAt);
  }

  /** Runs the initial logic, and starts ticking. */
  begin(): void {
    this.#agent.sealing?.attach({
      after: (seconds, callback) => this.timer.at(this.timer.now() + toNanoseconds(seconds), callback),
      resend: () => this.#agent.settle(undefined),
    });
    this.#agent.sealing?.core.greet();
    const { init, logic, hertz } = this.#group;
    this.runOnce(init, AS_DEFAULTS);
    this.activity = 'working';
    this.#agent.startRepair((time, callback) => this.timer.at(time, callback));
    if (logic.length === 0) return;
    // Real agents do not tick in step, and logic that needs them to should fail here.
    const period = 1e9 / hertz;
    const first = this.timer.now() + Math.max(1, this.#phase * period);
    let count = 0;
    const tick = (): void => {
      ++this.#world.ticks;
      for (const script of logic) this.evaluate(script);
      count = Math.max(count + 1, Math.ceil((this.timer.now() - first) / period));
      this.timer.at(first + count * period, tick);
    };
    this.timer.at(first, tick);
  }

  /** Everything that an agent does goes through here. */
  act(work: () => void): void {
    if (this.#isStopped) return;
    try {
      work();
      this.#world.acted(this);
    } catch (error) {
      this.#world.fail(this.index, asError(error));
    }
  }

  /** For logic that runs again and again. */
  evaluate(script: Script, settings?: EvaluateSettings): Value {
    let logic = this.#compiled.get(script);
    if (logic === undefined) {
      logic = this.#agent.programs.compile(script.text, script.origin);
      this.#compiled.set(script, logic);
    }
    return this.#agent.evaluate(logic, settings);
  }

  /** For logic that runs once, and must not stay in a board's memory. */
  runOnce(scripts: readonly Script[], settings?: EvaluateSettings): void {
    this.act(() => {
      for (const script of scripts) {
        this.evaluate(script, settings);
        this.#compiled.get(script)?.dispose();
        this.#compiled.delete(script);
      }
    });
  }

  #transmit(bytes: Uint8Array): boolean {
    const { scheduler, network } = this.#world;
    if (this.#wakesAt <= scheduler.now()) return this.#leave(bytes, network);
    scheduler.add(this.#wakesAt, () => this.#isStopped || this.#leave(bytes, network));
    return true;
  }

  #leave(bytes: Uint8Array, network: SimulatedNetwork): boolean {
    if (this.#socket === undefined) network.send(this.index, bytes);
    else if (!this.#socket.transmit(bytes)) {
      network.drop(this.index, undefined, this.#refusal(bytes), bytes);
      return false;
    }
    return true;
  }

  #refusal(bytes: Uint8Array): DropReason {
    return bytes.length > (this.#group.board?.link.mtu ?? 0) ? 'mtu' : 'queue';
  }

  deliver(bytes: Uint8Array, source: string): DropReason | undefined {
    if (this.#socket) return this.#socket.deliver(bytes) ? undefined : this.#refusal(bytes);
    this.#receive(bytes, source);
    return undefined;
  }

  #receive(bytes: Uint8Array, source: string | undefined): void {
    this.activity = 'receiving';
    this.act(() => this.#agent.receive(bytes, source));
    this.activity = 'working';
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    this.#socket?.close();
    return this.knowledge.close();
  }
}
