// What the live and the simulated sources both do with a knowledge base.

import type { Value } from '../../engine/value.js';
import type { KnowledgeBase } from '../../knowledge-base.js';
import type { Message } from '../../library/agent.js';
import { isSame } from '../values.js';
import type { Writes } from './source.js';

/** Reports each change, with the message that brought it unless it was a local write. */
export function followChanges(
  knowledge: KnowledgeBase,
  listener: (name: string, value: Value, message: Message | undefined) => void,
): void {
  let latest: Message | undefined;
  let offered = new Map<string, Value>();
  // A message is announced before its changes are, and lists the records that lost as well.
  knowledge.onMessage((message) => {
    latest = message;
    offered = new Map(message.records);
  });
  knowledge.subscribe((name, value) => {
    const isReceived = offered.has(name) && isSame(offered.get(name), value);
    offered.delete(name);
    listener(name, value, isReceived ? latest : undefined);
  });
}

export function writeTo(knowledge: KnowledgeBase, writes: Writes): void {
  for (const [name, value] of writes) knowledge.set(name, value, { delaySendingModifieds: true });
  knowledge.send();
}
