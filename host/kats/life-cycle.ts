// The phases that every kind of step goes through.

import { asError } from '../library/listeners.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { isStopped, sleepUntil } from '../library/pacing.js';
import type { CompiledLogic } from '../library/programs.js';
import { printableLine } from '../text/printable.js';
import type { Exchange } from './exchange.js';
import { holdRole, standBy } from './failover.js';
import { type Limits, Member, WaitError } from './member.js';
import { type Outcome, type PhaseName, unstarted, type Verdict } from './outcome.js';
import { compileLogic, hasBarrier, LOGIC_PHASES, type LogicPhase, type Step } from './plan.js';
import { raisePriority } from './priority.js';
import { Streams } from './streams.js';

/** As `timeout` exits. */
const EXIT_TIMED_OUT = 124;

const EVENT_NAMES: Record<LogicPhase, string> = {
  precondition: 'pre',
  postdelay: 'post_delay',
  postlaunch: 'post_launch',
  postcondition: 'post',
};

/** The reason with which a scope's signal is aborted. */
export interface Stop {
  signal: number;
  /** Seconds until SIGKILL. */
  grace: number;
  /** Completes "stopped". */
  cause: string;
}

/** What a step has from the run, and from the groups around it. */
export interface Scope {
  options: KnowledgeBaseOptions;
  exchangeFor(step: Step): Exchange;
  /** Seconds since the start of the run. */
  now(): number;
  /** The run's signal, then one for each enclosing group. */
  stops: readonly AbortSignal[];
  streams: Streams;
  /** The process trees that are being stopped. The run ends after them. */
  stopping: Promise<void>[];
}

function stopOf(stops: readonly AbortSignal[]): Stop | undefined {
  return stops.find((signal) => signal.aborted)?.reason;
}

/** Phases 5 and 6, and the wait for the work to end. This is where the kinds of step differ. */
export type Action = (life: LifeCycle) => Promise<Verdict>;

export class LifeCycle {
  readonly step: Step;
  readonly scope: Scope;
  readonly streams: Streams;
  readonly outcome: Outcome;
  isRealtime = false;
  #member: Member | undefined;
  readonly #logic = new Map<LogicPhase, CompiledLogic>();
  #releaseRole: ((hasPassed: boolean) => void) | undefined;

  constructor(step: Step, scope: Scope) {
    this.step = step;
    this.scope = scope;
    this.streams = new Streams(scope.streams);
    this.outcome = unstarted(step, scope.now());
  }

  get member(): Member {
    return this.#member as Member;
  }

  async run(action: Action): Promise<Outcome> {
    const { outcome } = this;
    let verdict: Verdict;
    try {
      await this.#prepare();
      verdict = await this.#goThrough(action);
    } catch (error) {
      verdict = this.#verdictOn(error);
    }
    Object.assign(outcome, { message: undefined }, verdict, { end: this.scope.now() });
    try {
      this.#releaseRole?.(verdict.status === 'passed');
      this.#logEnd();
    } finally {
      this.streams.close();
      await this.#member?.close();
    }
    return outcome;
  }

  async #prepare(): Promise<void> {
    const { step, scope, streams } = this;
    const { id = 0, processes = 1, logLevel } = step;
    streams.redirect(step);
    const options = {
      ...scope.options,
      logLevel,
      log: (bytes: Uint8Array) => streams.write('stderr', Buffer.from(bytes)),
    };
    this.#member = await Member.join(scope.exchangeFor(step), { id, processes }, options);
    for (const phase of LOGIC_PHASES) {
      const logic = step[phase];
      if (logic) this.#logic.set(phase, compileLogic(this.member.knowledge, logic, `.kats.${phase}=`));
    }
    this.isRealtime = !!step.realtime && raisePriority();
    if (!step.debug) return;
    if (step.realtime && !this.isRealtime) this.log('real-time priority was refused');
    streams.write('stderr', this.member.listing());
  }

  async #goThrough(action: Action): Promise<Verdict> {
    const { step, member } = this;
    const { role, standby, precondition, delay } = step;
    const { stops } = this.scope;
    const limits: Limits = { timeout: step.timeout, stops, notice: (text) => this.log(text) };
    if (role && standby === undefined) this.#releaseRole = holdRole(member, role);
    if (hasBarrier(step)) await this.phase('barrier', () => member.barrier(step.barrier, limits));
    const condition = this.#logic.get('precondition');
    if (precondition && condition) {
      await this.phase('precondition', () => member.condition(condition, precondition.text, limits));
      this.#markEvent('precondition');
    }
    let takeover: string | undefined;
    if (role && standby !== undefined) {
      takeover = await this.phase('standby', () => standBy(member, role, standby, limits));
      if (takeover === undefined)
        return { status: 'spare', code: 0, message: `role '${role}' needed no standby` };
      this.#releaseRole = holdRole(member, role);
    }
    if (delay) await this.phase('delay', () => sleepUntil(performance.now() + delay * 1000, stops));
    if (isStopped(stops))
      throw new WaitError(`was stopped ${delay ? 'in its delay' : 'before its launch'}`, [], false);
    this.evaluate('postdelay');
    const verdict = await action(this);
    if (step.kind === 'process' || step.kind === 'sleep') member.set('.kats.return', BigInt(verdict.code));
    this.evaluate('postcondition');
    return { ...verdict, message: [takeover, verdict.message].filter(Boolean).join('; ') || undefined };
  }

  #verdictOn(error: unknown): Verdict {
    const { message } = asError(error);
    if (!(error instanceof WaitError)) return { status: 'error', code: 1, message };
    const stop = stopOf(this.scope.stops);
    if (error.timedOut || !stop) return { status: 'timed-out', code: EXIT_TIMED_OUT, message };
    return { status: 'killed', code: 128 + stop.signal, message: `${message} (${stop.cause})` };
  }

  async phase<T>(name: PhaseName, work: () => Promise<T>): Promise<T> {
    const start = this.scope.now();
    try {
      return await work();
    } finally {
      this.outcome.phases.push({ name, start, end: this.scope.now() });
    }
  }

  /** Evaluates a phase's logic once, if it has any. */
  evaluate(name: LogicPhase): void {
    const logic = this.#logic.get(name);
    if (!logic) return;
    const start = this.scope.now();
    this.member.evaluate(logic);
    this.#markEvent(name);
    this.outcome.phases.push({ name, start, end: this.scope.now() });
  }

  #markEvent(phase: LogicPhase): void {
    const { barrier = '', id = 0 } = this.step;
    this.member.markEvent(`${barrier}.${EVENT_NAMES[phase]}.${id}`, 'success');
  }

  log(text: string): void {
    this.streams.write('stderr', `karlet kats: ${printableLine(`${this.step.name}: ${text}`)}\n`);
  }

  #logEnd(): void {
    const { step, outcome } = this;
    // A program that fails has said why itself.
    if (['killed', 'missing', 'timed-out', 'error'].includes(outcome.status)) this.log(outcome.message ?? '');
    if (step.debug && this.#member) this.streams.write('stderr', this.member.listing());
    if (!step.timing) return;
    const main = step.kind === 'sleep' ? 'delay' : 'run';
    const spans = [...outcome.phases, { ...outcome, name: 'total' }];
    for (const { name, start, end } of spans)
      if (step.debug || name === main) this.log(`${name} took ${Math.round((end - start) * 1e9)} ns`);
  }
}
