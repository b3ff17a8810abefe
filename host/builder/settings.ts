// Fills in and checks an agent's options, and writes the statements that apply them at boot.

import { Width } from '../../assembly/abi.js';
import { DIALECTS } from '../engine/core-codec.js';
import { checkChoice, checkField, checkInteger } from '../options/checks.js';
import { USUAL_STEPS, usualQueueLength } from './defaults.js';
import type { AgentOptions } from './options.js';
import type { Statics } from './statics.js';
import type { Symbols } from './symbols.js';

const RANDOM_DIGITS = 16;
const SLOWEST_HERTZ = 0.001;
const FASTEST_HERTZ = 1_000_000;

/** Bounds on recursion, which only `#eval` and nested braces can cause. Boards size their stacks for them. */
export const AGENT_NESTING = 24;
export const AGENT_CALL_DEPTH = 8;

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

export function tickPeriod({ hertz = 10 }: AgentOptions): number {
  if (hertz >= SLOWEST_HERTZ && hertz <= FASTEST_HERTZ) return Math.round(1e9 / hertz);
  throw new RangeError(`hertz must be from ${SLOWEST_HERTZ} to ${FASTEST_HERTZ}, not ${hertz}`);
}

export function settingStatements(options: AgentOptions, symbols: Symbols, statics: Statics): string[] {
  const memoryBytes = checkInteger('memoryBytes', options.memoryBytes, 4096, 2 ** 30);
  const mtu = checkInteger('mtu', options.mtu, 200, 65507);
  const dialect = checkChoice('dialect', options.dialect ?? '1.5', Object.keys(DIALECTS));
  const queueLength = checkInteger(
    'queueLength',
    options.queueLength ?? usualQueueLength(memoryBytes, mtu),
    171,
    2 ** 28,
  );
  const limits = symbols.use('memory/limits', 'Limits');
  const link = symbols.use('node/identity', 'Link');
  const reassembly = symbols.use('wire/reassembly', 'Reassembly');
  const fill = (field: string, text: string): string =>
    `memory.copy(${symbols.use('node/identity', field)}, ${statics.bytes(asBytes(text))}, ${asBytes(text).length});`;

  const statements = [
    `${limits}.valueBytes = ${memoryBytes};`,
    `${limits}.nesting = ${AGENT_NESTING};`,
    `${limits}.callDepth = ${AGENT_CALL_DEPTH};`,
    `${limits}.steps = ${checkInteger('maxSteps', options.maxSteps ?? USUAL_STEPS, 0, Number.MAX_SAFE_INTEGER)};`,
    // One whole message and its bookkeeping, with room for the start of another.
    `${limits}.reassemblyBytes = ${queueLength + (queueLength >> 1)};`,
    `${link}.queueLength = ${reassembly}.messageLimit = ${queueLength};`,
    // Dialect 1.5 adds its header to a fragment's size, where 1.3 counts its own in.
    `${link}.maxFragmentSize = ${dialect === '1.5' ? mtu - Width.FragmentHeader : mtu};`,
    `${reassembly}.setsPerOriginator = 2;`,
    fill('DOMAIN', checkField('domain', options.domain ?? 'KaRL', Width.Domain - 1)),
  ];
  // Left alone, the default is a constant, and the code for other dialects' sending goes.
  if (dialect !== '1.5') statements.push(`${link}.dialect = ${DIALECTS[dialect]};`);
  if (options.id === '') throw new RangeError('id cannot be empty');
  if (options.id !== undefined)
    return [...statements, fill('ORIGINATOR', checkField('id', options.id, Width.Originator - 1))];

  const prefix = `${checkField('hostName', options.hostName ?? 'karlet', Width.Originator - RANDOM_DIGITS - 2)}:`;
  const digits = `${symbols.use('agent/runtime', 'writeRandomDigits')}(ORIGINATOR + ${asBytes(prefix).length}, ${RANDOM_DIGITS});`;
  return [...statements, fill('ORIGINATOR', prefix), digits];
}
