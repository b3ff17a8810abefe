import type { KnowledgeBase } from '../knowledge-base.js';

const batching = new WeakSet<KnowledgeBase>();

/**
 * Runs `change`, which must not be `async`, and then sends what it did to containers as one message.
 * Subscribers hear of it only then. If `change` throws, what it wrote stays, and goes with the next send.
 */
export function batch<Result>(knowledge: KnowledgeBase, change: () => Result): Result {
  if (batching.has(knowledge)) return change();
  batching.add(knowledge);
  let result: Result;
  try {
    result = change();
  } catch (error) {
    batching.delete(knowledge);
    knowledge.agent.notify();
    throw error;
  }
  batching.delete(knowledge);
  knowledge.send();
  return result;
}
