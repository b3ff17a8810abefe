// Records a simulated run: one file for each start of each agent, since a reboot loses knowledge and uptime.

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { writing } from '../checkpoint/atomic.js';
import { StreamRecorder } from '../checkpoint/recorder.js';
import type { KnowledgeBase } from '../knowledge-base.js';

/** In simulated nanoseconds. */
const STATE_PERIOD = 1e8;

/** Hooks for a simulation. A failure in the middle of the run is kept for `check`, so that the run goes on. */
export function recordSwarm(folder: string) {
  writing(folder, () => mkdirSync(folder, { recursive: true }));
  const starts = new Map<number, number>();
  const recorders = new Map<number, StreamRecorder>();
  let failure: unknown;
  return {
    hooks: {
      onStart({ index }: { index: number }, knowledge: KnowledgeBase): void {
        const reboots = starts.get(index) ?? 0;
        starts.set(index, reboots + 1);
        const path = join(folder, `agent-${index}${reboots > 0 ? `.${reboots}` : ''}.stk`);
        recorders.set(index, new StreamRecorder(knowledge.agent, path, { append: false }, STATE_PERIOD));
      },
      onStop({ index }: { index: number }): void {
        try {
          recorders.get(index)?.close();
        } catch (error) {
          failure ??= error;
        }
      },
    },
    /** Call it once the simulation is closed. */
    check(): void {
      if (failure) throw failure;
    },
  };
}
