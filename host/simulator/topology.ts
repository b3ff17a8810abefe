import type { Field } from './field.js';
import type { Random } from './random.js';

/** Who hears each agent. A list may hold the agent itself, so that a full mesh can share one. */
export type Neighbours = readonly (readonly number[])[];

const MOST_NEIGHBOURS = 256;
const PARAMETERS = {
  full: [],
  line: [],
  ring: ['neighbours'],
  grid: ['width'],
  star: ['hub'],
  random: ['degree'],
  links: ['links'],
} as const;
const KINDS = Object.keys(PARAMETERS) as (keyof typeof PARAMETERS)[];

export const indices = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

type Connect = (a: number, b: number) => void;

/** A random cycle keeps it connected. The other links pair agents that still have room, while any can be paired. */
function connectAtRandom(links: Set<number>[], degree: number, random: Random, connect: Connect): void {
  const cycle = random.order(links.length);
  for (const [place, agent] of cycle.entries()) connect(agent, cycle.at(place - 1) as number);
  const hasRoom = (agent: number): boolean => (links[agent] as Set<number>).size < degree;
  // A round gives each agent at most one link, and the late ones mostly find pairs that are linked already.
  for (let round = 0, open = cycle; round < 4 * degree + 16; ++round) {
    open = open.filter(hasRoom);
    const order = random.order(open.length).map((place) => open[place] as number);
    for (let at = 1; at < order.length; at += 2) connect(order[at - 1] as number, order[at] as number);
  }
}

export function buildTopology(field: Field, count: number, random: Random): Neighbours {
  const isName = typeof field.value !== 'object' || field.value === null;
  const kind = isName ? field.choice(KINDS, 'full') : field.get('kind').choice(KINDS);
  if (!isName) field.keys(['kind', ...PARAMETERS[kind]]);
  const agents = indices(count);
  if (kind === 'full') return agents.map(() => agents);

  const links = agents.map(() => new Set<number>());
  const connect: Connect = (a, b) => {
    if (a === b || a >= count || b >= count) return;
    links[a]?.add(b);
    links[b]?.add(a);
  };
  if (kind === 'line') {
    for (const agent of agents) connect(agent, agent + 1);
  } else if (kind === 'ring') {
    const neighbours = field.get('neighbours').integer(2, MOST_NEIGHBOURS, 2);
    if (neighbours % 2) field.get('neighbours').expected('an even number, half for each side');
    for (const agent of agents) {
      for (let step = 1; step <= neighbours / 2; ++step) connect(agent, (agent + step) % count);
    }
  } else if (kind === 'grid') {
    const width = field.get('width').integer(1, count, Math.ceil(Math.sqrt(count)));
    for (const agent of agents) {
      if ((agent + 1) % width) connect(agent, agent + 1);
      connect(agent, agent + width);
    }
  } else if (kind === 'star') {
    const hub = field.get('hub').integer(0, count - 1, 0);
    for (const agent of agents) connect(hub, agent);
  } else if (kind === 'random') {
    connectAtRandom(links, field.get('degree').integer(2, MOST_NEIGHBOURS, 4), random, connect);
  } else {
    if (!field.get('links').isGiven) field.get('links').expected('a list of pairs of agents');
    for (const link of field.get('links').list()) {
      const [a, b] = link.pair();
      if (a.integer(0, count - 1) === b.integer(0, count - 1)) link.fail('an agent cannot link to itself');
      connect(a.value as number, b.value as number);
    }
  }
  return links.map((neighbours) => [...neighbours].sort((a, b) => a - b));
}
