// Transport settings files in the binary format.

import { statSync } from 'node:fs';
import { load } from '../checkpoint/load.js';
import { save } from '../checkpoint/save.js';
import { workbench } from '../checkpoint/workbench.js';
import type { Agent } from '../library/agent.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { fromVariables, isSetting, toVariables, USUAL_PREFIX } from './variables.js';

function withAgent<T>(use: (agent: Agent) => T): T {
  const agent = workbench();
  try {
    return use(agent);
  } finally {
    agent.close();
  }
}

/** Part of a list of banned peers is worse than none, so a cut file is refused. */
function read(agent: Agent, path: string) {
  const onWarning = (message: string) => {
    throw new Error(message);
  };
  load(agent, path, { format: 'binary', onWarning });
  return agent.variables.sorted().map((variable) => agent.variables.entryAt(variable));
}

export function loadBinary(
  path: string,
  prefix = USUAL_PREFIX,
  base: KnowledgeBaseOptions = {},
): KnowledgeBaseOptions {
  const variables = withAgent((agent) => read(agent, path));
  try {
    return fromVariables(variables, prefix, base);
  } catch (cause) {
    throw new RangeError(`${path}: ${(cause as Error).message}`, { cause });
  }
}

/** As in MADARA, a file that exists keeps its other variables. */
export function saveBinary(path: string, options: KnowledgeBaseOptions, prefix = USUAL_PREFIX): void {
  withAgent((agent) => {
    const old = statSync(path, { throwIfNoEntry: false });
    for (const [name] of old?.isFile() && old.size > 0 ? read(agent, path) : []) {
      if (isSetting(name, prefix)) agent.variables.delete(name);
    }
    for (const [name, value] of toVariables(options, prefix)) agent.variables.set(name, value, 0);
    save(agent, path, { format: 'binary', originator: '' });
  });
}
