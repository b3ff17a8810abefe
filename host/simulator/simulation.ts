import { type Engine, loadEngine } from '../engine/engine.js';
import { sleepUntil } from '../library/pacing.js';
import { checkNumber } from '../options/checks.js';
import { type Plan, planScenario } from './plan.js';
import { preflight } from './preflight.js';
import type { AssertionResult, Report } from './report.js';
import type { Scenario } from './scenario.js';
import { toNanoseconds, toSeconds } from './scheduler.js';
import { type SimulatedAgent, type SimulationHooks, Swarm } from './swarm.js';

/** How long a run keeps the event loop waiting, and how often a paced one catches up with the wall clock. */
const SLICE_MS = 20;
const EVENTS_BETWEEN_CLOCK_READS = 16;

export interface RunSettings {
  /** The simulated time to pause at. Default: the end. */
  until?: number;
  /** Simulated seconds for each real one. Default: as fast as possible. */
  speed?: number;
  /** Pauses the run. */
  signal?: AbortSignal;
  /** Called with the simulated time, many times in a real second. */
  onProgress?(time: number): void;
}

/** Many agents on simulated time. However it is stepped or paced, a scenario gives the same run. */
export class Simulation {
  readonly agents: readonly SimulatedAgent[];
  readonly duration: number;
  readonly #plan: Plan;
  readonly #swarm: Swarm;
  readonly #end: number;
  #results: AssertionResult[] | undefined;
  #setupMs = 0;
  #runMs = 0;
  #isAdvancing = false;
  #isClosed = false;

  private constructor(plan: Plan, engine: Engine, hooks: SimulationHooks) {
    this.#plan = plan;
    this.#swarm = new Swarm(plan, engine, hooks);
    this.#end = toNanoseconds(plan.duration);
    this.agents = this.#swarm.members;
    this.duration = plan.duration;
  }

  /** Checks the scenario, and runs time 0, which starts the agents. Throws `ScenarioError` or `KarlError`. */
  static async create(scenario: Scenario, hooks: SimulationHooks = {}): Promise<Simulation> {
    const plan = await planScenario(scenario);
    const engine = await loadEngine(plan.engine);
    preflight(plan, engine);
    const simulation = new Simulation(plan, engine, hooks);
    try {
      await simulation.run({ until: 0 });
    } catch (error) {
      await simulation.close();
      throw error;
    }
    [simulation.#setupMs, simulation.#runMs] = [simulation.#runMs, 0];
    return simulation;
  }

  /** In simulated seconds. */
  get time(): number {
    return toSeconds(this.#swarm.scheduler.now());
  }

  /** The run has reached its duration, or an agent has failed. */
  get isOver(): boolean {
    return this.#results !== undefined || this.#swarm.error !== undefined;
  }

  /** Runs events up to `limit`, for as long as `mayGoOn`. Returns whether there is no more to do by then. */
  #advance(limit: number, mayGoOn: (events: number) => boolean): boolean {
    if (this.#isClosed) throw new Error('the simulation is closed');
    if (this.#isAdvancing) throw new Error('a hook cannot advance the simulation');
    const swarm = this.#swarm;
    const start = performance.now();
    this.#isAdvancing = true;
    try {
      for (let events = 1; !this.isOver && swarm.scheduler.step(Math.min(limit, this.#end)); ++events) {
        if (!mayGoOn(events)) return false;
      }
      if (!this.isOver && limit >= this.#end) {
        const running = swarm.running();
        this.#results = swarm.checks.map((check) => check.result(running));
      }
      return true;
    } finally {
      this.#isAdvancing = false;
      this.#runMs += performance.now() - start;
    }
  }

  /** Runs one event, such as a tick or a delivery. Returns false once the run is over. */
  step(): boolean {
    this.#advance(this.#end, () => false);
    return !this.isOver;
  }

  /** Runs to a simulated time without yielding. */
  runTo(time: number): void {
    this.#advance(toNanoseconds(checkNumber('time', time, 0)), () => true);
  }

  /** Runs while leaving the event loop free. Resolves at the end, at `until`, or when aborted or closed. */
  async run({
    until = this.duration,
    speed = Infinity,
    signal,
    onProgress,
  }: RunSettings = {}): Promise<void> {
    const limit = toNanoseconds(checkNumber('until', until, 0));
    checkNumber('speed', speed, 1e-9);
    const [wallOrigin, origin] = [performance.now(), this.#swarm.scheduler.now()];
    while (!signal?.aborted && !this.#isClosed) {
      const now = performance.now();
      const due =
        speed === Infinity ? limit : Math.min(limit, origin + Math.floor((now - wallOrigin) * 1e6 * speed));
      const hasCaughtUp = this.#advance(
        due,
        (events) => events % EVENTS_BETWEEN_CLOCK_READS > 0 || performance.now() < now + SLICE_MS,
      );
      onProgress?.(this.time);
      if (this.isOver || (hasCaughtUp && due === limit)) return;
      await sleepUntil(hasCaughtUp ? now + SLICE_MS : 0, [signal]);
    }
  }

  /** The run so far. */
  report(): Report {
    const { seed, engine, chaos } = this.#plan;
    const swarm = this.#swarm;
    const results = swarm.error ? undefined : this.#results;
    return {
      passed: results?.every((result) => result.passed) ?? false,
      seed,
      engine,
      agents: this.agents.length,
      time: this.time,
      wallSeconds: this.#runMs / 1000,
      setupSeconds: this.#setupMs / 1000,
      ticks: swarm.ticks,
      traffic: structuredClone(swarm.network.traffic),
      counters: swarm.counters(),
      assertions: results ?? [],
      error: swarm.error,
      chaos,
      fingerprint: swarm.network.fingerprint(),
    };
  }

  /** Stops every agent and frees its core. */
  async close(): Promise<void> {
    this.#isClosed = true;
    // A hook may have asked for this in the middle of an event.
    await undefined;
    await Promise.all(this.#swarm.members.map((member) => this.#swarm.stop(member)));
  }
}

/** Runs a scenario to its end. */
export async function simulate(
  scenario: Scenario,
  settings: SimulationHooks & RunSettings = {},
): Promise<Report> {
  const simulation = await Simulation.create(scenario, settings);
  try {
    await simulation.run(settings);
    return simulation.report();
  } finally {
    await simulation.close();
  }
}
