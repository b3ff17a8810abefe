// The agents of a run, and what the timeline does to them.

import type { Counters } from '../engine/core-network.js';
import type { Engine } from '../engine/engine.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import { AgreementCheck } from './agreement.js';
import { Boot, type World } from './boot.js';
import { type Check, LogicCheck } from './check.js';
import { LastWriteCheck } from './last-write.js';
import { SimulatedNetwork } from './network.js';
import type { Action, Plan } from './plan.js';
import type { GroupPlan } from './plan-agents.js';
import { Random, Stream } from './random.js';
import type { DatagramEvent, DropReason, Report } from './report.js';
import { Scheduler, toNanoseconds, toSeconds } from './scheduler.js';

export interface SimulatedAgent {
  /** What logic sees as `.id`. */
  readonly index: number;
  readonly group: string;
  /** The source that peers see, for `trustedPeers` and `bannedPeers`. */
  readonly address: string;
  readonly neighbours: readonly number[];
  /** Absent while the agent is not running. Each start makes a new one. */
  readonly knowledge: KnowledgeBase | undefined;
}

export interface SimulationHooks {
  /** At each start and reboot, before the initial logic: the place to define functions and to subscribe. */
  onStart?(agent: SimulatedAgent, knowledge: KnowledgeBase): void;
  /** At each stop and reboot, and when the simulation closes, while the knowledge can still be read. */
  onStop?(agent: SimulatedAgent, knowledge: KnowledgeBase): void;
  /** Each send, and then each delivery or drop of it. */
  onDatagram?(event: DatagramEvent): void;
  /** What logic prints. Without this it is discarded. */
  onPrint?(event: { time: number; agent: number; text: string }): void;
}

class Member implements SimulatedAgent {
  readonly index: number;
  readonly address: string;
  readonly plan: GroupPlan;
  boot: Boot | undefined;
  boots = 0;
  id: string | undefined;
  readonly #links: readonly number[];

  constructor(index: number, plan: GroupPlan, links: readonly number[]) {
    this.index = index;
    this.address = `10.0.${index >> 8}.${index & 255}:40000`;
    this.plan = plan;
    this.#links = links;
  }

  get group(): string {
    return this.plan.name;
  }

  get neighbours(): number[] {
    return this.#links.filter((other) => other !== this.index);
  }

  get knowledge(): KnowledgeBase | undefined {
    return this.boot?.knowledge;
  }
}

function addCounters(total: Partial<Counters>, knowledge: KnowledgeBase): void {
  for (const [name, count] of Object.entries(knowledge.counters()) as [keyof Counters, number][]) {
    const before = total[name] ?? 0;
    total[name] = name.startsWith('memory') ? Math.max(before, count) : before + count;
  }
}

export class Swarm implements World {
  readonly seed: number;
  readonly engine: Engine;
  readonly scheduler = new Scheduler();
  readonly network: SimulatedNetwork;
  readonly members: Member[];
  readonly checks: Check[];
  ticks = 0;
  error: Report['error'];
  readonly #hooks: SimulationHooks;
  /** The counters of cores that have stopped. */
  readonly #retired: Partial<Counters> = {};

  constructor(plan: Plan, engine: Engine, hooks: SimulationHooks) {
    const { scheduler } = this;
    this.seed = plan.seed;
    this.engine = engine;
    this.#hooks = hooks;
    this.members = plan.groups.flatMap((group) =>
      group.members.map((index) => new Member(index, group, plan.neighbours[index] as number[])),
    );
    const deliver = (bytes: Uint8Array, from: number, to: number): DropReason | undefined => {
      const { boot } = this.#member(to);
      return boot ? boot.deliver(bytes, this.#member(from).address) : 'stopped';
    };
    this.network = new SimulatedNetwork(plan, scheduler, deliver, hooks.onDatagram?.bind(hooks));
    this.checks = plan.claims.map((claim) => {
      if (claim.kind === 'agree') return new AgreementCheck(claim, scheduler);
      return claim.kind === 'lastWrite'
        ? new LastWriteCheck(claim, scheduler)
        : new LogicCheck(claim, scheduler);
    });
    this.#schedule(plan.actions);
  }

  #member(index: number): Member {
    return this.members[index] as Member;
  }

  #schedule(actions: readonly Action[]): void {
    const { scheduler } = this;
    const add = (action: Action) => scheduler.add(toNanoseconds(action.at), () => this.#apply(action));
    const firstChange = new Map<number, Action['kind']>();
    for (const action of actions.toReversed()) {
      if ('newId' in action) for (const agent of action.agents) firstChange.set(agent, action.kind);
    }
    // The network changes first, so that a partition at 0 holds for the initial logic too.
    for (const action of actions) if (!('agents' in action)) add(action);
    for (const member of this.members) {
      if (firstChange.get(member.index) !== 'join') scheduler.add(0, () => this.#start(member));
    }
    for (const action of actions) if ('agents' in action) add(action);
    for (const check of this.checks) {
      // A nanosecond on, so that all that happens at the deadline itself counts.
      if (check instanceof LogicCheck) scheduler.add(check.deadline + 1, () => check.judge(this.running()));
    }
  }

  #apply(action: Action): void {
    if (action.kind === 'partition') this.network.partition(action.sides);
    else if (action.kind === 'link') this.network.change(action);
    else {
      for (const index of action.agents) {
        const member = this.#member(index);
        if (action.kind === 'write') {
          member.boot?.runOnce([action.script]);
          continue;
        }
        if (action.kind !== 'join') void this.stop(member);
        if (action.newId) member.id = undefined;
        if (action.kind !== 'stop' && !member.boot) this.#start(member);
      }
    }
  }

  #start(member: Member): void {
    const { index, boots } = member;
    member.id ??= `agent${index}:${new Random(this.seed, Stream.Identity, index, boots).bits().toString(16).padStart(8, '0')}`;
    const boot = new Boot(this, member.plan, { index, boots, id: member.id });
    member.boot = boot;
    ++member.boots;
    for (const check of this.checks) check.started?.(boot);
    boot.knowledge.set('.id', BigInt(index));
    boot.knowledge.set('.agents', BigInt(this.members.length));
    this.#hooks.onStart?.(member, boot.knowledge);
    boot.begin();
  }

  async stop(member: Member): Promise<void> {
    const { boot } = member;
    if (boot === undefined) return;
    member.boot = undefined;
    addCounters(this.#retired, boot.knowledge);
    for (const check of this.checks) check.stopped?.(boot);
    this.#hooks.onStop?.(member, boot.knowledge);
    await boot.stop();
  }

  running(): Boot[] {
    return this.members.flatMap(({ boot }) => boot ?? []);
  }

  counters(): Partial<Counters> {
    const total = { ...this.#retired };
    for (const { knowledge } of this.running()) addCounters(total, knowledge);
    return total;
  }

  print(agent: number, bytes: Uint8Array): void {
    this.#hooks.onPrint?.({
      time: toSeconds(this.scheduler.now()),
      agent,
      text: Buffer.from(bytes).toString(),
    });
  }

  acted(boot: Boot): void {
    for (const check of this.checks) check.acted?.(boot);
  }

  fail(agent: number, cause: Error): void {
    this.error ??= { agent, time: toSeconds(this.scheduler.now()), cause };
  }
}
