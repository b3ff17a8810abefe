// Writes the AssemblyScript entry of an agent: its logic, and the exports that a board calls.

import { relative, sep } from 'node:path';
import { Abi, Counter, Fault, Layout } from '../../assembly/abi.js';
import { type Bytecode, readProgram } from '../engine/core-program.js';
import { placeIn, quote } from '../engine/karl-error.js';
import type { Agent } from '../library/agent.js';
import { convergeStatements } from './converge.js';
import { type LinkedFunction, wrapperBody } from './linked.js';
import type { AgentOptions, Probe, Source } from './options.js';
import { sealStatements } from './seal.js';
import { settingStatements, tickPeriod } from './settings.js';
import { encodeSite, type Role } from './site.js';
import { Statics } from './statics.js';
import { PACKAGE_ROOT, Symbols } from './symbols.js';
import { translate } from './translate.js';

export interface GeneratedAgent {
  source: string;
  /** Whether `#eval` brings in the parser and the interpreter. */
  hasParser: boolean;
  variableCount: number;
  warnings: string[];
}

/** Less than this could not hold one message. */
export const SMALLEST_ARENA = 1024;

class Generator {
  readonly #symbols = new Symbols();
  readonly #statics = new Statics(this.#symbols);
  readonly #builtins = this.#symbols.builtins();
  readonly #lines: string[] = [];
  readonly #warnings: string[] = [];
  /** The AssemblyScript function for each KaRL function that is linked in. */
  readonly #functions = new Map<string, string>();
  readonly #front: Agent;
  readonly #options: AgentOptions;

  constructor(front: Agent, options: AgentOptions) {
    this.#front = front;
    this.#options = options;
  }

  #use(place: string, name: string): string {
    return this.#symbols.use(place, name);
  }

  #define(signature: string, body: readonly string[]): void {
    this.#lines.push(`${signature} {`, body.join('\n'), '}');
  }

  #defineBuiltin(name: string, body: readonly string[]): string {
    const cell = this.#use('knowledge/cell', 'Cell');
    this.#define(`function ${name}(target: ${cell}, first: ${cell}, count: u32): void`, body);
    return name;
  }

  #link(linked: LinkedFunction): void {
    if (this.#functions.has(linked.name))
      throw new Error(`${linked.file}: another linked file also exports ${linked.name}`);
    const path = relative(PACKAGE_ROOT, linked.file).slice(0, -'.ts'.length).replaceAll(sep, '/');
    const callee = `linked_${linked.name}`;
    this.#lines.push(`import { ${linked.name} as ${callee} } from ${JSON.stringify(`./${path}`)};`);
    this.#functions.set(
      linked.name,
      this.#defineBuiltin(`call_${linked.name}`, wrapperBody(linked, callee, this.#symbols)),
    );
  }

  #findFunction(name: string): string | undefined {
    const file = this.#builtins.get(name);
    if (file && !this.#functions.has(name)) this.#functions.set(name, this.#use(file, name));
    return this.#functions.get(name);
  }

  #bytecodeOf({ text, origin }: Source, isResultWanted: boolean): Bytecode {
    const { logic, core } = this.#front;
    const program = logic.compile(text, origin, isResultWanted);
    const bytecode = readProgram(core.memory, program);
    logic.release(program);
    return bytecode;
  }

  /** Defines the function `name` for some logic, and returns the statement that runs it. */
  #logic(name: string, role: Role, source: Source | undefined, isResultWanted = false): string {
    if (!source) return '';
    const text = Buffer.from(source.text);
    const body = translate(this.#bytecodeOf(source, isResultWanted), {
      symbols: this.#symbols,
      statics: this.#statics,
      isInline: this.#options.optimize === 'speed',
      siteAt: (position) => {
        const { line, column } = placeIn(text, position);
        return encodeSite(role, line, column);
      },
      functionNamed: (callee, position) => {
        const found = this.#findFunction(callee);
        if (found) return found;
        const { line, column } = placeIn(text, position);
        const shown = quote(Buffer.from(callee, 'latin1').toString());
        this.#warnings.push(
          `${source.origin ?? role}:${line}:${column}: the function ${shown} is not defined, so calling it will fail`,
        );
        return 'callUndefined';
      },
    });
    this.#define(`function ${name}(): void`, body);
    return `if (${this.#use('karl/budget', 'Budget')}.enter()) { ${name}(); Budget.leave(); }`;
  }

  /** Logic that arrives at run time can call the pin functions and all that the agent links. */
  #functionFinder(): string {
    for (const [name, file] of this.#builtins) if (file.startsWith('pins/')) this.#findFunction(name);
    const equals = this.#use('memory/bytes', 'equalsAscii');
    const cases = [...this.#functions].map(
      ([name, callee]) => `if (${equals}(name, length, '${name}')) return ${callee};`,
    );
    this.#lines.push(`import { Builtin } from './assembly/karl/builtin';`);
    this.#define('function findFunction(name: usize, length: u32): Builtin | null', [
      ...cases,
      'return null;',
    ]);
    return `${this.#use('karl/builtin', 'Builtins')}.find = findFunction;`;
  }

  #probes(probes: readonly Probe[]): void {
    const cases = probes.map(
      (probe, index) =>
        `case ${index}: ${this.#logic(`probe${index}`, 'tick', probe, !probe.yieldsNothing)} break;`,
    );
    this.#define('export function evaluate(index: i32): i32', [
      'switch (index) {',
      ...cases,
      '}',
      'return settle();',
    ]);
    this.#define('export function exchangeCell(): usize', [
      `return changetype<usize>(${this.#use('knowledge/cell', 'EXCHANGE')});`,
    ]);
  }

  generate(linked: readonly LinkedFunction[]): GeneratedAgent {
    const options = this.#options;
    const settings = settingStatements(options, this.#symbols, this.#statics);
    const converging = convergeStatements(options, this.#symbols, this.#statics);
    if (options.converge) this.#statics.trailerBytes = Layout.VersionSize;
    const settle = `${this.#use('agent/runtime', 'settle')}()`;
    for (const each of linked) this.#link(each);
    this.#defineBuiltin('callUndefined', [
      `${this.#use('memory/failure', 'fail')}(${Fault.UndefinedFunction});`,
    ]);

    const values = this.#logic('valuesLogic', 'values', options.values);
    // Braces in a function's name are expanded when it is compiled, and these are all there is to go by.
    if (options.values) this.#front.evaluate(options.values.text, undefined);
    const initial = this.#logic('initialLogic', 'initial', options.initial);
    const receipt = this.#logic('receiptLogic', 'receipt', options.receipt);
    const tick = this.#logic('tickLogic', 'tick', options.tick);
    if (options.probes) this.#probes(options.probes);
    const hasParser = this.#symbols.isUsed('karl/system/eval');

    this.#define('export function start(memoryBytes: u32): i32', [
      `if (__heap_base + ${SMALLEST_ARENA} > memoryBytes) return ${Fault.OutOfMemory};`,
      `${this.#use('memory/arena', 'startArena')}(memoryBytes);`,
      `${this.#use('knowledge/table', 'startTable')}();`,
      ...settings,
      ...sealStatements(options, this.#symbols, this.#statics),
      hasParser ? this.#functionFinder() : '',
      ...converging.before,
      this.#statics.placement(),
      values,
      initial,
      ...converging.after,
      `return ${settle};`,
    ]);
    this.#define('export function receive(length: u32): i32', [
      `const code = ${this.#use('agent/runtime', 'receiveFromInbox')}(INBOX, ${options.mtu}, length);`,
      receipt && `if (code > 0) { ${receipt} ${settle}; }`,
      'return code;',
    ]);
    this.#define('export function poll(): f64', [
      `if (${this.#use('agent/runtime', 'isTickDue')}(${tickPeriod(options)})) { ${tick} ${settle}; }`,
      `return ${converging.poll}(${this.#use('agent/runtime', 'finishPoll')}());`,
    ]);
    const constants = {
      abiVersion: Abi.Version,
      inbox: 'INBOX',
      inboxSize: options.mtu,
      counters: this.#use('memory/counters', 'COUNTERS'),
      counterCount: Counter.Count,
      staticBytes: '__heap_base',
    };
    for (const [name, value] of Object.entries(constants))
      this.#define(`export function ${name}(): usize`, [`return ${value};`]);
    // Lets a desktop host list the knowledge.
    this.#define('export function nextVariable(previous: usize): usize', [
      `return changetype<usize>(${this.#use('knowledge/table', 'variableAfter')}(changetype<${this.#use('knowledge/variable', 'Variable')} | null>(previous)));`,
    ]);

    const declarations = [...this.#statics.declarations(), `const INBOX = memory.data(${options.mtu}, 8);`];
    return {
      source: [...this.#symbols.imports(), ...declarations, ...this.#lines].join('\n'),
      hasParser,
      variableCount: this.#statics.variableCount,
      warnings: this.#warnings,
    };
  }
}

/** `front` is a desktop agent, whose core compiles the logic to bytecode. */
export function generateAgent(
  front: Agent,
  options: AgentOptions,
  linked: readonly LinkedFunction[],
): GeneratedAgent {
  return new Generator(front, options).generate(linked);
}
