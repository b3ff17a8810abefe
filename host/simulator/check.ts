// Assertions in KaRL. Each agent evaluates them on its own knowledge.

import type { Value } from '../engine/value.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import type { EvaluateSettings } from '../library/options.js';
import type { Boot } from './boot.js';
import type { LogicClaim } from './plan.js';
import { type AssertionResult, type Failure, MOST_FAILURES } from './report.js';
import { type Scheduler, toNanoseconds, toSeconds } from './scheduler.js';

/** An assertion, as it follows a run. */
export interface Check {
  /** Before the agent's initial logic. */
  started?(boot: Boot): void;
  acted?(boot: Boot): void;
  stopped?(boot: Boot): void;
  /** Called once, at the end. */
  result(running: readonly Boot[]): AssertionResult;
}

export const NOBODY = 'none of its agents was running';

const UNSENT: EvaluateSettings = { delaySendingModifieds: true, treatGlobalsAsLocals: true };

/** Skips strings, comments and calls, and captures what looks like a variable. It only chooses what to show. */
const TOKEN = /"[^"]*"|'[^']*'|\/\/.*|\/\*.*?\*\/|#\w+|\.?\d[\w.]*|([\w.{][\w.{}]*)(\s*\()?/g;
const MOST_VALUES = 12;

function valuesNamedIn(text: string, knowledge: KnowledgeBase): [string, Value][] {
  const names = new Set<string>();
  for (const [, name, call] of text.matchAll(TOKEN)) {
    if (name && !call && name.split('{').length === name.split('}').length) names.add(knowledge.expand(name));
  }
  return [...names].slice(0, MOST_VALUES).map((name) => [name, knowledge.get(name)]);
}

export class LogicCheck implements Check {
  readonly #claim: LogicClaim;
  readonly #scheduler: Scheduler;
  /** Agents that need no more evaluations: for `always` it has failed there, and for `eventually` it has held. */
  readonly #settled = new Set<number>();
  readonly #failures: Failure[] = [];
  #failed = 0;
  #isTried = false;
  #isOver = false;
  #lastHeld: number | undefined;

  constructor(claim: LogicClaim, scheduler: Scheduler) {
    this.#claim = claim;
    this.#scheduler = scheduler;
  }

  /** When an `eventually` must be judged, in nanoseconds. */
  get deadline(): number {
    return toNanoseconds(this.#claim.by);
  }

  #evaluate(boot: Boot): void {
    const { kind, agents, script } = this.#claim;
    if (!agents.has(boot.index) || this.#settled.has(boot.index)) return;
    this.#isTried = true;
    const time = toSeconds(this.#scheduler.now());
    const result = boot.evaluate(script, UNSENT);
    if (result === 1n || (result !== 0n && boot.knowledge.isTrue(result))) {
      if (kind !== 'eventually') return;
      this.#settled.add(boot.index);
      this.#lastHeld = time;
    } else if (kind === 'always' || this.#isOver) {
      this.#settled.add(boot.index);
      if (this.#failed++ >= MOST_FAILURES) return;
      this.#failures.push({ agent: boot.index, time, values: valuesNamedIn(script.text, boot.knowledge) });
    }
  }

  acted(boot: Boot): void {
    if (this.#claim.kind !== 'end' && !this.#isOver) this.#evaluate(boot);
  }

  /** The last evaluation, on the agents that are running. */
  judge(running: readonly Boot[]): void {
    if (this.#isOver) return;
    this.#isOver = true;
    if (this.#claim.kind === 'eventually') this.#isTried = this.#settled.size > 0;
    for (const boot of running) boot.act(() => this.#evaluate(boot));
  }

  result(running: readonly Boot[]): AssertionResult {
    this.judge(running);
    const { kind, script, by, agents } = this.#claim;
    const when = { end: 'at the end', always: 'always', eventually: `by ${by} s` }[kind];
    const failure = this.#failed > 0 ? `false on ${this.#failed} of ${agents.size} agents` : undefined;
    const reason = this.#isTried ? failure : NOBODY;
    return {
      description: `${when}: ${script.text.trim().replace(/\s*\n\s*/g, ' ')}`,
      passed: reason === undefined,
      time: reason ? undefined : this.#lastHeld,
      reason,
      failures: this.#failures,
    };
  }
}
