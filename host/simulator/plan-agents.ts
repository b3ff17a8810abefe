// A scenario's agents: groups, their logic, and the board that each runs under.

import { dirname, isAbsolute, join } from 'node:path';
import { Width } from '../../assembly/abi.js';
import { loadBoard } from '../boards/catalogue.js';
import type { BoardProfile } from '../boards/profile.js';
import { asError } from '../library/listeners.js';
import { readTextFile } from '../text/read.js';
import type { Field } from './field.js';
import { type AgentOptions, RESERVED_OPTIONS } from './scenario.js';
import { indices } from './topology.js';

/** V8 reserves 10 GiB of address space for each instance, which a 47-bit space holds about 12,500 times. */
export const MOST_AGENTS = 12_000;
/** A tick takes no simulated time, so runaway logic must end long before the library's own limit. */
const USUAL_STEPS = 1e7;

export const AGENT_KEYS = [
  'logic',
  'logicFile',
  'init',
  'initFile',
  'hertz',
  'board',
  'clock',
  'poorEntropy',
  'options',
];

export interface Script {
  text: string;
  /** A file's path, or the key that holds the text. */
  origin: string;
  /** Where inline text stands. */
  field?: Field;
}

export interface GroupPlan {
  name: string;
  members: number[];
  logic: Script[];
  init: Script[];
  hertz: number;
  board: BoardProfile | undefined;
  countsUptime: boolean;
  poorEntropy: boolean;
  options: AgentOptions;
  /** Where to report options that the library refuses. */
  optionsField: Field;
}

export const inlineScript = (field: Field): Script => ({ text: field.text(), origin: field.name, field });

function pathIn(field: Field): string {
  const path = field.text();
  return field.source && !isAbsolute(path) ? join(dirname(field.source.path), path) : path;
}

function readScript(field: Field): Script {
  const origin = pathIn(field);
  try {
    return { text: readTextFile(origin), origin };
  } catch (error) {
    field.fail(asError(error).message);
  }
}

function readScripts(root: Field, group: Field, key: string): Script[] {
  const owner = group.get(key).isGiven || group.get(`${key}File`).isGiven ? group : root;
  const scripts = owner.get(`${key}File`).oneOrMore().map(readScript);
  return owner.get(key).isGiven ? [...scripts, inlineScript(owner.get(key))] : scripts;
}

async function readBoard(field: Field): Promise<BoardProfile | undefined> {
  if (!field.isGiven) return undefined;
  const name = /[/\\.]/.test(field.text()) ? pathIn(field) : field.text();
  return loadBoard(name).catch((error) => field.fail(asError(error).message));
}

function readOptions(fields: Field[], board: BoardProfile | undefined): AgentOptions {
  let options: AgentOptions = {
    allowFiles: false,
    allowEnvironment: false,
    limits: { steps: USUAL_STEPS },
    maxFragmentSize: board && Math.max(1, board.link.mtu - Width.FragmentHeader),
  };
  for (const field of fields) {
    const keys = field.keys();
    for (const key of RESERVED_OPTIONS)
      if (keys.includes(key)) field.get(key).fail('the simulator sets this');
    for (const key of ['allowFiles', 'allowEnvironment']) field.get(key).flag();
    field.get('limits').keys();
    const given: AgentOptions = Object.fromEntries(keys.map((key) => [key, field.get(key).value]));
    if (given.keyFile !== undefined) given.keyFile = pathIn(field.get('keyFile'));
    options = { ...options, ...given, limits: { ...options.limits, ...given.limits } };
  }
  return options;
}

async function planGroup(root: Field, group: Field, name: string, members: number[]): Promise<GroupPlan> {
  const setting = (key: string): Field => (group.get(key).isGiven ? group : root).get(key);
  const board = await readBoard(setting('board'));
  return {
    name,
    members,
    logic: readScripts(root, group, 'logic'),
    init: readScripts(root, group, 'init'),
    hertz: setting('hertz').number(1e-6, 1e6, 10),
    board,
    countsUptime: setting('clock').choice(['shared', 'uptime'], board ? 'uptime' : 'shared') === 'uptime',
    poorEntropy: setting('poorEntropy').flag(),
    options: readOptions([root.get('options'), group.get('options')], board),
    optionsField: setting('options'),
  };
}

export async function planGroups(root: Field): Promise<GroupPlan[]> {
  const list = root.get('groups');
  if (!list.isGiven) {
    return [await planGroup(root, root, 'all', indices(root.get('agents').integer(1, MOST_AGENTS, 2)))];
  }
  if (root.get('agents').isGiven) list.fail('give either groups or a count of agents');
  if (list.list().length === 0) list.fail('expected at least one group');
  const groups: GroupPlan[] = [];
  let total = 0;
  for (const group of list.list()) {
    group.keys(['name', 'count', ...AGENT_KEYS]);
    const name = group.get('name').text();
    if (!/^[a-z_][\w-]*$/i.test(name) || name === 'all' || groups.some((other) => other.name === name))
      group.get('name').expected("a word other than 'all' that names no other group");
    const members = indices(group.get('count').integer(1, MOST_AGENTS)).map((index) => total + index);
    total += members.length;
    if (total > MOST_AGENTS) group.get('count').fail(`a run has at most ${MOST_AGENTS} agents`);
    groups.push(await planGroup(root, group, name, members));
  }
  return groups;
}
