import type { Source } from '../../builder/options.js';
import type { KnowledgeBase, KnowledgeBaseOptions, Value } from '../../index.js';
import { describeError, EXIT_FAILURE, UsageError } from '../errors.js';
import type { FlagGroup } from '../flags/flag.js';
import { Printer } from '../printer.js';

type Step = (kb: KnowledgeBase) => void | Promise<void>;

/** A group of flags and its share of the work. Each stage runs for every part before the next one starts. */
export interface RunPart extends FlagGroup {
  /** All flags are known: check them against each other, and complete `run.options`. */
  configure?(): void | Promise<void>;
  /** Read inputs. Nothing has been opened or sent yet. */
  read?(): void | Promise<void>;
  /** Subscribe and define functions. No message can arrive before this returns. */
  attach?(kb: KnowledgeBase): void;
  /** Compile, so that a mistake in any logic is found before any of it runs. */
  compile?: Step;
  /** Start streams and load saved knowledge. */
  load?: Step;
  initialize?: Step;
  evaluate?: Step;
  /** Called during `evaluate`, after each periodic round. */
  afterRound?(kb: KnowledgeBase): void;
  report?: Step;
  save?: Step;
  /** Release what the part holds. It is called after a failure too. */
  close?(): void | Promise<void>;
}

const STAGES = ['compile', 'load', 'initialize', 'evaluate', 'report', 'save'] as const;

/** One `karlet run`: the state that its parts share, and the order of their work. */
export class Run {
  readonly printer = new Printer();
  readonly options: KnowledgeBaseOptions = {
    log: (bytes) => this.printer.log(bytes),
    onError: (error) => {
      this.printer.diagnostic(describeError(error));
      process.exitCode = EXIT_FAILURE;
    },
  };
  readonly parts: readonly RunPart[];
  /** The logic argument. */
  logic: string | undefined;
  /** A flag gives the run work that needs no logic, so it neither reads standard input nor prompts. */
  hasTask = false;
  /** A flag asks for output at the end, so the run does not prompt. */
  hasReport = false;
  /** The value of the logic that was evaluated last. */
  result: Value;
  /** Replaces the reading of `-i` files, which the filters for loading apply to. */
  readLogicFile: ((path: string) => string) | undefined;
  /** Set by a part that runs the logic outside the knowledge base. It gives a way to evaluate each source. */
  compileElsewhere: ((initial: Source[], logic: Source[]) => Promise<(() => Value)[]>) | undefined;

  constructor(parts: readonly ((run: Run) => RunPart)[]) {
    this.parts = parts.map((create) => create(this));
  }

  /** A flag's action that stores its value as one of the knowledge base's options. */
  set<Key extends keyof KnowledgeBaseOptions>(key: Key): (value: KnowledgeBaseOptions[Key]) => void {
    return (value) => {
      this.options[key] = value;
    };
  }

  setLogic(logic: string): void {
    if (this.logic !== undefined) {
      const both = [this.logic, logic].map(
        (text) => `'${text.length > 30 ? `${text.slice(0, 30)}...` : text}'`,
      );
      throw new UsageError(`two logic arguments, ${both.join(' and ')}; quote the logic as one argument`);
    }
    this.logic = logic;
  }

  async execute(): Promise<void> {
    let kb: KnowledgeBase | undefined;
    try {
      for (const part of this.parts) await part.configure?.();
      for (const part of this.parts) await part.read?.();
      const library = await import('../../index.js');
      kb = await library.KnowledgeBase.create(this.options).catch((error) => {
        // The library alone knows each option's range, and every option here came from a flag.
        throw error instanceof RangeError ? new UsageError(error.message) : error;
      });
      for (const part of this.parts) part.attach?.(kb);
      for (const stage of STAGES) {
        for (const part of this.parts) await part[stage]?.(kb);
      }
    } catch (error) {
      // The report of the failure starts on a line of its own, whatever logic printed last.
      this.printer.diagnostic('');
      throw error;
    } finally {
      try {
        for (const part of this.parts) await part.close?.();
      } finally {
        await kb?.close();
        this.printer.endLogLine();
      }
    }
  }
}
