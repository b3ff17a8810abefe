// Roles: the first process of a role shows that it is alive, and its standby runs only if it fails or falls silent.

import type { Limits, Member } from './member.js';

/** In seconds. */
export const DEFAULT_SILENCE = 3;
export const SHORTEST_SILENCE = 0.5;
const BEAT_MS = 100;

const stateOf = (role: string): string => `KATS.role.${role}.state`;
const beatOf = (role: string): string => `KATS.role.${role}.beat`;

/** Holds the role, until the function that it returns is told how the work went. */
export function holdRole(member: Member, role: string): (hasPassed: boolean) => void {
  let beats = 0n;
  member.set(stateOf(role), 'active');
  const timer = setInterval(() => member.set(beatOf(role), ++beats, { isRepeated: false }), BEAT_MS);
  return (hasPassed) => {
    clearInterval(timer);
    member.set(stateOf(role), hasPassed ? 'passed' : 'failed');
  };
}

/** Resolves with why the standby must take over, or with `undefined` if the first process has passed. */
export async function standBy(
  member: Member,
  role: string,
  silence: number,
  limits: Limits,
): Promise<string | undefined> {
  const { knowledge } = member;
  const state = () => knowledge.get(stateOf(role));
  let beat = knowledge.get(beatOf(role));
  let heard = performance.now();
  const isMet = (): boolean => {
    if (beat !== knowledge.get(beatOf(role)))
      [beat, heard] = [knowledge.get(beatOf(role)), performance.now()];
    return state() === 'passed' || state() === 'failed' || performance.now() > heard + silence * 1000;
  };
  const describe = () => `the first process of role '${role}' to end`;
  await member.until({ isMet, names: () => [stateOf(role)], describe }, { ...limits, notice: undefined });
  if (state() === 'passed') return undefined;
  return `took over role '${role}', whose first process ${state() === 'failed' ? 'failed' : `was silent for ${silence} s`}`;
}
