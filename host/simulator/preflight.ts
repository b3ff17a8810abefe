// What needs a core before the run: sizing boards' memory, and finding bad options and KaRL, some of which
// would be reached only late, or never.

import type { Engine } from '../engine/engine.js';
import { KarlError } from '../engine/karl-error.js';
import { Agent } from '../library/agent.js';
import { LEAST_MEMORY } from '../library/config.js';
import { asError } from '../library/listeners.js';
import type { Plan } from './plan.js';
import type { GroupPlan, Script } from './plan-agents.js';

function giveBoardMemory({ board, options }: GroupPlan): void {
  if (board === undefined || options.limits?.memory !== undefined) return;
  options.limits = { ...options.limits, memory: Math.max(LEAST_MEMORY, board.memoryBytes) };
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
    giveBoardMemory(group);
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
