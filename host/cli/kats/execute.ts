// Runs a plan until it ends or a signal comes, and writes its reports.

import { writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import type { KnowledgeBaseOptions } from '../../index.js';
import { PlanError, type Step } from '../../kats/plan.js';
import { runPlan } from '../../kats/run.js';
import { fileError } from '../../text/read.js';
import type { Request } from './flags.js';
import { junit, summary, timeline } from './reports.js';

/** Programs are in sessions of their own, so a terminal's signals reach only this process. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

function save(path: string | undefined, text: () => string): void {
  try {
    if (path !== undefined) writeFileSync(path, text());
  } catch (cause) {
    throw new PlanError(fileError('write', path ?? '', cause).message);
  }
}

/** Returns the exit code. */
export async function execute(
  plan: Step,
  request: Request,
  options: KnowledgeBaseOptions,
  warn: (text: string) => void,
): Promise<number> {
  // A report that cannot be written is found now, and an old one cannot pass for this run's.
  for (const path of [request.junit, request.json]) save(path, () => '');
  const interrupted = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    const code = 128 + constants.signals[name];
    // Exiting kills whatever still runs.
    if (interrupted.signal.aborted) process.exit(code);
    interrupted.abort(code);
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  const began = new Date();
  const outcome = await runPlan(plan, { options, signal: interrupted.signal, warn });

  save(request.junit, () => junit(outcome, began));
  save(request.json, () => `${JSON.stringify({ began, ...outcome }, undefined, 2)}\n`);
  if (request.timeline) process.stdout.write(`${timeline(outcome)}\n`);
  if (request.summary ?? plan.kind === 'group') process.stdout.write(summary(outcome));
  // Ctrl-C is how an observer is meant to end.
  return interrupted.signal.aborted && plan.kind !== 'observer' ? interrupted.signal.reason : outcome.code;
}
