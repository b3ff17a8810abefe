import { Mode } from '../../assembly/abi.js';
import type { Core } from './core.js';
import type { Value } from './value.js';

/** The settings of an evaluation that the core itself acts on. */
export interface ModeSettings {
  treatGlobalsAsLocals?: boolean;
  treatLocalsAsGlobals?: boolean;
  signalChanges?: boolean;
  alwaysOverwrite?: boolean;
  trackLocalChanges?: boolean;
  streamChanges?: boolean;
  expandVariables?: boolean;
  exceptionOnUninitialized?: boolean;
  allowFiles?: boolean;
  allowEnvironment?: boolean;
  asDefaults?: boolean;
}

/** Modes combine with `|`, and each only ever adds a departure from the defaults. */
export function modeOf(settings: ModeSettings): number {
  return (
    (settings.treatGlobalsAsLocals ? Mode.GlobalsAsLocals : 0) |
    (settings.treatLocalsAsGlobals ? Mode.LocalsAsGlobals : 0) |
    (settings.signalChanges === false ? Mode.Unsignalled : 0) |
    (settings.alwaysOverwrite ? Mode.AlwaysOverwrite : 0) |
    (settings.trackLocalChanges === false ? Mode.Untracked : 0) |
    (settings.streamChanges === false ? Mode.Unstreamed : 0) |
    (settings.expandVariables === false ? Mode.LiteralNames : 0) |
    (settings.exceptionOnUninitialized ? Mode.Strict : 0) |
    (settings.allowFiles === false ? Mode.NoFiles : 0) |
    (settings.allowEnvironment === false ? Mode.NoEnvironment : 0) |
    (settings.asDefaults ? Mode.Defaults : 0)
  );
}

/** Compiling and running KaRL. A program is an address, valid until it is released. */
export class Logic {
  readonly #core: Core;
  readonly #functionIds = new Map<string, number>();

  constructor(core: Core) {
    this.#core = core;
  }

  compile(text: string, origin?: string, isResultWanted = true): number {
    if (typeof text !== 'string')
      throw new TypeError(`logic must be text or compiled logic, not ${typeof text}`);
    this.#core.stage(text);
    const program = this.#core.exports.compileStaged(Number(isResultWanted));
    if (program < 0) this.#core.check(-program, origin);
    return program;
  }

  release(program: number): void {
    this.#core.exports.release(program);
  }

  run(program: number, mode: number, origin?: string): Value {
    const core = this.#core;
    core.check(core.exports.evaluate(program, mode), origin);
    return core.take();
  }

  define(name: string, body: string | ((values: Value[]) => Value)): void {
    const core = this.#core;
    const id = this.#functionIds.get(name) ?? this.#functionIds.size;
    const program = typeof body === 'function' ? 0 : this.compile(body, name);
    try {
      const length = core.names.write(name);
      core.check(core.exports.defineFunction(core.names.address, length, program, id));
    } finally {
      this.release(program);
    }
    if (typeof body !== 'function') return;
    this.#functionIds.set(name, id);
    core.functions[id] = body;
  }

  expand(text: string): string {
    this.#core.stage(text);
    this.#core.check(this.#core.exports.expandStaged());
    return this.#core.take() as string;
  }

  format(value: Value): string {
    this.#core.stage(value);
    this.#core.check(this.#core.exports.formatStaged());
    return this.#core.take() as string;
  }

  isTrue(value: Value): boolean {
    this.#core.stage(value);
    const truth = this.#core.exports.stagedIsTrue() !== 0;
    this.#core.stage(undefined);
    return truth;
  }
}
