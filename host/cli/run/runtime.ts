import { configFileFlag, option, toggle } from '../flags/flag.js';
import { byteCount, integer, oneOf, orInfinite } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

export function runtimePart(run: Run): RunPart {
  const limit = (name: 'steps' | 'memory') => (value: number) => {
    run.options.limits = { ...run.options.limits, [name]: value };
  };
  return {
    title: 'Engine, limits and configuration',
    flags: [
      option('--engine NAME', oneOf('v8', 'wasm3'), 'v8 (default) or wasm3', run.set('engine')),
      option(
        '--max-steps N',
        orInfinite(integer(1)),
        'Loop passes and calls in one evaluation, or inf. Default 1e9',
        limit('steps'),
      ),
      option('--max-memory BYTES', byteCount, 'Memory for knowledge and logic. Default 1G', limit('memory')),
      toggle('--no-files', 'Make #read_file and #write_file an error', () => run.set('allowFiles')(false)),
      toggle('--no-env', 'Make #expand_env an error', () => run.set('allowEnvironment')(false)),
      configFileFlag,
    ],
  };
}
