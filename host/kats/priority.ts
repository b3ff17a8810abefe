// Real-time scheduling. Node has no call for it, so it goes through util-linux's `chrt`.

import { spawnSync } from 'node:child_process';

/** Programs run one step below the top, so that their wrapper can still stop one that spins. */
export const REALTIME_PREFIX = ['chrt', '--fifo', '98'];

let isGranted: boolean | undefined;

/** Asks once for the top priority for this thread, which children do not inherit. Returns whether it has it. */
export function raisePriority(): boolean {
  isGranted ??=
    process.platform === 'linux' &&
    spawnSync('chrt', ['--reset-on-fork', '--fifo', '--pid', '99', String(process.pid)]).status === 0;
  return isGranted;
}
