import type { Services } from '../engine/core-imports.js';
import { v8Engine } from '../engine/v8.js';
import { Agent } from '../library/agent.js';
import type { KnowledgeBaseOptions } from '../library/options.js';

/** The most that a core can hold in one value, and so in the text of one file. */
export const MAX_VALUE_BYTES = 256 * 2 ** 20;

/** An agent with no link, for working on a file's knowledge apart from anyone else's. */
export function workbench(options: KnowledgeBaseOptions = {}, services: Partial<Services> = {}): Agent {
  const limits = { valueBytes: MAX_VALUE_BYTES, ...options.limits };
  return new Agent(v8Engine, { ...options, id: 'workbench', limits }, services);
}
