// What a key adds to a compiled agent.

import { SEAL_OVERHEAD } from '../engine/core-seal.js';
import { resolveKey } from '../keys/key.js';
import type { AgentOptions } from './options.js';
import type { Statics } from './statics.js';
import type { Symbols } from './symbols.js';

/** The least MTU of any agent, after the seal. */
const SMALLEST_MTU = 200 + SEAL_OVERHEAD;

/** They follow the statements that set the id and sizes. Without a key there are none, and nothing is linked. */
export function sealStatements(options: AgentOptions, symbols: Symbols, statics: Statics): string[] {
  const key = resolveKey(options);
  if (!key) return [];
  if (options.mtu < SMALLEST_MTU)
    throw new RangeError(`with a key, mtu must be at least ${SMALLEST_MTU}, not ${options.mtu}`);
  return [
    `${symbols.use('seal/session', 'startSealing')}(${statics.bytes(Buffer.from(key).toString('latin1'))});`,
    `${symbols.use('seal/session', 'greet')}();`,
  ];
}
