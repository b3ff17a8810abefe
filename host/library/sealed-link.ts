// Joins an agent's sealing to a real transport.

import { setTimeout as sleep } from 'node:timers/promises';
import { FilterError } from '../filters/buffer-filter.js';
import type { Sealing } from '../keys/sealing.js';
import type { Transport, TransportOptions } from '../transport/transport.js';
import type { Agent } from './agent.js';

/** Time for four greetings. */
const CLOSING_MS = 1000;

/** Members of a group may share a port, so only the group reaches them all. */
export function replyOn(transport: Transport, type: TransportOptions['type']): Transport['reply'] {
  return type === 'multicast' || type === 'broadcast' ? undefined : transport.reply?.bind(transport);
}

/** Returns what to await before the transport closes. */
export function connectSealing(
  agent: Agent,
  sealing: Sealing,
  transport: Transport,
  { type }: TransportOptions,
  resend: () => void,
): () => Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  sealing.attach({
    after(seconds, callback) {
      timer = setTimeout(callback, Math.ceil(seconds * 1000)).unref();
    },
    resend,
  });
  sealing.listen({
    reply: replyOn(transport, type),
    refused: (reason, source) =>
      agent.reporter.report(
        reason,
        () =>
          new FilterError(
            'cannot-decrypt',
            `dropped a datagram${source ? ` from ${source}` : ''}: ${reason}`,
          ),
      ),
  });
  // A registry's client greets those whom it is told of.
  if (type !== 'registry') sealing.core.greet();

  return async () => {
    const deadline = performance.now() + CLOSING_MS;
    // The socket is read between passes, so a busy machine does not miss a challenge that has come.
    for (let passes = 0; sealing.isHolding; ++passes) {
      if (passes > 10 && performance.now() > deadline && sealing.core.holdTime === Infinity) break;
      await sleep(5);
    }
    clearTimeout(timer);
    if (sealing.isHolding)
      agent.onError(new Error('closed with updates unsent: no peer with this key answered'));
  };
}
