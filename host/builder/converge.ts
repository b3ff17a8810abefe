// What an agent that converges does at boot.

import { Mode } from '../../assembly/abi.js';
import { type ConvergeConfig, convergeArguments } from '../engine/core-converge.js';
import { type ConvergeOptions, resolveConverge } from '../library/converge.js';
import { usualQueueLength } from './defaults.js';
import type { AgentOptions } from './options.js';
import type { Statics } from './statics.js';
import type { Symbols } from './symbols.js';

export interface ConvergeStatements {
  /** These two go around what places the variables and runs the initial logic. */
  before: string[];
  after: string[];
  /** The function that takes the time of the next tick, serves repair, and gives the time to poll again. */
  poll: string;
}

type Options = AgentOptions & { converge?: boolean | ConvergeOptions };

function convergeConfigOf(options: Options): ConvergeConfig | undefined {
  const {
    converge,
    memoryBytes,
    queueLength = usualQueueLength(memoryBytes, options.mtu),
    dialect = '1.5',
  } = options;
  return resolveConverge(converge, { memory: memoryBytes, queueLength, dialect, reducedHeader: false });
}

export function convergeStatements(options: Options, symbols: Symbols, statics: Statics): ConvergeStatements {
  const config = convergeConfigOf(options);
  if (!config) return { before: [], after: [], poll: '' };
  const prefixes = config.keep.map((prefix) => Buffer.from(prefix).toString('latin1'));
  const setMode = (mode: number): string[] =>
    config.initialWins ? [] : [`${symbols.use('knowledge/store', 'setMode')}(${mode});`];
  return {
    before: [
      ...prefixes.map(
        (text) => `${symbols.use('converge/scope', 'keep')}(${statics.bytes(text)}, ${text.length});`,
      ),
      `${symbols.use('converge/pipelines', 'startConverging')}(${convergeArguments(config).join(', ')});`,
      `if (${symbols.use('memory/failure', 'failed')}()) return ${symbols.use('agent/runtime', 'settle')}();`,
      ...setMode(Mode.Defaults),
    ],
    after: setMode(0),
    poll: symbols.use('converge/schedule', 'pollBefore'),
  };
}
