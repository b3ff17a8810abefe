// What became of each step.

import type { Step } from './plan.js';

export type Status =
  | 'passed'
  /** It exited with a code other than 0, or a child of the group did not pass. */
  | 'failed'
  /** A signal ended it, or it was stopped before its launch. */
  | 'killed'
  /** Its program could not be started. */
  | 'missing'
  /** A wait ran out of time. */
  | 'timed-out'
  /** Its logic or one of its streams failed. */
  | 'error'
  /** Its group ended before its turn. */
  | 'skipped'
  /** It did not pass, but its standby did. */
  | 'replaced'
  /** A standby that was not needed. */
  | 'spare';

export type PhaseName =
  | 'barrier'
  | 'precondition'
  | 'standby'
  | 'delay'
  | 'postdelay'
  | 'launch'
  | 'postlaunch'
  | 'run'
  | 'postcondition';

/** Times are seconds since the start of the whole run. */
export interface Phase {
  name: PhaseName;
  start: number;
  end: number;
}

export interface Outcome {
  name: string;
  kind: 'process' | 'sleep' | 'observer' | 'group';
  source?: { file: string; line: number };
  status: Status;
  /** The exit code. */
  code: number;
  /** Why it did not pass, or what else is worth knowing. */
  message?: string;
  start: number;
  end: number;
  phases: Phase[];
  children: Outcome[];
}

export type Verdict = Pick<Outcome, 'status' | 'code' | 'message'>;

export function isAcceptable({ status }: Verdict): boolean {
  return status === 'passed' || status === 'replaced' || status === 'spare';
}

/** The outcome of a step that has not begun. */
export function unstarted(step: Step, time: number): Outcome {
  const { name, kind, source } = step;
  const children = step.kind === 'group' ? step.children.map((child) => unstarted(child, time)) : [];
  const verdict: Verdict = { status: 'skipped', code: 1, message: 'never started' };
  return { name, kind, source, ...verdict, start: time, end: time, phases: [], children };
}

/** Every outcome in document order, with the names of the groups around it. */
export function flatten(outcome: Outcome, path: string[] = []): { outcome: Outcome; path: string[] }[] {
  return [{ outcome, path }, ...outcome.children.flatMap((child) => flatten(child, [...path, outcome.name]))];
}
