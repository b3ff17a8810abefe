// From a scenario to a plan: checked, with no gaps, and with every selection as a set of agents.

import type { EngineName } from '../engine/engine.js';
import { chaosTimeline } from './chaos.js';
import { Field, SOURCE, type Source } from './field.js';
import { AGENT_KEYS, type GroupPlan, inlineScript, planGroups, type Script } from './plan-agents.js';
import { Random, Stream } from './random.js';
import type { LinkSettings, Scenario, TimelineEvent } from './scenario.js';
import { MOST_SECONDS } from './scheduler.js';
import { buildTopology, indices, type Neighbours } from './topology.js';

export type Agents = ReadonlySet<number>;

export type Action = { at: number } & (
  | { kind: 'partition'; sides: Agents[] }
  | { kind: 'link'; settings: LinkSettings; from: Agents; to: Agents; isTwoWay: boolean }
  | { kind: 'join' | 'stop' | 'reboot'; agents: Agents; newId: boolean }
  | { kind: 'write'; agents: Agents; script: Script }
);

export interface LogicClaim {
  kind: 'end' | 'always' | 'eventually';
  agents: Agents;
  script: Script;
  by: number;
}

export interface AgreementClaim {
  kind: 'agree';
  agents: Agents;
  prefix: string;
  by: number | undefined;
}

export interface LastWriteClaim {
  kind: 'lastWrite';
  agents: Agents;
  prefix: string;
  slack: number;
}

type Claim = LogicClaim | AgreementClaim | LastWriteClaim;

export interface Plan {
  seed: number;
  engine: EngineName;
  duration: number;
  groups: GroupPlan[];
  neighbours: Neighbours;
  link: Required<LinkSettings>;
  actions: Action[];
  claims: Claim[];
  chaos: TimelineEvent[];
}

export const HIGHEST_SEED = 2 ** 32 - 1;

/** Writes by two agents this close in time count as concurrent. */
const USUAL_SLACK = 0.5;

const RUN_KEYS = [
  'agents',
  'groups',
  'duration',
  'seed',
  'engine',
  'topology',
  'link',
  'timeline',
  'assert',
  'chaos',
];

const USUAL_LINK: Required<LinkSettings> = {
  loss: 0,
  duplicate: 0,
  delay: 0.001,
  jitter: 0,
  bandwidth: Number.POSITIVE_INFINITY,
  queue: 65_536,
  mtu: 65_507,
  down: false,
};

const LINK_READERS: Record<keyof LinkSettings, (field: Field) => number | boolean> = {
  loss: (field) => field.number(0, 1),
  duplicate: (field) => field.number(0, 1),
  delay: (field) => field.number(0, MOST_SECONDS),
  jitter: (field) => field.number(0, MOST_SECONDS),
  bandwidth: (field) => field.number(1, Number.POSITIVE_INFINITY),
  queue: (field) => field.integer(0, 2 ** 30),
  mtu: (field) => field.integer(1, 2 ** 30),
  down: (field) => field.flag(),
};

function readLink(field: Field): LinkSettings {
  const keys = field.keys(Object.keys(LINK_READERS)) as (keyof LinkSettings)[];
  return Object.fromEntries(keys.map((key) => [key, LINK_READERS[key](field.get(key))]));
}

/** Reads the parts of a scenario that speak of agents and times. */
class Reader {
  readonly all: Agents;
  readonly #groups: GroupPlan[];
  readonly #duration: number;

  constructor(groups: GroupPlan[], duration: number) {
    this.all = new Set(groups.flatMap((group) => group.members));
    this.#groups = groups;
    this.#duration = duration;
  }

  #members(field: Field): number[] {
    const group = this.#groups.find(({ name }) => name === field.value);
    if (group) return group.members;
    if (field.value === 'all') return [...this.all];
    const text = typeof field.value === 'object' ? '' : String(field.value);
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (from <= to && to < this.all.size) return indices(to - from + 1).map((index) => from + index);
    field.expected(`an agent from 0 to ${this.all.size - 1}, a range of them, a group's name or 'all'`);
  }

  #select(field: Field): Agents {
    if (!field.isGiven) return this.all;
    const agents = new Set(field.oneOrMore().flatMap((part) => this.#members(part)));
    return agents.size > 0 ? agents : field.fail('selects no agent');
  }

  #sides(field: Field): Agents[] {
    const seen = new Set<number>();
    const sides = field.list().map((side) => {
      const agents = this.#select(side);
      for (const agent of agents) {
        if (seen.has(agent)) side.fail(`agent ${agent} is on two sides`);
        seen.add(agent);
      }
      return agents;
    });
    if (sides.length + Number(seen.size < this.all.size) < 2) field.fail('leaves every agent on one side');
    return sides;
  }

  action(event: Field): Action {
    const kind = event.variant({
      partition: ['at'],
      heal: ['at'],
      link: ['at', 'between', 'from', 'to'],
      join: ['at'],
      stop: ['at'],
      reboot: ['at', 'newId'],
      write: ['at', 'agents'],
    });
    const at = event.get('at').number(0, this.#duration);
    const field = event.get(kind);
    if (kind === 'partition') return { at, kind, sides: this.#sides(field) };
    if (kind === 'heal')
      return field.value === true ? { at, kind: 'partition', sides: [] } : field.expected('true');
    if (kind === 'write')
      return { at, kind, agents: this.#select(event.get('agents')), script: inlineScript(field) };
    if (kind !== 'link') return { at, kind, agents: this.#select(field), newId: event.get('newId').flag() };
    const between = event.get('between');
    const oneWay: [Field, Field] = [event.get('from'), event.get('to')];
    if (between.isGiven && oneWay.some((end) => end.isGiven))
      between.fail('give either this, or from and to');
    const [from, to] = between.isGiven ? between.pair() : oneWay;
    const settings = readLink(field);
    return { at, kind, settings, from: this.#select(from), to: this.#select(to), isTwoWay: between.isGiven };
  }

  claim(assertion: Field, lastEvent: number): Claim {
    const kind = assertion.variant({
      end: ['agents'],
      always: ['agents'],
      eventually: ['agents', 'by'],
      agree: ['agents', 'by', 'within'],
      lastWrite: ['agents', 'slack'],
    });
    const field = assertion.get(kind);
    const agents = this.#select(assertion.get('agents'));
    const by = assertion.get('by').number(0, this.#duration, this.#duration);
    if (kind !== 'agree' && kind !== 'lastWrite') return { kind, agents, script: inlineScript(field), by };
    if (field.value !== true && typeof field.value !== 'string') field.expected('true, or a prefix');
    const prefix = field.value === true ? '' : field.text();
    if (kind === 'lastWrite')
      return { kind, agents, prefix, slack: assertion.get('slack').number(0, MOST_SECONDS, USUAL_SLACK) };
    const within = assertion.get('within').number(0, MOST_SECONDS, MOST_SECONDS);
    const hasLimit = assertion.get('by').isGiven || assertion.get('within').isGiven;
    return { kind, agents, prefix, by: hasLimit ? Math.min(by, lastEvent + within) : undefined };
  }
}

export async function planScenario(scenario: Scenario): Promise<Plan> {
  const root = new Field(scenario, (scenario as { [SOURCE]?: Source } | undefined)?.[SOURCE]);
  root.keys([...RUN_KEYS, ...AGENT_KEYS]);
  const seed = root.get('seed').integer(0, HIGHEST_SEED, 1);
  const duration = root.get('duration').number(0, MOST_SECONDS, 10);
  const link = { ...USUAL_LINK, ...readLink(root.get('link')) };
  const groups = await planGroups(root);
  const reader = new Reader(groups, duration);
  const count = reader.all.size;

  const given = root
    .get('timeline')
    .list()
    .map((event) => reader.action(event));
  const scripted = new Set(given.flatMap((action) => ('newId' in action ? [...action.agents] : [])));
  const world = { count, duration, link, scripted };
  const chaos = chaosTimeline(root.get('chaos'), world, new Random(seed, Stream.Chaos));
  const drawn = new Field(chaos, undefined, ['chaos']).list().map((event) => reader.action(event));
  const actions = [...given, ...drawn].sort((a, b) => a.at - b.at);
  return {
    seed,
    engine: root.get('engine').choice(['v8', 'wasm3'], 'v8'),
    duration,
    groups,
    neighbours: buildTopology(root.get('topology'), count, new Random(seed, Stream.Topology)),
    link,
    actions,
    claims: root
      .get('assert')
      .list()
      .map((assertion) => reader.claim(assertion, actions.at(-1)?.at ?? 0)),
    chaos,
  };
}
