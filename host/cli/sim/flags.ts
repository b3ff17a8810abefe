// The flags of `karlet sim`. Each changes the scenario, after any file has been read.

import { resolve } from 'node:path';
import { HIGHEST_SEED } from '../../simulator/plan.js';
import { MOST_AGENTS } from '../../simulator/plan-agents.js';
import type {
  AgentOptions,
  Assertion,
  ChaosSettings,
  LinkSettings,
  Scenario,
  Selection,
  TimelineEvent,
} from '../../simulator/scenario.js';
import { MOST_SECONDS } from '../../simulator/scheduler.js';
import { UsageError } from '../errors.js';
import { configFileFlag, type FlagGroup, option, toggle, type ValueParser } from '../flags/flag.js';
import { anyText, byteCount, decimal, integer, nonEmpty, oneOf } from '../flags/values.js';

export interface Request {
  /** In the order of the command line. */
  edits: ((scenario: Scenario) => Scenario)[];
  seeds: number;
  speed?: number;
  recordTo?: string;
  json: boolean;
  quiet: boolean;
  printsKnowledge: boolean;
}

/** A number up to `most`, which one of `units` may follow and scale. */
function quantity(
  what: string,
  least: number,
  most: number,
  units: Record<string, number>,
): ValueParser<number> {
  return (text) => {
    const [, digits, unit = ''] = /^((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(.*)$/.exec(text) ?? [];
    const value = Number(digits) * (unit === '' ? 1 : (units[unit] ?? Number.NaN));
    if (value >= least && value <= most) return Number(value.toPrecision(15));
    throw new UsageError(`expected ${what}, not '${text}'`);
  };
}

const seconds = quantity(`a time such as 2.5 or 20ms, up to ${MOST_SECONDS} s`, 0, MOST_SECONDS, {
  s: 1,
  ms: 1e-3,
});
const chance = quantity('a chance from 0 to 1, such as 0.3 or 30%', 0, 1, { '%': 0.01 });
const bitRate = quantity('bits a second, such as 9600, 250k or 10M', 1, Infinity, { k: 1e3, M: 1e6, G: 1e9 });
const rate = quantity('a rate from 0.000001 to 1000000', 1e-6, 1e6, {});

const topology: ValueParser<Scenario['topology']> = (text) => {
  const [, name = '', size] = /^([^:]*)(?::(.*))?$/s.exec(text) ?? [];
  const kind = oneOf('full', 'line', 'ring', 'grid', 'star', 'random')(name);
  if (size === undefined) return kind;
  if (kind === 'full' || kind === 'line') throw new UsageError(`${kind} takes no number`);
  const key = { ring: 'neighbours', grid: 'width', star: 'hub', random: 'degree' }[kind];
  return { kind, [key]: integer(0)(size) };
};

/** Splits at the first `separator`. */
function split(text: string, separator: string, shape: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 1) throw new UsageError(`expected ${shape}, not '${text}'`);
  return [text.slice(0, at), text.slice(at + 1)];
}

const timed: ValueParser<[number, string]> = (text) => {
  const [time, rest] = split(text, ':', 'a time, a colon and the rest');
  return [seconds(time), rest];
};

const agentOption: ValueParser<AgentOptions> = (text) => {
  const [name, value] = split(text, '=', 'NAME=VALUE');
  try {
    return { [name]: JSON.parse(value) };
  } catch {
    // Text needs no quotes.
    return { [name]: value };
  }
};

const selection = (text: string): Selection => text.split(',');

export function simFlags(request: Request): FlagGroup[] {
  const edit = (change: (scenario: Scenario) => Scenario) => {
    request.edits.push((scenario) => ({ ...scenario, ...change(scenario) }));
  };
  const set =
    <Key extends keyof Scenario>(key: Key) =>
    (value: Scenario[Key]) =>
      edit(() => ({ [key]: value }));
  const link = (key: keyof LinkSettings) => (value: number) =>
    edit((old) => ({ link: { ...old.link, [key]: value } }));
  const options = (more: AgentOptions) => edit((old) => ({ options: { ...old.options, ...more } }));
  const event = (next: TimelineEvent) => edit((old) => ({ timeline: [...(old.timeline ?? []), next] }));
  const assert = (next: Assertion) => edit((old) => ({ assert: [...(old.assert ?? []), next] }));
  const chaos = (more: ChaosSettings) =>
    edit((old) => ({ chaos: { ...(typeof old.chaos === 'object' && old.chaos), ...more } }));
  const board = (name: string) => set('board')(/[/\\.]/.test(name) ? resolve(name) : name);
  const want =
    <Key extends keyof Request>(key: Key) =>
    (value: Request[Key]) => {
      request[key] = value;
    };

  return [
    {
      title: 'Agents',
      flags: [
        option('-n --agents N', integer(1, MOST_AGENTS), 'How many. Default 2', set('agents')),
        option('--logic KARL', anyText, 'Logic for each tick, after any KaRL files', set('logic')),
        option(
          '-0 --init --init-logic KARL',
          anyText,
          'Logic for each start, after .id and .agents are set',
          set('init'),
        ),
        option('-y --hertz --frequency HZ', rate, 'Ticks a second. Default 10', set('hertz')),
        option('--board NAME', nonEmpty, "Run under a board's memory, link and timer", board),
        option('--option NAME=VALUE', agentOption, 'A knowledge base option, as JSON or text', options),
        option('--key-file FILE', nonEmpty, 'Seal every datagram with this key', (path) =>
          options({ keyFile: resolve(path) }),
        ),
        toggle('--converge', 'Repair what differs, until all agents agree', () =>
          edit((old) => ({ options: { ...old.options, converge: old.options?.converge || true } })),
        ),
        toggle('--allow-files', 'Let logic read and write files', () => options({ allowFiles: true })),
        toggle('--allow-env', 'Let logic read the environment', () => options({ allowEnvironment: true })),
      ],
    },
    {
      title: 'Network',
      flags: [
        option(
          '--topology KIND',
          topology,
          'full (default), line, ring[:NEIGHBOURS], grid[:WIDTH], star[:HUB] or random[:DEGREE]',
          set('topology'),
        ),
        option('--loss CHANCE', chance, 'Of losing a datagram on a link, as 0.3 or 30%', link('loss')),
        option('--duplicate CHANCE', chance, 'Of delivering it twice', link('duplicate')),
        option('--delay TIME', seconds, 'On each link, as 0.02 or 20ms. Default 1ms', link('delay')),
        option('--jitter TIME', seconds, 'Up to this much more delay, which reorders', link('jitter')),
        option('--bandwidth BITS', bitRate, 'Bits a second on each link, as 9600 or 250k', link('bandwidth')),
        option('--queue BYTES', byteCount, 'What may wait for bandwidth. Default 64K', link('queue')),
        option('--mtu BYTES', byteCount, 'Longer datagrams are dropped. Default 65507', link('mtu')),
      ],
    },
    {
      title: 'Timeline (AGENTS is a list such as 0,3-7,scouts)',
      flags: [
        option(
          '--partition TIME:AGENTS',
          timed,
          "Cut these off from the rest; '/' parts further sides",
          ([at, sides]) => event({ at, partition: sides.split('/').map(selection) }),
        ),
        option('--heal TIME', seconds, 'End the partition', (at) => event({ at, heal: true })),
        option('--join TIME:AGENTS', timed, 'Start late, or again after --stop', ([at, who]) =>
          event({ at, join: selection(who) }),
        ),
        option('--stop TIME:AGENTS', timed, 'Switch off', ([at, who]) => event({ at, stop: selection(who) })),
        option('--reboot TIME:AGENTS', timed, 'Start afresh, with the same id', ([at, who]) =>
          event({ at, reboot: selection(who) }),
        ),
        option('--write TIME:AGENTS:KARL', timed, 'Evaluate once', ([at, rest]) => {
          const [who, write] = split(rest, ':', 'AGENTS:KARL after the time');
          event({ at, write, agents: selection(who) });
        }),
        toggle('--chaos', 'Add random faults, drawn from the seed, to the first half of the run', () =>
          chaos({}),
        ),
        option('--chaos-writes N', integer(0), 'As --chaos, with this many random writes', (writes) =>
          chaos({ writes }),
        ),
      ],
    },
    {
      title: 'Assertions',
      flags: [
        option('--assert KARL', nonEmpty, 'True on each agent at the end', (end) => assert({ end })),
        option('--always KARL', nonEmpty, 'True on each agent after all that it does', (always) =>
          assert({ always }),
        ),
        option('--by TIME:KARL', timed, 'Has been true on each agent by then', ([by, eventually]) =>
          assert({ eventually, by }),
        ),
        toggle('--agree', 'All agents end with the same globals', () => assert({ agree: true })),
        option('--agree-by TIME', seconds, 'They agree from then on', (by) => assert({ agree: true, by })),
        option('--agree-within TIME', seconds, 'They agree from this long after the last event', (within) =>
          assert({ agree: true, within }),
        ),
        toggle('--last-write', 'No agent ends with a value that a later write replaced', () =>
          assert({ lastWrite: true }),
        ),
      ],
    },
    {
      title: 'The run',
      flags: [
        option('-t --duration TIME', seconds, 'Simulated seconds. Default 10', set('duration')),
        option('--seed N', integer(0, HIGHEST_SEED), 'Default 1', set('seed')),
        option('--seeds N', integer(1, 1e6), 'Run this many seeds, from --seed up', want('seeds')),
        option('--engine NAME', oneOf('v8', 'wasm3'), 'v8 (default) or wasm3', set('engine')),
        option('--speed RATIO', decimal(1e-6), 'Pace the run: 1 is real time', want('speed')),
        toggle('-k --print-knowledge', "Print each agent's knowledge at the end", () =>
          want('printsKnowledge')(true),
        ),
        option('--record DIR', nonEmpty, 'Stream each agent to DIR/agent-N.stk', want('recordTo')),
        toggle('--json', 'Print one line of JSON for each run', () => want('json')(true)),
        toggle('-q --quiet', 'Show neither progress nor what logic prints', () => want('quiet')(true)),
        configFileFlag,
      ],
    },
  ];
}
