import { Setting } from '../../assembly/abi.js';
import { Bytes, TallyField, TotalField } from '../../assembly/checkpoint/abi.js';
import { Core } from './core.js';
import { type RawEntry, rawEntryAt, rawNameAt, type StateCursor } from './core-checkpoint.js';
import type { Services } from './core-imports.js';
import type { Engine } from './engine.js';

/** The records of one variable. Names are raw, and times are in nanoseconds. */
export interface Tally {
  name: string;
  updates: bigint;
  bytes: bigint;
  minSize: bigint;
  maxSize: bigint;
  first: bigint;
  last: bigint;
  /** Records whose time was below the latest so far. */
  late: bigint;
  lastValue(): RawEntry;
}

export interface Totals {
  start: bigint;
  latest: bigint;
  late: bigint;
  /** Late records with a time of 0. */
  zeros: bigint;
  /** The first largest lag: the latest time then, the late records in a row, and the last variable in order. */
  worst: { lag: bigint; time: bigint; run: bigint; leader: string };
}

/** No logic runs here and nothing is sent. */
const LIMITS = {
  memory: 2 ** 30,
  valueBytes: 2 ** 28,
  nesting: 0,
  callDepth: 0,
  steps: 0,
  queueLength: 0,
  maxFragmentSize: 0,
  largestDatagram: 0,
};

/** The statistics of a recording. They take a core to themselves, and spare the loading of a whole agent. */
export class Tallies {
  /** For the reader whose records are counted. */
  readonly core: Core;
  readonly #countsPairs: boolean;

  /** Pairs can outnumber variables by far, so they are counted only on request. */
  constructor(engine: Engine, services: Services, countsPairs: boolean) {
    this.core = new Core(engine, services, LIMITS);
    this.core.exports.configure(Setting.ValueBytes, LIMITS.valueBytes);
    this.#countsPairs = countsPairs;
  }

  /** Counts the cursor's records, stopping early once the times so far cover `span`. */
  count(cursor: StateCursor, span: bigint): void {
    this.core.check(this.core.exports.tallySaved(cursor.address, span, Number(this.#countsPairs)));
  }

  get totals(): Totals {
    const at = this.core.exports.tallyTotals();
    const field = (index: TotalField) => this.core.memory.u64(at + 8 * index);
    const leader = Number(field(TotalField.WorstLeader));
    return {
      start: field(TotalField.Start),
      latest: field(TotalField.Latest),
      late: field(TotalField.Late),
      zeros: field(TotalField.Zeros),
      worst: {
        lag: field(TotalField.WorstLag),
        time: field(TotalField.WorstTime),
        run: field(TotalField.WorstRun),
        leader: leader ? rawNameAt(this.core, leader) : '',
      },
    };
  }

  #field(variable: number, index: TallyField): bigint {
    return this.core.memory.u64(variable - Bytes.Tally + 8 * index);
  }

  *#having(index: TallyField): Generator<number> {
    const { nextVariable } = this.core.exports;
    for (let variable = nextVariable(0); variable; variable = nextVariable(variable)) {
      if (this.#field(variable, index)) yield variable;
    }
  }

  /** In byte order of name. */
  variables(): Tally[] {
    return Array.from(this.#having(TallyField.Updates), (variable) => ({
      name: rawNameAt(this.core, variable),
      updates: this.#field(variable, TallyField.Updates),
      bytes: this.#field(variable, TallyField.Bytes),
      minSize: this.#field(variable, TallyField.MinSize),
      maxSize: this.#field(variable, TallyField.MaxSize),
      first: this.#field(variable, TallyField.First),
      last: this.#field(variable, TallyField.Last),
      late: this.#field(variable, TallyField.Late),
      lastValue: () => rawEntryAt(this.core, variable),
    })).sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** How many late records of `name` came directly after a record of `before`. */
  pairs(): { name: string; before: string; late: bigint }[] {
    return Array.from(this.#having(TallyField.Subject), (pair) => ({
      name: rawNameAt(this.core, Number(this.#field(pair, TallyField.Subject))),
      before: rawNameAt(this.core, Number(this.#field(pair, TallyField.Before))),
      late: this.#field(pair, TallyField.Late),
    }));
  }
}
