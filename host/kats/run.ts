// Runs a plan. All of its steps are in this process, and those of one domain and transport share an exchange.

import { setMaxListeners } from 'node:events';
import { KnowledgeBase } from '../knowledge-base.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { runStep } from './actions.js';
import type { Exchange } from './exchange.js';
import type { Stop } from './life-cycle.js';
import { DEFAULT_DOMAIN, openExchange } from './network.js';
import type { Outcome } from './outcome.js';
import { allSteps, checkPlan, PlanError, placeOf, type Step, usesKnowledge } from './plan.js';
import { SHORT_GRACE, SIGTERM } from './program.js';
import { Streams } from './streams.js';

export interface RunSettings {
  /** For every step: filters, quality of service and the like. */
  options: KnowledgeBaseOptions;
  signal?: AbortSignal;
  warn(text: string): void;
}

export async function verifyPlan(plan: Step): Promise<void> {
  const knowledge = await KnowledgeBase.create();
  try {
    checkPlan(plan, knowledge);
  } finally {
    await knowledge.close();
  }
}

const transportOf = (step: Step) => (usesKnowledge(step) ? step.transport : 'none');
const keyOf = (step: Step): string => JSON.stringify([step.domain ?? DEFAULT_DOMAIN, transportOf(step)]);

export async function runPlan(plan: Step, { options, signal, warn }: RunSettings): Promise<Outcome> {
  await verifyPlan(plan);
  const exchanges = new Map<string, Exchange>();
  const interrupted = new AbortController();
  setMaxListeners(0, interrupted.signal);
  // Not SIGINT, which a shell's background jobs ignore.
  const interrupt = () =>
    interrupted.abort({ signal: SIGTERM, grace: SHORT_GRACE, cause: 'interrupted' } satisfies Stop);
  signal?.addEventListener('abort', interrupt);
  if (signal?.aborted) interrupt();
  const stopping: Promise<void>[] = [];
  try {
    // All are opened first, so that a late step has heard what came before it.
    for (const step of allSteps(plan)) {
      if (exchanges.has(keyOf(step))) continue;
      const own = { ...options, domain: step.domain, hostName: step.host };
      const exchange = await openExchange(transportOf(step), own, warn).catch((error) => {
        throw new PlanError(placeOf(step) + error.message);
      });
      exchanges.set(keyOf(step), exchange);
    }
    const origin = performance.now();
    return await runStep(plan, {
      options,
      exchangeFor: (step) => exchanges.get(keyOf(step)) as Exchange,
      now: () => (performance.now() - origin) / 1000,
      stops: [interrupted.signal],
      streams: new Streams(),
      stopping,
    });
  } finally {
    await Promise.all([...exchanges.values()].map((exchange) => exchange.close()));
    signal?.removeEventListener('abort', interrupt);
    await Promise.all(stopping);
  }
}
