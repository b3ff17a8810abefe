import { existsSync } from 'node:fs';
import { readTextFile } from '../../text/read.js';
import { UsageError } from '../errors.js';
import { type Flag, type FlagGroup, toggle } from './flag.js';
import { formatHelp } from './help.js';
import { didYouMean } from './suggest.js';

/** As in MADARA. It is also what stops a file that includes itself. */
const MAX_CONFIG_DEPTH = 10;

const HELP_FLAG = toggle('-h --help', 'Print this help', () => {});

/** `#name(` starts a KaRL system call, not a comment. */
const CONFIG_COMMENT = /^#(?!\w+\()/;

export interface CommandLine {
  /** The synopsis, such as `karlet run [FLAGS] [LOGIC]`. */
  usage: string;
  description: string;
  groups: readonly FlagGroup[];
  /** Takes each argument that is no flag. Without it, such an argument is an error. */
  operand?(text: string): void;
  /** Whether an unlisted argument is a mistyped flag, not an operand. Default: it is `-` and more. */
  looksLikeFlag?(argument: string): boolean;
  /** Read before the arguments, if it exists. */
  defaultConfigFile?: string;
}

/** Applies each flag in order. If help was asked for, it prints that instead and returns `false`. */
export function parseCommandLine(command: CommandLine, args: readonly string[]): boolean {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const flagged = args.slice(0, end);
  // Looked for first, so that a mistake elsewhere cannot stand between a user and the help.
  if (flagged.some((argument) => HELP_FLAG.names.includes(argument))) {
    const groups = [...command.groups, { title: 'Help', flags: [HELP_FLAG] }];
    process.stdout.write(formatHelp(command.usage, command.description, groups));
    return false;
  }
  const parser = new Parser(command);
  const { defaultConfigFile } = command;
  if (defaultConfigFile && existsSync(defaultConfigFile)) parser.readConfigFile(defaultConfigFile);
  parser.readArguments(flagged);
  for (const operand of args.slice(end + 1)) parser.takeOperand(operand);
  return true;
}

/** A usage error that already names its line in a config file. */
class ConfigError extends UsageError {}

class Parser {
  readonly #command: CommandLine;
  readonly #flags = new Map<string, Flag>();
  #configDepth = 0;

  constructor(command: CommandLine) {
    this.#command = command;
    for (const flag of [HELP_FLAG, ...command.groups.flatMap((group) => group.flags)]) {
      for (const name of flag.names) {
        if (this.#flags.has(name)) throw new Error(`the flag ${name} is defined twice`);
        this.#flags.set(name, flag);
      }
    }
  }

  readArguments(args: readonly string[]): void {
    const rest = [...args];
    for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
      const [, name = '', attached] = /^([^=]*)(?:=(.*))?$/s.exec(argument) ?? [];
      const flag = this.#flags.get(name);
      if (!flag) {
        this.#takeUnlisted(argument, name);
        continue;
      }
      const valueFollows = flag.placeholder && attached === undefined && !this.#flags.has(rest[0] ?? '');
      this.#apply(flag, name, valueFollows ? rest.shift() : attached);
      while (flag.variadic && attached === undefined && /^[^-]/.test(rest[0] ?? '')) {
        this.#apply(flag, name, rest.shift());
      }
    }
  }

  readConfigFile(path: string): void {
    if (this.#configDepth === MAX_CONFIG_DEPTH) {
      throw new UsageError(`config files nest more than ${MAX_CONFIG_DEPTH} deep; does one include itself?`);
    }
    this.#configDepth++;
    for (const [index, line] of readTextFile(path).split('\n').entries()) {
      try {
        this.#readConfigLine(line.trim());
      } catch (error) {
        if (error instanceof Error && !(error instanceof ConfigError)) {
          error.message = `${path}:${index + 1}: ${error.message}`;
        }
        throw error instanceof UsageError ? new ConfigError(error.message) : error;
      }
    }
    this.#configDepth--;
  }

  takeOperand(text: string): void {
    if (!this.#command.operand) throw new UsageError(`unexpected argument '${text}'`);
    this.#command.operand(text);
  }

  #readConfigLine(line: string): void {
    if (line === '' || CONFIG_COMMENT.test(line)) return;
    const [, name = '', value] = /^([^\s=]*)(?:(?:=|\s+)(.*))?$/s.exec(line) ?? [];
    const flag = this.#flags.get(name);
    if (flag) this.#apply(flag, name, value && expandEnvironment(value));
    else this.#takeUnlisted(this.#looksLikeFlag(name) ? name : line, name);
  }

  #looksLikeFlag(argument: string): boolean {
    return this.#command.looksLikeFlag?.(argument) ?? /^-./.test(argument);
  }

  #takeUnlisted(argument: string, name: string): void {
    if (this.#looksLikeFlag(argument)) {
      const escapeHint =
        this.#command.operand && !this.#configDepth ? "; if it is no flag, put it after '--'" : '';
      throw new UsageError(`unknown flag '${name}'${didYouMean(name, this.#flags.keys()) || escapeHint}`);
    }
    this.takeOperand(argument);
  }

  #apply(flag: Flag, name: string, value: string | undefined): void {
    if (flag.placeholder && value === undefined)
      throw new UsageError(`${name} needs a value: ${flag.placeholder}`);
    if (!flag.placeholder && value !== undefined) throw new UsageError(`${name} takes no value`);
    try {
      flag.apply(value ?? '', this);
    } catch (error) {
      if (!(error instanceof UsageError) || error instanceof ConfigError) throw error;
      throw new UsageError(`${name}: ${error.message}`);
    }
  }
}

function expandEnvironment(value: string): string {
  return value.replace(/\$(?:\((\w+)\)|\{(\w+)\})/g, (_, round, curly) => process.env[round ?? curly] ?? '');
}
