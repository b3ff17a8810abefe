import { isatty } from 'node:tty';
import type { CompiledLogic, EvaluateSettings, KnowledgeBase, Value } from '../../index.js';
import { readTextFile, readTextStream } from '../../text/read.js';
import { UsageError } from '../errors.js';
import { type Flag, option, toggle } from '../flags/flag.js';
import { anyText, decimal, nonEmpty, orInfinite } from '../flags/values.js';
import { interruptible, pause } from '../interrupt.js';
import type { Run, RunPart } from './run.js';

interface Source {
  origin: string;
  text: string;
}

const STANDARD_INPUT = '-';

const STAY_LOCAL: EvaluateSettings = {
  treatGlobalsAsLocals: true,
  signalChanges: false,
  trackLocalChanges: false,
};

async function readSource(path: string, readFile = readTextFile): Promise<Source> {
  if (path !== STANDARD_INPUT) return { origin: path, text: readFile(path) };
  return { origin: '<stdin>', text: await readTextStream(process.stdin, '<stdin>') };
}

export const evaluationPart = (run: Run): RunPart => new Evaluation(run);

class Evaluation implements RunPart {
  readonly title = 'Evaluation';
  readonly #run: Run;
  readonly #files: string[] = [];
  readonly #initFiles: string[] = [];
  readonly #sources: Source[] = [];
  readonly #initSources: Source[] = [];
  #logic: (() => Value)[] = [];
  #initLogic: CompiledLogic[] = [];
  #waitSeconds: number | undefined;
  #delaySeconds = 0;
  /** Negative means once. */
  #hertz = -1;
  #afterWait = false;
  #untilTrue = false;
  #prompts = false;

  readonly flags: Flag[] = [
    option(
      '-i --input FILE',
      nonEmpty,
      'Evaluate a file before LOGIC; - is standard input. Repeatable',
      (path) => this.#files.push(path),
    ),
    option(
      '-0 --init-logic LOGIC',
      anyText,
      'Evaluate first, without sending its writes. Repeatable',
      (text) => this.#initSources.push({ origin: '<init-logic>', text }),
    ),
    option('-0f --init-file FILE', nonEmpty, 'The same from a file, after every -0. Repeatable', (path) =>
      this.#initFiles.push(path),
    ),
    option(
      '-w --wait -t --time SECONDS',
      orInfinite(decimal()),
      'Stay alive this long, or inf',
      (seconds) => {
        this.#waitSeconds = seconds;
      },
    ),
    toggle('-a --after-wait', 'Evaluate after the wait, not before it. Ignored with -y', () => {
      this.#afterWait = true;
    }),
    option(
      '-y --frequency HZ',
      decimal(),
      'Repeat until -w runs out, or until Ctrl-C; 0 is flat out',
      (hertz) => {
        this.#hertz = hertz;
      },
    ),
    option('-wy -wp --wait-for-periodic SECONDS', decimal(0), 'Delay the first -y round', (seconds) => {
      this.#delaySeconds = seconds;
    }),
    toggle('-c --check-result', 'Stop evaluating at the first true result', () => {
      this.#untilTrue = true;
    }),
    toggle('--use-id', 'No effect, as in MADARA', () => {}),
  ];

  constructor(run: Run) {
    this.#run = run;
  }

  async read(): Promise<void> {
    const { logic, hasTask, hasReport } = this.#run;
    const timed = this.#waitSeconds !== undefined || this.#delaySeconds > 0 || this.#hertz >= 0;
    const idle = logic === undefined && this.#files.length === 0 && !timed && !hasTask;
    // A listener started by a script may inherit a pipe that never closes, so only an idle run reads it unasked.
    const initializes = this.#initSources.length + this.#initFiles.length > 0;
    if (idle && !initializes && !isatty(0)) this.#files.push(STANDARD_INPUT);
    if ([...this.#initFiles, ...this.#files].filter((path) => path === STANDARD_INPUT).length > 1) {
      throw new UsageError("standard input ('-') can be read only once");
    }
    this.#prompts = idle && !hasReport && isatty(0) && !this.#initFiles.includes(STANDARD_INPUT);

    for (const path of this.#initFiles) this.#initSources.push(await readSource(path));
    for (const path of this.#files) this.#sources.push(await readSource(path, this.#run.readLogicFile));
    if (logic !== undefined) this.#sources.push({ origin: '<logic>', text: logic });
  }

  async compile(kb: KnowledgeBase): Promise<void> {
    if (this.#run.compileElsewhere) {
      this.#logic = await this.#run.compileElsewhere(this.#initSources, this.#sources);
      return;
    }
    const compileSource = ({ origin, text }: Source) => {
      this.#run.printer.debug(`Compiling ${origin}`);
      return kb.compile(text, { origin });
    };
    this.#initLogic = this.#initSources.map(compileSource);
    this.#logic = this.#sources.map(compileSource).map((logic) => () => kb.evaluate(logic));
  }

  initialize(kb: KnowledgeBase): void {
    for (const logic of this.#initLogic) kb.evaluate(logic, STAY_LOCAL);
  }

  async evaluate(kb: KnowledgeBase): Promise<void> {
    if (this.#prompts) await (await import('../prompt/prompt.js')).prompt(kb, this.#run.printer);
    else if (this.#hertz >= 0) await interruptible((signal) => this.#evaluatePeriodically(kb, signal));
    else await this.#evaluateOnce(kb);
  }

  async #evaluateOnce(kb: KnowledgeBase): Promise<void> {
    const seconds = Math.max(0, this.#waitSeconds ?? 0) + this.#delaySeconds;
    if (this.#afterWait && !(await this.#wait(seconds))) return;
    this.#run.printer.debug('Evaluating once');
    this.#evaluateAll(kb);
    if (!this.#afterWait) await this.#wait(seconds);
  }

  /** Resolves with `false` if the wait was interrupted. */
  async #wait(seconds: number): Promise<boolean> {
    if (seconds === 0) return true;
    return interruptible(async (signal) => {
      this.#run.printer.debug(`Waiting for ${seconds} s`);
      await pause(seconds, signal);
      return !signal.aborted;
    });
  }

  async #evaluatePeriodically(kb: KnowledgeBase, signal: AbortSignal): Promise<void> {
    await pause(this.#delaySeconds, signal);
    if (signal.aborted) return;
    this.#run.printer.debug(`Evaluating at ${this.#hertz} Hz`);
    const round = () => {
      this.#evaluateAll(kb);
      for (const part of this.#run.parts) part.afterRound?.(kb);
      return this.#run.result;
    };
    const seconds = this.#waitSeconds ?? Infinity;
    const duration = seconds >= 0 && seconds < Infinity ? seconds : undefined;
    await kb.repeat(round, { hertz: this.#hertz, duration, untilTrue: this.#untilTrue, signal });
  }

  #evaluateAll(kb: KnowledgeBase): void {
    for (const evaluate of this.#logic) {
      this.#run.result = evaluate();
      if (this.#untilTrue && kb.isTrue(this.#run.result)) return;
    }
  }
}
