// What each kind of step does between its post-delay and its postcondition.

import { isStopped, sleepUntil } from '../library/pacing.js';
import { printableText } from '../text/printable.js';
import { LifeCycle, type Scope, type Stop } from './life-cycle.js';
import { Limit } from './limit.js';
import { listed } from './member.js';
import { isAcceptable, type Outcome, type Verdict } from './outcome.js';
import type { Command, Step } from './plan.js';
import { Program } from './program.js';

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
  const limit = new Limit(life);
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
  limit.postLaunch();
  limit.start();
  const { code, signal } = await life.phase('run', () => program.ended);
  const stopped = stop ? ` (${stop.cause})` : '';
  await Promise.all([limit.end(), ...stopping]);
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
  const limit = new Limit(life);
  const stops = [...scope.stops, limit.signal];
  const start = performance.now();
  const end = start + (step.killTime ? step.killTime * 1000 : step.killWhen ? Infinity : period);
  const asking = setInterval(() => member.exchange.ask([]), OBSERVER_ASKS_MS);
  member.exchange.ask([]);
  limit.start();
  try {
    await life.phase('run', async () => {
      for (let round = 0; start + round * period < end && !isStopped(stops); ) {
        const text = print ? `${printableText(member.knowledge.expand(print))}\n` : member.listing();
        streams.write('stdout', text);
        await sleepUntil(Math.min(start + ++round * period, end), stops);
      }
    });
  } finally {
    clearInterval(asking);
    await limit.end();
  }
  return exitedWith(0);
}

async function runGroup(life: LifeCycle, children: Step[], isParallel: boolean): Promise<Verdict> {
  const limit = new Limit(life);
  const scope = { ...life.scope, streams: life.streams, stops: [...life.scope.stops, limit.signal] };
  const outcomes = life.outcome.children;
  limit.start();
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
    if (started.length === children.length) limit.postLaunch();
    await Promise.all(started);
  });
  await limit.end();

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
