// The flags for convergence. `karlet build` has them too.

import type { ConvergeOptions } from '../../library/converge.js';
import { type FlagGroup, option, toggle } from '../flags/flag.js';
import { byteCount, decimal, integer, nonEmpty } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

/** Each of the flags switches convergence on. `sendsInitial` is for a command whose initial logic is sent. */
export function convergeFlags(use: (options: ConvergeOptions) => void, sendsInitial = false): FlagGroup {
  let options: ConvergeOptions = {};
  const add = (more: ConvergeOptions): void => {
    options = { ...options, ...more };
    use(options);
  };
  const set = (key: keyof ConvergeOptions) => (value: number) => add({ [key]: value });
  const initialWins = toggle('--initial-wins', "Initial logic replaces other agents' writes", () =>
    add({ initialWins: true }),
  );
  return {
    title: 'Convergence (each flag implies --converge)',
    flags: [
      toggle('--converge', 'Repair what differs, until all agents that do so agree', () => add({})),
      option(
        '--keep PREFIX',
        nonEmpty,
        'Keep only these globals, and those written here. Repeatable',
        (prefix) => add({ keep: [...(options.keep ?? []), prefix] }),
      ),
      option('--repair-rate BYTES', byteCount, 'The most bytes a second for repair', set('rate')),
      option('--max-peers N', integer(1), 'How many peers are listed', set('maxPeers')),
      option(
        '--beacon-interval SECONDS',
        decimal(0),
        'Between idle beacons. Default 6',
        set('beaconInterval'),
      ),
      option(
        '--peer-timeout SECONDS',
        decimal(0),
        'Silence that ends a peer. Default 30',
        set('peerTimeout'),
      ),
      option(
        '--tombstone-life SECONDS',
        decimal(0),
        'How long a clearing is remembered. Default 3600',
        set('tombstoneLife'),
      ),
      ...(sendsInitial ? [initialWins] : []),
    ],
  };
}

export const convergePart = (run: Run): RunPart => convergeFlags(run.set('converge'));
