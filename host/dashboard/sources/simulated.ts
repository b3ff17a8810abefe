import { type Counters, dropsIn } from '../../engine/core-counters.js';
import type { KnowledgeBase } from '../../knowledge-base.js';
import { asError } from '../../library/listeners.js';
import {
  type DatagramEvent,
  type Report,
  type Scenario,
  type SimulatedAgent,
  Simulation,
} from '../../simulator/index.js';
import { Picture } from '../picture.js';
import type { AgentRow, Control, Liveness, Status, Timeline } from '../protocol.js';
import { listAgents, Meter, Peer } from '../roster.js';
import { Tracks } from '../tracks.js';
import { followChanges, writeTo } from './knowledge.js';
import type { Source, Writes } from './source.js';

function verdictOf({ error, assertions }: Report): string {
  if (error) return `agent${error.agent} failed at ${error.time} s: ${error.cause.message}`;
  const failed = assertions.filter(({ passed }) => !passed).map(({ description }) => description);
  if (failed.length > 0) return `The run is over, and failed: ${failed.join('; ')}`;
  return assertions.length > 0 ? 'The run is over, and every assertion held.' : 'The run is over.';
}

/** A simulation at the wall clock's pace. Each global shows its latest write by any agent. */
export class SimulatedSource implements Source {
  readonly kind = 'simulation';
  readonly title: string;
  readonly picture = new Picture();
  readonly tracks = new Tracks('newest');
  readonly #peers = new Map<number, Peer>();
  readonly #updates = new Meter();
  #simulation: Simulation | undefined;
  #running: AbortController | undefined;
  #speed = 1;
  #failure: string | undefined;

  private constructor(title: string) {
    this.title = title;
  }

  /** It starts paused. */
  static async open(scenario: Scenario, title: string): Promise<SimulatedSource> {
    const source = new SimulatedSource(title);
    source.#simulation = await Simulation.create(scenario, {
      onStart: (agent, knowledge) => source.#follow(agent, knowledge),
      onDatagram: (event) => source.#count(event),
    });
    return source;
  }

  /** The hooks run for time 0 before there is a simulation to ask. */
  get time(): number {
    return this.#simulation?.time ?? 0;
  }

  get simulation(): Simulation {
    return this.#simulation as Simulation;
  }

  get timeline(): Timeline {
    const { duration, isOver } = this.simulation;
    return { duration, speed: this.#speed, isPlaying: this.#running !== undefined && !isOver };
  }

  #peer(index: number): Peer {
    const peer = this.#peers.get(index) ?? new Peer(`agent${index}`);
    this.#peers.set(index, peer);
    return peer;
  }

  #follow({ index }: SimulatedAgent, knowledge: KnowledgeBase): void {
    const writer = this.#peer(index).id;
    followChanges(knowledge, (name, value, message) => {
      if (message || name.startsWith('.')) return;
      const { time } = this;
      const isShown = this.picture.set(name, value, { writer, clock: knowledge.describe(name)?.clock, time });
      if (isShown && value !== undefined) this.tracks.add(name, time, value);
      this.#updates.add(time);
    });
  }

  #count({ time, from, to, outcome, bytes }: DatagramEvent): void {
    if (outcome === 'sent') this.#peer(from).hear(time, bytes.length);
    else if (outcome !== 'delivered') this.#peer(to ?? from).drop(outcome);
  }

  #stateOf({ index, knowledge }: SimulatedAgent): Liveness {
    if (knowledge === undefined) return 'stopped';
    return this.#peer(index).state(this.time) === 'live' ? 'live' : 'quiet';
  }

  #rowOf({ index, group, knowledge }: SimulatedAgent): AgentRow {
    const row = this.#peer(index).row(this.time);
    return {
      ...row,
      detail: group,
      drops: [...row.drops, ...(knowledge ? dropsIn(knowledge.counters()) : [])],
    };
  }

  status(): Status {
    const { simulation } = this;
    const report = simulation.report();
    const lost = Object.entries(report.traffic.dropped).filter(([, count]) => count > 0);
    return {
      ...listAgents(
        simulation.agents,
        (agent) => this.#stateOf(agent),
        (agent) => this.#rowOf(agent),
      ),
      updateRate: this.#updates.rate(this.time),
      drops: [...lost, ...dropsIn(report.counters as Counters)],
      notice: this.#failure ?? (simulation.isOver ? verdictOf(report) : undefined),
    };
  }

  control({ play = this.#running !== undefined, speed = this.#speed, seek }: Control): void {
    if (seek !== undefined) throw new RangeError('only a recording can be wound to a time');
    this.#running?.abort();
    this.#speed = speed;
    this.#running = play ? new AbortController() : undefined;
    if (this.#running === undefined) return;
    this.simulation.run({ speed, signal: this.#running.signal }).catch((error) => {
      this.#failure = asError(error).message;
    });
  }

  write(writes: Writes): void {
    const knowledge = this.simulation.agents.find((agent) => agent.knowledge)?.knowledge;
    if (knowledge === undefined || this.simulation.isOver) throw new Error('no agent is running');
    writeTo(knowledge, writes);
  }

  close(): Promise<void> {
    this.#running?.abort();
    return this.simulation.close();
  }
}
