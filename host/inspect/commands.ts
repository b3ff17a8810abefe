// The commands of events and of the shell.

import type { Interface } from 'node:readline';
import { KarlError } from '../engine/karl-error.js';
import type { Agent } from '../library/agent.js';
import { printableLine } from '../text/printable.js';
import { Exit } from './events.js';
import { Scopes } from './scopes.js';
import type { InspectSettings } from './settings.js';
import type { Statistics } from './statistics.js';

const PROMPT = 'What would you like to do?(help for usage info): ';

const HELP = `  add_prefix arg: add a prefix limiter to prints
  clear_prefixes: clears all prefix limiters
        eval arg: evaluates logic in current state
  eval_stats arg: evaluates logic in current stats
       exit code: exit the application with a code
            help: print this menu
   list_prefixes: lists all prefix limiters
           print: print current knowledge
     print_stats: print current var stats
       print_all: print current knowledge & var stats
            quit: leave interactive shell
           shell: enter interactive shell

`;

class CommandError extends Error {}

/** A command's first characters, and what it does with the rest. Returning nothing adds 1 to the result. */
// biome-ignore lint/suspicious/noConfusingVoidType: most commands have no result of their own
type Command = [start: string, run: (rest: string) => bigint | void];

const wordsAfterFirst = (rest: string) => rest.split(/\s+/).slice(1);

export class Commands {
  readonly scopes: Scopes;
  /** Takes what commands print. */
  write: (text: string) => void;
  /** Takes what they print in the shell, and the prompt. */
  readonly #converse: (text: string) => void;
  readonly #statistics: Statistics;
  readonly #isDebugging: boolean;
  #isInShell = false;
  #input: { terminal: Interface; lines: AsyncIterator<string> } | undefined;

  /** Longer names come before those they start with. */
  readonly #table: Command[] = [
    ['add_prefix', (rest) => this.#addPrefixes(wordsAfterFirst(rest))],
    ['clear_prefixes', () => this.#clearPrefixes()],
    ['eval_stats', (rest) => this.#evaluate('stats', this.scopes.figures(), rest)],
    ['eval', (rest) => this.#evaluate('kb', this.scopes.values(), rest)],
    ['exit', (rest) => this.#exit(wordsAfterFirst(rest))],
    ['help', () => this.#announce('Executing help... commands available:', HELP)],
    ['list_prefixes', () => this.#listPrefixes()],
    ['print_stats', () => this.#list('stats', 'statistics')],
    ['print_all', () => this.#list('all info', 'both')],
    ['print', () => this.#list('knowledge', 'values')],
    ['shell', () => this.#setShell(true)],
    ['quit', () => this.#setShell(false)],
  ];

  constructor(statistics: Statistics, settings: InspectSettings, converse: (text: string) => void) {
    this.#statistics = statistics;
    this.scopes = new Scopes(statistics, settings.logLevel);
    this.#isDebugging = settings.isDebugging && !settings.isJson;
    this.#converse = converse;
    this.write = converse;
  }

  #print(text: string): void {
    (this.#isInShell ? this.#converse : this.write)(text);
  }

  #announce(line: string, after = ''): void {
    this.#print(`\n${this.#statistics.tallies.totals.latest}: ${printableLine(line)}\n\n${after}`);
  }

  #trace(action: string, after = ''): void {
    if (this.#isDebugging) this.#announce(`Event trigger: ${action}`, after);
  }

  #addPrefixes(words: string[]): bigint {
    this.#trace(`adding var prefixes ${words.join(' ')}`);
    this.#statistics.prefixes = [...this.#statistics.prefixes, ...words];
    return BigInt(words.length);
  }

  #clearPrefixes(): void {
    this.#trace('clearing var prefixes');
    this.#statistics.prefixes = [];
  }

  #listPrefixes(): void {
    this.#trace('list all prefixes', '\n');
    this.#print(this.#statistics.prefixes.map((prefix) => `  ${printableLine(prefix)}\n`).join(''));
  }

  #list(title: string, what: Parameters<Statistics['list']>[0]): void {
    this.#trace(`printing ${title}`);
    this.#print(this.#statistics.list(what));
  }

  #evaluate(title: 'kb' | 'stats', agent: Agent, rest: string): bigint {
    const command = title === 'kb' ? 'eval' : 'eval_stats';
    this.#trace(`evaluating ${title} logic`);
    const text = rest.slice(1);
    if (text.trim() === '') throw new CommandError(`${command} needs some logic to evaluate`);
    const logic = agent.programs.compile(text, `<${command}>`);
    const result = agent.evaluate(logic, undefined);
    logic.dispose();
    // The core alone knows how each type becomes an integer.
    agent.define('karlet.result', () => result);
    return (agent.evaluate('#to_integer(karlet.result())', undefined) as bigint) + 1n;
  }

  #exit(words: string[]): never {
    const code = (words.length === 1 && Number.parseInt(words[0] as string, 10)) || 0;
    this.#trace(`exiting app with code ${code}`);
    throw new Exit(code & 0xff);
  }

  #setShell(isOn: boolean): void {
    if (!isOn) this.#trace('quitting shell mode');
    else if (!this.#isInShell) this.#trace('entering interactive mode');
    else if (this.#isDebugging) this.#announce("You're already in interactive mode");
    this.#isInShell = isOn;
  }

  #runOne(text: string): bigint {
    const command = this.#table.find(([start]) => text.startsWith(start));
    if (command) return command[1](text.slice(command[0].length)) ?? 1n;
    this.#announce(`Event trigger: unknown event ${text}`);
    return 0n;
  }

  async #readLine(): Promise<string> {
    if (!this.#input) {
      const terminal = (await import('node:readline')).createInterface({
        input: process.stdin,
        crlfDelay: Infinity,
      });
      this.#input = { terminal, lines: terminal[Symbol.asyncIterator]() };
    }
    this.#converse(PROMPT);
    const { done, value } = await this.#input.lines.next();
    return done ? 'quit' : value;
  }

  /** Runs a command, and the shell if it opens one. Resolves with the sum of their results. */
  async run(command: string): Promise<bigint> {
    let result = this.#runOne(command.trim());
    while (this.#isInShell) {
      const line = await this.#readLine();
      try {
        result += this.#runOne(line.trim());
      } catch (error) {
        // A slip of the finger should not cost the place in a long file.
        if (!(error instanceof KarlError || error instanceof CommandError)) throw error;
        process.stderr.write(`karlet: ${printableLine(error.message)}\n`);
      }
    }
    return result;
  }

  close(): void {
    this.#input?.terminal.close();
    this.scopes.close();
  }
}
