import { once } from 'node:events';
import { clearScreenDown, createInterface, type Interface, moveCursor } from 'node:readline';
import type { KnowledgeBase, Value } from '../../index.js';
import { printableText } from '../../text/printable.js';
import { describeError } from '../errors.js';
import { didYouMean } from '../flags/suggest.js';
import { listEntries, withPrefixes } from '../listing.js';
import type { Printer } from '../printer.js';
import { complete } from './complete.js';
import { HISTORY_LINES, History } from './history.js';
import { isUnfinished } from './unfinished.js';

const FIRST_LINE = 'karl> ';
const NEXT_LINE = ' ...> ';

const HELP = `Type KaRL to evaluate it. An open bracket, string or comment continues on the next line.
Tab completes a name, Ctrl-C drops the input and Ctrl-D leaves.

  :vars [PREFIX...]  List the variables
  :help              Show this
  :quit              Leave
`;

/** Reads and evaluates logic from the terminal until the user leaves. Messages arrive meanwhile. */
export async function prompt(kb: KnowledgeBase, printer: Printer): Promise<void> {
  await new Prompt(kb, printer).run();
}

/** KaRL's text form, marked so that `1`, `'1'` and `[1]` can be told apart. */
function showValue(kb: KnowledgeBase, value: Value): string {
  if (value === undefined) return '(empty)';
  const text = printableText(kb.format(value));
  if (typeof value === 'string') return `'${text}'`;
  return value instanceof BigInt64Array || value instanceof Float64Array ? `[${text}]` : text;
}

class Prompt {
  readonly #kb: KnowledgeBase;
  readonly #printer: Printer;
  readonly #history: History;
  readonly #editor: Interface;
  /** Standard error, so that results alone can be redirected. */
  readonly #screen = process.stderr;
  #lines: string[] = [];
  #editing = false;
  #closed = false;

  /** No KaRL starts with a colon. */
  readonly #commands = new Map<string, (args: string[]) => void>([
    [':help', () => this.#printer.diagnostic(HELP)],
    [
      ':vars',
      (prefixes) => this.#printer.result(listEntries(this.#kb, withPrefixes(this.#kb.entries(), prefixes))),
    ],
    [':quit', () => this.#editor.close()],
  ]);

  constructor(kb: KnowledgeBase, printer: Printer) {
    this.#kb = kb;
    this.#printer = printer;
    this.#history = new History((error) => printer.diagnostic(describeError(error)));
    this.#editor = createInterface({
      input: process.stdin,
      output: this.#screen,
      history: this.#history.load(),
      historySize: HISTORY_LINES,
      completer: (line: string) => complete(kb, [...this.#commands.keys()], line),
    });
    this.#editor.on('line', (line) => this.#takeLine(line));
    this.#editor.on('SIGINT', () => this.#dropInput());
    this.#editor.on('SIGCONT', () => this.#editor.prompt(true));
    this.#editor.on('close', () => {
      if (this.#editing) this.#screen.write('\n');
      this.#editing = false;
      this.#closed = true;
    });
    printer.aside = (write) => this.#writeAboveInput(write);
  }

  async run(): Promise<void> {
    const listening = this.#kb.address ? `Listening on ${this.#kb.address}. ` : '';
    this.#screen.write(`${listening}Type KaRL, or :help.\n`);
    this.#ask();
    await once(this.#editor, 'close');
  }

  #ask(): void {
    if (this.#closed) return;
    this.#printer.endLogLine();
    this.#editor.setPrompt(this.#lines.length > 0 ? NEXT_LINE : FIRST_LINE);
    this.#editor.prompt();
    this.#editing = true;
  }

  #takeLine(line: string): void {
    if (this.#closed) return;
    this.#editing = false;
    if (line.trim() !== '') this.#history.append(line);
    try {
      if (this.#lines.length === 0 && line.trim().startsWith(':')) this.#runCommand(line.trim());
      else this.#takeLogic(line);
    } catch (error) {
      this.#printer.diagnostic(describeError(error));
    }
    this.#ask();
  }

  #runCommand(line: string): void {
    const [name = '', ...args] = line.split(/\s+/);
    const command = this.#commands.get(name);
    if (!command)
      throw new Error(`unknown command ${name}${didYouMean(name, this.#commands.keys()) || '; try :help'}`);
    command(args);
  }

  #takeLogic(line: string): void {
    this.#lines.push(line);
    const text = this.#lines.join('\n');
    if (isUnfinished(text)) return;
    this.#lines = [];
    if (text.trim() === '') return;
    // In raw mode Ctrl-C is only a key, and no key is read while logic runs.
    const raw = process.stdin.isRaw;
    process.stdin.setRawMode(false);
    try {
      const result = this.#kb.evaluate(this.#kb.compile(text, { origin: '<prompt>' }));
      this.#printer.result(`${showValue(this.#kb, result)}\n`);
    } finally {
      process.stdin.setRawMode(raw);
    }
  }

  #dropInput(): void {
    const hadInput = this.#lines.length > 0 || this.#editor.line !== '';
    this.#lines = [];
    this.#editor.write(null, { ctrl: true, name: 'e' });
    this.#editor.write(null, { ctrl: true, name: 'u' });
    if (!hadInput) this.#printer.diagnostic('Type :quit or press Ctrl-D to leave.\n');
    this.#ask();
  }

  #writeAboveInput(write: () => void): void {
    if (!this.#editing || !this.#editor.terminal) {
      write();
      return;
    }
    const { rows, cols } = this.#editor.getCursorPos();
    moveCursor(this.#screen, -cols, -rows);
    clearScreenDown(this.#screen);
    write();
    this.#printer.endLogLine();
    // Before it redraws, the editor moves up by this many rows, which would erase what was just written.
    Object.assign(this.#editor, { prevRows: 0 });
    this.#editor.prompt(true);
  }
}
