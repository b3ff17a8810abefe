// What to run, whether it came from flags or from a batch file.

import { constants } from 'node:os';
import type { KnowledgeBase } from '../knowledge-base.js';
import type { CompiledLogic } from '../library/programs.js';
import type { TransportChoice } from './network.js';

export const MOST_PROCESSES = 10_000;

/** The exit codes of the original tools. */
export const EXIT_BAD_FLAG = 255;
export const EXIT_BAD_INPUT = 254;
export const EXIT_NO_EXECUTABLE = 253;

/** A plan that cannot be run. Nothing has been started. */
export class PlanError extends Error {
  override readonly name = 'PlanError';
  readonly exitCode: number;

  /** @internal */
  constructor(message: string, exitCode = EXIT_BAD_INPUT) {
    super(message);
    this.exitCode = exitCode;
  }
}

export interface Logic {
  text: string;
  /** A file or a flag. */
  origin: string;
  line: number;
}

export const LOGIC_PHASES = ['precondition', 'postdelay', 'postlaunch', 'postcondition'] as const;
export type LogicPhase = (typeof LOGIC_PHASES)[number];

/** Times are in seconds. */
export interface Settings extends Partial<Record<LogicPhase, Logic>> {
  name?: string;
  barrier?: string;
  id?: number;
  processes?: number;
  domain?: string;
  host?: string;
  transport?: TransportChoice;
  timeout?: number;
  delay?: number;
  killTime?: number;
  /** Has the effect of the kill time as soon as it is true. */
  killWhen?: Logic;
  signal?: number;
  grace?: number;
  role?: string;
  /** Marks the role's second process, and is how long the first may be silent. */
  standby?: number;
  stdin?: string;
  stdout?: string;
  stderr?: string;
  realtime?: boolean;
  timing?: boolean;
  debug?: boolean;
  logLevel?: number;
}

export interface Command {
  executable: string;
  args: string[];
  environment: Record<string, string>;
  directory?: string;
}

export type Work =
  | { kind: 'process'; command: Command }
  | { kind: 'sleep'; exitCode: number }
  | { kind: 'observer'; print?: string }
  | { kind: 'group'; parallel: boolean; children: Step[] };

export type Step = Settings & Work & { name: string; source?: { file: string; line: number } };

export function allSteps(step: Step): Step[] {
  return [step, ...(step.kind === 'group' ? step.children.flatMap(allSteps) : [])];
}

export function placeOf({ source }: Step): string {
  return source ? `${source.file}:${source.line}: ` : '';
}

export function hasBarrier(step: Settings): step is Settings & { barrier: string; processes: number } {
  return !!step.barrier && (step.processes ?? 1) > 1;
}

function logicOf(step: Step): Logic[] {
  return [...LOGIC_PHASES, 'killWhen' as const].flatMap((name) => step[name] ?? []);
}

/** A step that neither reads nor writes knowledge needs no transport. */
export function usesKnowledge(step: Step): boolean {
  return hasBarrier(step) || step.kind === 'observer' || !!step.role || logicOf(step).length > 0;
}

/** Blank lines go in front, so that an error's line is the file's. */
export function compileLogic(knowledge: KnowledgeBase, logic: Logic, prefix = ''): CompiledLogic {
  return knowledge.compile('\n'.repeat(logic.line - 1) + prefix + logic.text, { origin: logic.origin });
}

/** Finds the mistakes that would otherwise show only once other programs are running. */
export function checkPlan(plan: Step, knowledge: KnowledgeBase): void {
  for (const step of allSteps(plan)) {
    const { id = 0 } = step;
    if (hasBarrier(step) && id >= step.processes) {
      throw new PlanError(`${placeOf(step)}the id must be from 0 to ${step.processes - 1}, not ${id}`);
    }
    if (step.standby !== undefined && !step.role)
      throw new PlanError(`${placeOf(step)}a standby needs a role`);
    for (const logic of logicOf(step)) compileLogic(knowledge, logic).dispose();
  }
}

/** The steps whose barrier an earlier step of a sequential group has used. It will not hold them. */
export function reusersOfBarriers(plan: Step): Step[] {
  const keyOf = ({ barrier, domain }: Step): string => `${barrier}\0${domain}`;
  const reusers = new Set<Step>();
  for (const group of allSteps(plan)) {
    if (group.kind !== 'group' || group.parallel) continue;
    const used = new Set<string>();
    for (const child of group.children) {
      const steps = allSteps(child).filter((step) => hasBarrier(step));
      for (const step of steps) if (used.has(keyOf(step))) reusers.add(step);
      for (const step of steps) used.add(keyOf(step));
    }
  }
  return [...reusers];
}

/** The later layers win, where they have a value. */
export function merged(...layers: Settings[]): Settings {
  return Object.fromEntries(layers.flatMap(Object.entries).filter(([, value]) => value !== undefined));
}

/** Takes `2`, `INT` or `SIGINT`. */
export function parseSignal(text: string): number {
  const named = constants.signals[`SIG${text.toUpperCase().replace(/^SIG/, '')}` as NodeJS.Signals];
  const signal = /^\d+$/.test(text) ? Number(text) : named;
  if (signal >= 1 && signal <= 64) return signal;
  throw new RangeError(`expected a signal, such as 2 or SIGINT, not '${text}'`);
}

export function signalName(signal: number): string {
  return Object.entries(constants.signals).find(([, number]) => number === signal)?.[0] ?? `signal ${signal}`;
}

export function parseAssignment(text: string): Record<string, string> {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new RangeError(`expected NAME=value, not '${text}'`);
  return { [name]: value };
}

/**
 * Splits a command line at white space outside of quotes. A backslash escapes only `"`, and not within single
 * quotes, so that a Windows path needs no doubling.
 */
export function splitWords(text: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (quote === undefined && /[ \t\r\n]/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    word ??= '';
    if (character === '\\' && text[at + 1] === '"' && quote !== "'") word += text[++at];
    else if (character === quote) quote = undefined;
    else if (quote === undefined && `'"`.includes(character)) quote = character;
    else word += character;
  }
  if (quote !== undefined) throw new RangeError(`a ${quote} is never closed`);
  return word === undefined ? words : [...words, word];
}
