import { resolve } from 'node:path';
import { boardNames, loadBoard } from '../../boards/catalogue.js';
import type { BuildOptions } from '../../firmware/build.js';
import { readTextFile } from '../../text/read.js';
import { parseWithOperand } from '../board/operand.js';
import { sizeReport, sizeReportJson } from '../board/size-report.js';
import { describeError, UsageError } from '../errors.js';
import { type FlagGroup, option, toggle } from '../flags/flag.js';
import { anyText, byteCount, decimal, integer, nonEmpty, oneOf } from '../flags/values.js';
import { convergeFlags } from '../run/converge.js';
import { keyFileFlag } from '../run/key.js';

const fromFile = (path: string) => ({ origin: path, text: readTextFile(path) });

function agentFlags(options: BuildOptions): FlagGroup[] {
  const set =
    <Key extends keyof BuildOptions>(key: Key) =>
    (value: BuildOptions[Key]) => {
      options[key] = value;
    };
  /** Logic that is given more than once runs in that order. */
  const add = (role: 'initial' | 'receipt' | 'values', origin: string, text: string) => {
    const earlier = options[role];
    options[role] = earlier ? { origin: `<${role}>`, text: `${earlier.text}\n;${text}` } : { origin, text };
  };
  const logic = [
    option('-0 --init-logic LOGIC', anyText, 'Run once at boot', (text) =>
      add('initial', '<init-logic>', text),
    ),
    option('-0f --init-file FILE', nonEmpty, 'The same from a file', (path) =>
      add('initial', path, readTextFile(path)),
    ),
    option('--on-receive LOGIC', anyText, 'Run after each received message', (text) =>
      add('receipt', '<on-receive>', text),
    ),
    option('--on-receive-file FILE', nonEmpty, 'The same from a file', (path) =>
      add('receipt', path, readTextFile(path)),
    ),
    option(
      '--set LOGIC',
      nonEmpty,
      "This board's own values, such as .id=2. They are set first. Repeatable",
      (text) => add('values', '<set>', text),
    ),
    option('-y --frequency HZ', decimal(), 'Ticks a second. Default 10', set('hertz')),
    option(
      '--link FILE',
      nonEmpty,
      "Make an AssemblyScript file's exports KaRL functions. Repeatable",
      (path) => set('link')([...(options.link ?? []), path]),
    ),
  ];
  const network = [
    keyFileFlag(options, 'Encrypt and authenticate with this key, which the firmware then holds'),
    option('-d --domain NAME', anyText, 'The domain to send and listen in. Default KaRL', set('domain')),
    option(
      '--id ID',
      nonEmpty,
      'The originator. Default: karlet, a colon and 16 digits drawn at each boot',
      set('id'),
    ),
    option(
      '--dialect NAME',
      oneOf('1.5', '1.3-le', '1.3-be'),
      'The protocol to send: 1.5 (default), 1.3-le or 1.3-be',
      set('dialect'),
    ),
  ];
  const limits = [
    option('--optimize GOAL', oneOf('size', 'speed'), 'size (default) or speed', set('optimize')),
    option(
      '--memory BYTES',
      byteCount,
      "Memory for variables, values and messages. Default: the board's",
      set('memoryBytes'),
    ),
    option(
      '-q --queue-length BYTES',
      byteCount,
      'The longest message. Default: a quarter of the memory',
      set('queueLength'),
    ),
    option(
      '--max-steps N',
      integer(1),
      'Loop passes and calls in one evaluation. Default 10000',
      set('maxSteps'),
    ),
  ];
  return [
    { title: 'Logic', flags: logic },
    { title: 'Network', flags: network },
    convergeFlags(set('converge'), true),
    { title: 'Size and limits', flags: limits },
  ];
}

export async function main(args: string[]): Promise<void> {
  const options: BuildOptions = {};
  const target: { board?: string; output: string; json?: true } = { output: 'out' };
  const flags = [
    option('--board NAME', nonEmpty, `${boardNames().join(', ')}, or a profile's file`, (board) => {
      target.board = board;
    }),
    option('-o --output DIR', nonEmpty, 'The folder to write to. Default out', (output) => {
      target.output = output;
    }),
    toggle('--json', 'Print the size report as JSON', () => {
      target.json = true;
    }),
  ];
  const command = {
    usage: 'karlet build FILE --board NAME [-o DIR] [FLAGS]',
    description:
      "Compiles the KaRL in FILE, which runs on every tick, to agent.wasm, and links that into the board's firmware. " +
      'It prints the use of flash and RAM, and refuses an agent that does not fit.',
    groups: [{ title: 'Target', flags }, ...agentFlags(options)],
  };
  const file = parseWithOperand(command, args, "the file with the agent's logic");
  if (file === undefined) return;
  const { board, output } = target;
  if (board === undefined)
    throw new UsageError(`name a board with --board: ${boardNames().join(', ')}, or a profile's file`);
  const profile = await loadBoard(board);
  options.tick = fromFile(file);

  options.onProgress = (step) =>
    process.stderr.write(`[${process.uptime().toFixed(1).padStart(4)} s] ${step}\n`);
  const { buildFirmware } = await import('../../firmware/build.js');
  const named = boardNames().includes(board) ? board : resolve(board);
  const build = await buildFirmware({ board: named, profile, output }, options).catch((error) => {
    // The compiler alone knows each option's range, and every option here came from a flag.
    throw error instanceof RangeError ? new UsageError(error.message) : error;
  });
  for (const warning of build.agent.warnings) process.stderr.write(describeError(`warning: ${warning}`));
  if (options.keyFile)
    process.stderr.write(`The files in ${output} hold the key: keep them as private as ${options.keyFile}\n`);
  process.stdout.write(target.json ? sizeReportJson(build) : sizeReport(build));
}
