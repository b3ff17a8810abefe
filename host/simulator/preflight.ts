// What needs a core before the run: sizing boards' memory, and finding bad options and KaRL, some of which
// would be reached only late, or never.

import type { Engine } from '../engine/engine.js';
import { KarlError } from '../engine/karl-error.js';
import { Agent } from '../library/agent.js';
import { asError } from '../library/listeners.js';
import type { Plan } from './plan.js';
import type { GroupPlan, Script } from './plan-agents.js';

/** The lowest `limits.memory` that the library takes. */
const LEAST_MEMORY = 64 * 1024;

/** The desktop core's static data would take most of a board's memory, and a built agent leaves most of it out. */
function giveBoardMemory(engine: Engine, { board, options }: GroupPlan): void {
  if (board === undefined || options.limits?.memory !== undefined) return;
  const probe = new Agent(engine, {});
  // The buffer for names is the first thing in the arena.
  const staticBytes = probe.core.names.address;
  probe.close();
  options.limits = { ...options.limits, memory: Math.max(LEAST_MEMORY, staticBytes + board.memoryBytes) };
}

function createAgent(engine: Engine, { options, optionsField }: GroupPlan): Agent {
  try {
    return new Agent(engine, options);
  } catch (error) {
    return optionsField.fail(asError(error).message);
  }
}

function compile(agent: Agent, { text, origin, field }: Script): void {
  try {
    agent.programs.compile(text, field ? undefined : origin).dispose();
  } catch (error) {
    if (field && error instanceof KarlError) field.fail(error.message);
    throw error;
  }
}

export function preflight(plan: Plan, engine: Engine): void {
  const scripted = [...plan.actions, ...plan.claims].filter((item) => 'script' in item);
  for (const group of plan.groups) {
    giveBoardMemory(engine, group);
    const agent = createAgent(engine, group);
    try {
      const its = scripted.filter(({ agents }) => group.members.some((member) => agents.has(member)));
      for (const script of [...group.init, ...group.logic, ...its.map(({ script }) => script)])
        compile(agent, script);
    } finally {
      agent.close();
    }
  }
}
