// What each kind of step does between its post-delay and its postcondition.

import { setMaxListeners } from 'node:events';
import { isStopped, sleepUntil } from '../library/pacing.js';
import { printableText } from '../text/printable.js';
import { LifeCycle, type Scope, type Stop } from './life-cycle.js';
import { listed } from './member.js';
import { isAcceptable, type Outcome, type Verdict } from './outcome.js';
import type { Command, Step } from './plan.js';
import { Program, SHORT_GRACE, SIGKILL } from './program.js';

const EXIT_NOT_STARTED = 127;
const SHORTEST_PRINT_PERIOD = 0.01;
/** How often an observer asks for what it may have missed. */
const OBSERVER_ASKS_MS = 250;

export function runStep(step: Step, scope: Scope): Promise<Outcome> {
  return new LifeCycle(step, scope).run(async (life) => {
    switch (step.kind) {
      case 'process':
        return runProgram(life, step.command);
      case 'observer':
        return observe(life, step.print);
      case 'group':
        return runGroup(life, step.children, step.parallel);
      case 'sleep':
        life.evaluate('postlaunch');
        return exitedWith(step.exitCode);
    }
  });
}

function exitedWith(code: number): Verdict {
  return code === 0 ? { status: 'passed', code } : { status: 'failed', code, message: `exited with ${code}` };
}

/** A step's own signal, which its kill time or a failure of its logic aborts. */
class Limit {
  readonly #controller = new AbortController();
  readonly #ended = new AbortController();
  readonly signal = this.#controller.signal;

  constructor() {
    setMaxListeners(0, this.signal);
  }

  start({ killTime, signal = SIGKILL, grace = Infinity, name }: Step): void {
    // As in the original, 0 is no limit.
    if (!killTime) return;
    const stop: Stop = { signal, grace, cause: `the kill time of ${name}, ${killTime} s` };
    sleepUntil(performance.now() + killTime * 1000, [this.#ended.signal]).then(() => {
      if (!this.#ended.signal.aborted) this.#controller.abort(stop);
    });
  }

  /** Evaluates the post-launch logic. If that fails, the work is stopped and awaited before it throws. */
  async postLaunch(life: LifeCycle, work: Promise<unknown>): Promise<void> {
    try {
      life.evaluate('postlaunch');
    } catch (error) {
      this.#controller.abort({ signal: SIGKILL, grace: SHORT_GRACE, cause: 'an error' } satisfies Stop);
      await work;
      this.end();
      throw error;
    }
  }

  end(): void {
    this.#ended.abort();
  }
}

async function runProgram(life: LifeCycle, command: Command): Promise<Verdict> {
  const { scope, streams, isRealtime } = life;
  let program: Program;
  try {
    program = await life.phase('launch', () => Program.start(command, streams.descriptors, isRealtime));
  } catch (error) {
    // Whoever waits for it then fails in turn, and does not wait for ever.
    life.evaluate('postlaunch');
    return { status: 'missing', code: EXIT_NOT_STARTED, message: (error as Error).message };
  }
  const limit = new Limit();
  const stopping: Promise<void>[] = [];
  let stop: Stop | undefined;
  // These outlast the program, so that a later stop also ends what it left running.
  for (const signal of [...scope.stops, limit.signal]) {
    signal.addEventListener('abort', () => {
      const reason: Stop = signal.reason;
      const stopped = program.stop(reason.signal, reason.grace);
      stop ??= reason;
      stopping.push(stopped);
      scope.stopping.push(stopped);
    });
  }
  await limit.postLaunch(life, program.ended);
  limit.start(life.step);
  const { code, signal } = await life.phase('run', () => program.ended);
  limit.end();
  const stopped = stop ? ` (${stop.cause})` : '';
  await Promise.all(stopping);
  if (signal) return { status: 'killed', code, message: `ended by ${signal}${stopped}` };
  if (!stopped) return exitedWith(code);
  return {
    status: code === 0 ? 'passed' : 'killed',
    code,
    message: `exited with ${code} on a signal${stopped}`,
  };
}

async function observe(life: LifeCycle, print: string | undefined): Promise<Verdict> {
  const { step, member, streams, scope } = life;
  const period = Math.max(step.delay || 1, SHORTEST_PRINT_PERIOD) * 1000;
  life.evaluate('postlaunch');
  const start = performance.now();
  const end = start + (step.killTime ? step.killTime * 1000 : period);
  const asking = setInterval(() => member.exchange.ask([]), OBSERVER_ASKS_MS);
  member.exchange.ask([]);
  await life
    .phase('run', async () => {
      for (let round = 0; start + round * period < end && !isStopped(scope.stops); ) {
        streams.write(
          'stdout',
          print ? `${printableText(member.knowledge.expand(print))}\n` : member.listing(),
        );
        await sleepUntil(Math.min(start + ++round * period, end), scope.stops);
      }
    })
    .finally(() => clearInterval(asking));
  return exitedWith(0);
}

async function runGroup(life: LifeCycle, children: Step[], isParallel: boolean): Promise<Verdict> {
  const limit = new Limit();
  const scope = { ...life.scope, streams: life.streams, stops: [...life.scope.stops, limit.signal] };
  const outcomes = life.outcome.children;
  limit.start(life.step);
  await life.phase('run', async () => {
    const started: Promise<void>[] = [];
    for (const [index, child] of children.entries()) {
      if (!isParallel) await started.at(-1);
      if (isStopped(scope.stops)) break;
      started.push(
        runStep(child, scope).then((outcome) => {
          outcomes[index] = outcome;
        }),
      );
    }
    const all = Promise.all(started);
    if (started.length === children.length) await limit.postLaunch(life, all);
    await all;
  });
  limit.end();

  for (const [index, outcome] of outcomes.entries()) {
    const { role, standby } = children[index] as Step;
    if (!role || standby !== undefined || isAcceptable(outcome)) continue;
    if (outcomes.some(({ status }, other) => status === 'passed' && isStandbyFor(children[other], role)))
      outcome.status = 'replaced';
  }
  const failures = outcomes.filter((outcome) => !isAcceptable(outcome)).map(({ name }) => name);
  if (failures.length === 0) return exitedWith(0);
  return { status: 'failed', code: 1, message: `did not pass: ${listed(failures)}` };
}

function isStandbyFor(step: Step | undefined, role: string): boolean {
  return step?.role === role && step.standby !== undefined;
}
