// Reads a batch file, and those that it names, into a plan.

import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { checkField, checkInteger, checkNumber } from '../options/checks.js';
import { DEFAULT_SILENCE, SHORTEST_SILENCE } from './failover.js';
import {
  type Command,
  EXIT_NO_EXECUTABLE,
  LOGIC_PHASES,
  type Logic,
  MOST_PROCESSES,
  merged,
  PlanError,
  parseAssignment,
  parseSignal,
  type Settings,
  type Step,
  splitWords,
} from './plan.js';
import { type Reading, readTransport, warnOfIgnored } from './transport-file.js';
import { type Element, readXml } from './xml.js';

const MOST_DEPTH = 32;
/** Files that each name the next twice would otherwise grow without bound. */
const MOST_STEPS = 5000;

function toNumber(text: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text);
  throw new RangeError(`expected a number, not '${text}'`);
}

const seconds = (text: string): number => checkNumber('a time in seconds', toNumber(text), 0);
const whole = (lowest: number, highest: number) => (text: string) =>
  checkInteger('it', toNumber(text), lowest, highest);

function readLogic(element: Element | undefined): Logic | undefined {
  return element?.text ? { text: element.text, origin: element.file, line: element.textLine } : undefined;
}

function readSettings(element: Element, reading: Reading): Settings {
  const has = (name: string): true | undefined => (element.child(name) ? true : undefined);
  const text = (name: string): string | undefined => element.child(name)?.text;
  const [barrier, kill, transport] = ['barrier', 'kill', 'transport'].map((name) => element.child(name));
  const silence = (value: string): number => checkNumber('it', toNumber(value), SHORTEST_SILENCE);
  const settings: Settings = {
    name: element.attribute('name'),
    barrier: barrier?.attribute('name') ?? barrier?.text,
    id: element.value('id', whole(0, MOST_PROCESSES - 1)),
    processes: element.value('processes', whole(0, MOST_PROCESSES)),
    domain: element.value('domain', (domain) => checkField('it', domain, 31)),
    host: text('host'),
    transport: transport && readTransport(transport, reading),
    timeout: element.value('timeout', seconds),
    delay: element.value('delay', seconds),
    killTime: kill?.value('time', seconds),
    killWhen: readLogic(kill?.child('when')),
    signal: kill?.value('signal', parseSignal),
    grace: kill?.value('grace', seconds),
    role: text('role'),
    standby: has('standby') && (element.value('standby', silence) ?? DEFAULT_SILENCE),
    stdin: text('stdin'),
    stdout: text('stdout'),
    stderr: text('stderr'),
    realtime: has('realtime'),
    timing: has('timing'),
    debug: has('debug'),
    logLevel: element.value('loglevel', whole(0, 2 ** 31 - 1)),
  };
  for (const phase of LOGIC_PHASES) settings[phase] = readLogic(element.child(phase));
  return settings;
}

function readCommand(element: Element): Command {
  const executable = element.child('executable')?.text;
  if (executable === undefined) {
    const cause = element.child('executable') ? 'has an empty <executable>' : 'needs an <executable>';
    throw new PlanError(`${element.place}: this <process> ${cause}`, EXIT_NO_EXECUTABLE);
  }
  return {
    executable,
    args: element.value('commandline', splitWords) ?? [],
    environment: element.value('environment', parseAssignment) ?? {},
    directory: element.child('workingdir')?.text,
  };
}

/** A bare name is beside the file that names it. One with a folder starts from the current one, if it is there. */
function locate(file: string, parent: string): string {
  if (isAbsolute(file) || (basename(file) !== file && existsSync(file))) return file;
  return join(dirname(parent), file);
}

class BatchReader {
  readonly #reading: Reading;
  readonly #flags: Settings;
  /** The files being read, outermost first. */
  readonly #open: { path: string; identity: string }[] = [];
  #steps = 0;

  constructor(reading: Reading, flags: Settings) {
    this.#reading = reading;
    this.#flags = flags;
  }

  /** `$(KATS_DIR)` is the folder of the file in which it stands. */
  #readingOf(path: string): Reading {
    return {
      ...this.#reading,
      environment: { ...this.#reading.environment, KATS_DIR: resolve(dirname(path)) },
    };
  }

  file(path: string, given: Settings, isParallel: boolean, depth: number, from?: Element): Step {
    const reading = this.#readingOf(path);
    const root = readXml(path, 'group', reading.environment, from);
    const identity = realpathSync(path);
    const start = this.#open.findIndex((file) => file.identity === identity);
    if (start >= 0) {
      const cycle = [...this.#open.slice(start).map((file) => file.path), path].join(' -> ');
      throw new PlanError(`${from?.place}: these files include each other: ${cycle}`);
    }
    this.#open.push({ path, identity });
    const name = given.name ?? root.attribute('name') ?? basename(path, '.xml');
    const group = this.#group(root, { ...given, name }, isParallel, depth);
    this.#open.pop();
    warnOfIgnored(root, reading);
    return group;
  }

  /** `given` comes from flags or from the enclosing group, and beats the <setup>. */
  #group(element: Element, given: Settings, isParallel: boolean, depth: number): Step {
    const setup = element.child('setup');
    const settings = merged(setup ? readSettings(setup, this.#readingOf(element.file)) : {}, given);
    const parallel = setup?.child('parallel') !== undefined || isParallel;
    const children = element
      .children('process', 'sleep', 'observer', 'group')
      .map((child) => this.#child(child, settings, depth + 1));
    const source = { file: element.file, line: element.line };
    return { name: 'group', ...settings, kind: 'group', parallel, children: numbered(children), source };
  }

  #child(element: Element, group: Settings, depth: number): Step {
    if (depth > MOST_DEPTH) throw new PlanError(`${element.place}: groups nest more than ${MOST_DEPTH} deep`);
    if (++this.#steps > MOST_STEPS)
      throw new PlanError(`${element.place}: a batch has at most ${MOST_STEPS} steps`);
    const { transport, timeout, host, domain, logLevel, realtime, timing, debug } = group;
    const settings = merged({ transport, timeout }, readSettings(element, this.#readingOf(element.file)), {
      transport: this.#flags.transport,
      ...{ host, domain, logLevel, realtime, timing, debug },
    });
    const common = { name: element.name, ...settings, source: { file: element.file, line: element.line } };
    switch (element.name) {
      case 'process': {
        const command = readCommand(element);
        return { ...common, name: settings.name ?? basename(command.executable), kind: 'process', command };
      }
      case 'sleep':
        if (settings.delay === undefined)
          throw new PlanError(`${element.place}: this <sleep> needs a <delay>`);
        return { ...common, kind: 'sleep', exitCode: element.value('exitcode', whole(0, 255)) ?? 0 };
      case 'observer':
        return { ...common, kind: 'observer', print: element.child('print')?.text };
      default: {
        const file = element.attribute('file');
        const isParallel = element.child('parallel') !== undefined;
        return file === undefined
          ? this.#group(element, settings, isParallel, depth)
          : this.file(locate(file, element.file), settings, isParallel, depth, element);
      }
    }
  }
}

/** Tells steps of one name apart, as reports must. */
function numbered(steps: Step[]): Step[] {
  const names = steps.map(({ name }) => name);
  const seen = new Map<string, number>();
  return steps.map((step) => {
    const { name } = step;
    if (names.indexOf(name) === names.lastIndexOf(name)) return step;
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { ...step, name: `${name} #${seen.get(name)}` };
  });
}

export function readBatchFile(path: string, flags: Settings, isParallel: boolean, reading: Reading): Step {
  const said = new Set<string>();
  const warn = (text: string): void => {
    if (!said.has(text)) reading.warn(text);
    said.add(text);
  };
  return new BatchReader({ ...reading, warn }, flags).file(path, flags, isParallel, 0);
}
