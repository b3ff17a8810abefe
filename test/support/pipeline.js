// Agents for pipeline tests, on a clock that the test moves.

import { createHash } from 'node:crypto';
import { capture } from './knowledge.js';

/** Incompressible, and the same on every run. */
export const noise = (length) =>
  new Uint8Array(createHash('shake256', { outputLength: length }).update('karlet').digest());

/** Makes `agent(t, options)`, which gives `{ kb, sent, errors, clock }` and closes with the test `t`. */
export function agentsFrom(create) {
  return async (t, options = {}, services = {}) => {
    const errors = [];
    const clock = { seconds: 1000 };
    const kb = await create(
      { onError: (error) => errors.push(error), ...options },
      { monotonicTime: () => clock.seconds * 1e9, ...services },
    );
    t.after(() => kb.close());
    return { kb, sent: capture(kb), errors, clock };
  };
}

/** Hands over what one agent has sent so far, and returns the codes. */
export const deliver = (from, to, source) => from.sent.splice(0).map((bytes) => to.kb.receive(bytes, source));
