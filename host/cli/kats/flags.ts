// The flags of the four tools, in their original spellings.

import { DEFAULT_SILENCE, SHORTEST_SILENCE } from '../../kats/failover.js';
import {
  type LogicPhase,
  MOST_PROCESSES,
  parseAssignment,
  parseSignal,
  type Settings,
  splitWords,
} from '../../kats/plan.js';
import { UsageError } from '../errors.js';
import { type Flag, type FlagGroup, option, toggle, type ValueParser } from '../flags/flag.js';
import { anyText, decimal, integer, nonEmpty, orInfinite } from '../flags/values.js';

export type Tool = 'process' | 'batch' | 'sleep' | 'observer';

export interface Request extends Settings {
  executable?: string;
  args?: string[];
  environment?: Record<string, string>;
  directory?: string;
  exitCode?: number;
  print?: string;
  file?: string;
  parallel?: boolean;
  transportNumber?: number;
  transportFile?: string;
  dryRun?: boolean;
  summary?: boolean;
  timeline?: boolean;
  junit?: string;
  json?: string;
}

const seconds = orInfinite(decimal(0));
/** An empty value counts as absent, as it does in a file. */
const text: ValueParser<string | undefined> = (value) => value || undefined;

function checked<T>(parse: (value: string) => T): ValueParser<T> {
  return (value) => {
    try {
      return parse(value);
    } catch (error) {
      throw new UsageError((error as Error).message);
    }
  };
}

export function katsFlags(tool: Tool, request: Request): FlagGroup[] {
  const value = <Key extends keyof Request>(
    usage: string,
    key: Key,
    parse: ValueParser<Request[Key]>,
    help: string,
  ) =>
    option(usage, parse, help, (given) => {
      request[key] = given;
    });
  const on = (names: string, key: keyof Request, help: string, state = true): Flag =>
    toggle(names, help, () => Object.assign(request, { [key]: state }));
  const logic = (names: string, key: LogicPhase | 'killWhen', help: string): Flag => {
    const origin = names.slice(names.indexOf('--'));
    const parse = (given: string) => (given.trim() ? { text: given, origin, line: 1 } : undefined);
    return value(`${names} LOGIC`, key, parse, help);
  };
  const killWhen = logic('--kill-when', 'killWhen', 'Or stop as soon as this is true');
  const kill = [
    value('-t --killtime SECONDS', 'killTime', seconds, 'Stop whole process trees after this long'),
    killWhen,
    value('-k --signal SIGNAL', 'signal', checked(parseSignal), 'The signal to send then. Default SIGKILL'),
    value('--grace SECONDS', 'grace', seconds, 'Send SIGKILL this long after that signal. Default: never'),
  ];
  // biome-ignore format: a table
  const own: Record<Tool, Flag[]> = {
    process: [
      value('-x --executable PROGRAM', 'executable', text, 'The program to start, with no shell'),
      value('-c --commandline ARGUMENTS', 'args', checked(splitWords), 'Its arguments as one string, with quotes'),
      option('-e --environment NAME=VALUE', checked(parseAssignment), 'Add to its environment. Repeatable', (added) => {
        request.environment = { ...request.environment, ...added };
      }),
      value('-w --working FOLDER', 'directory', text, 'Its working directory'),
      ...kill,
    ],
    batch: [
      value('-f --file FILE', 'file', text, 'The batch file'),
      on('-p --parallel', 'parallel', 'Start all children at once'),
      ...kill,
    ],
    sleep: [value('-x --exitcode --exitvalue --returnvalue N', 'exitCode', integer(0, 255), 'The exit code. Default 0')],
    observer: [
      value('-p --print TEXT', 'print', text, 'What to print, with each {name} expanded. Default: all knowledge'),
      value('-t --killtime SECONDS', 'killTime', seconds, 'Go on for this long, or inf. Default: one period'),
      killWhen,
    ],
  };
  const delayHelp =
    tool === 'observer' ? 'Sleep, and then print this often. Default: every second' : 'Then sleep';
  // biome-ignore format: a table
  return [
    { title: `The ${tool}`, flags: own[tool] },
    { title: 'Phases, in order', flags: [
      value('-a --testname --barriername NAME', 'barrier', text, 'Meet the others at this barrier'),
      value('-i --id N', 'id', integer(0, MOST_PROCESSES - 1), "This one's place in the barrier. Default 0"),
      value('-n --processes N', 'processes', integer(0, MOST_PROCESSES), 'How many meet there. Default 1'),
      logic('-b --precondition', 'precondition', 'Wait until this is true'),
      value('--timeout SECONDS', 'timeout', seconds, 'Give up on a wait after this long, and exit with 124'),
      value(`-l --delay ${tool === 'sleep' ? '--sleep ' : ''}SECONDS`, 'delay', seconds, delayHelp),
      logic('-y --postdelay', 'postdelay', 'Evaluate just before the launch'),
      logic('-z --postlaunch', 'postlaunch', 'Evaluate just after it'),
      logic('-s --postcondition', 'postcondition', 'Evaluate at the end. .kats.return is the exit code'),
    ] },
    { title: 'Failover', flags: [
      value('--role NAME', 'role', text, 'Hold this role, and show that it is alive'),
      toggle('--standby', "Run only if the role's first process fails or falls silent", () => {
        request.standby ??= DEFAULT_SILENCE;
      }),
      value('--standby-after SECONDS', 'standby', decimal(SHORTEST_SILENCE), `The same, with this much silence. Default ${DEFAULT_SILENCE}`),
    ] },
    { title: 'Streams and logging', flags: [
      value('-0 --stdin FILE', 'stdin', text, 'Read standard input from a file'),
      value('-1 --stdout FILE', 'stdout', text, 'Write standard output to a file'),
      value('-2 --stderr FILE', 'stderr', text, 'Write standard error to a file'),
      on('-r --realtime', 'realtime', 'Use real-time priority, where that is allowed'),
      on('-m --timing', 'timing', 'Log the run time in ns, and with -g that of each phase'),
      on('-g --debug', 'debug', 'Log all knowledge before and after'),
      value('-v --loglevel N', 'logLevel', integer(0, 2 ** 31 - 1), 'The highest level that #print shows. Default 1'),
    ] },
    { title: 'Reports', flags: [
      on('--dry-run', 'dryRun', 'Check and draw the plan, and run nothing'),
      value('--name NAME', 'name', anyText, 'The name in reports'),
      tool === 'batch' ? on('--quiet', 'summary', 'Print no summary', false) : on('--summary', 'summary', 'Print a summary'),
      on('--timeline', 'timeline', "Print a chart of each step's phases"),
      value('--junit FILE', 'junit', nonEmpty, 'Write JUnit XML'),
      value('--json FILE', 'json', nonEmpty, 'Write every outcome and phase as JSON'),
    ] },
    { title: 'Network', flags: [
      value('-d --domain NAME', 'domain', text, 'The domain. Default KATS'),
      value('-o --host NAME', 'host', text, "The sender's name. Default localhost"),
      value('-9 --transport N', 'transportNumber', integer(0, 6), '0 none, 3 TCP, 4 UDP, 5 multicast (default, on 239.255.0.1:4150), 6 broadcast'),
      value('-8 --transfile FILE', 'transportFile', text, 'Take the transport from an XML file'),
    ] },
  ];
}
