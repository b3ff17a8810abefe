// One run of `karlet inspect`. Its text is `stk_inspect`'s, to the byte.

import { warn } from '../checkpoint/checks.js';
import type { FileInfo } from '../checkpoint/options.js';
import { StateReader } from '../checkpoint/state-reader.js';
import { type Batch, END_OF_TIME } from '../engine/core-checkpoint.js';
import { printableLine } from '../text/printable.js';
import type { Commands } from './commands.js';
import { type BatchEvent, describeEvent, Exit, parseEvents } from './events.js';
import { Progress } from './progress.js';
import type { InspectSettings } from './settings.js';
import { Statistics } from './statistics.js';

/** Takes the text report, which gives way when standard output has another format. */
export type Write = (text: string) => void;

class Inspection {
  readonly #settings: InspectSettings;
  readonly #write: Write;
  readonly #events: BatchEvent[];
  readonly #outputs = new Map<BatchEvent, string>();
  readonly #statistics: Statistics;
  readonly #converse: Write;
  #commands: Commands | undefined;
  #fired = 0;
  #progress: Progress | undefined;

  constructor(settings: InspectSettings, write: Write, converse: Write) {
    this.#settings = settings;
    this.#write = write;
    this.#events = parseEvents(settings.eventLines);
    this.#statistics = new Statistics(settings, settings.check !== undefined || this.#events.length > 0);
    this.#converse = converse;
  }

  /** A plain summary needs none of what logic does, and starts sooner without it. */
  async #loadCommands(): Promise<Commands> {
    this.#commands ??= new (await import('./commands.js')).Commands(
      this.#statistics,
      this.#settings,
      this.#converse,
    );
    return this.#commands;
  }

  #debug(text: string): void {
    if (this.#settings.isDebugging) this.#write(text);
  }

  #listEvents(): void {
    this.#write(this.#events.map((event) => `${printableLine(describeEvent(event))}\n`).join(''));
  }

  #dueEvent(): BatchEvent | undefined {
    const event = this.#events[this.#fired];
    if (!event) return undefined;
    const { start, latest } = this.#statistics.tallies.totals;
    return latest - start >= event.offset ? event : undefined;
  }

  async #fireDueEvents(): Promise<void> {
    for (let event = this.#dueEvent(); event; event = this.#dueEvent()) {
      this.#progress?.hide();
      event.firedAt = this.#statistics.tallies.totals.latest;
      let output = '';
      const commands = await this.#loadCommands();
      commands.write = this.#settings.isJson ? (text) => (output += text) : this.#write;
      for (const command of event.commands) event.result += await commands.run(command);
      this.#outputs.set(event, output);
      this.#debug(`Event ${this.#fired}: Triggered\n`);
      ++this.#fired;
    }
  }

  async #scan(reader: StateReader): Promise<FileInfo> {
    const progress = new Progress('Reading', reader.size, this.#settings.showsProgress);
    this.#progress = progress;
    let first: Batch | undefined;
    let last: Batch | undefined;
    await this.#fireDueEvents();
    for (let batch = reader.next(); batch; batch = reader.next()) {
      first ??= batch;
      last = batch;
      do {
        this.#statistics.tallies.count(reader.cursor, this.#events[this.#fired]?.offset ?? END_OF_TIME);
        if (this.#dueEvent()) await this.#fireDueEvents();
      } while (reader.cursor.nextTime !== undefined);
      progress.update(reader.place.offset);
    }
    progress.finish();
    return reader.describe(first, last);
  }

  async #summarize(): Promise<void> {
    const { printsSummary, printsStats, check, summaryFile } = this.#settings;
    const needsFigures = printsStats || check !== undefined;
    if (!printsSummary && !needsFigures) return;
    const summary = printsSummary ? this.#statistics.list('statistics') : '';
    if (summaryFile !== undefined) {
      this.#debug(`Saving results to ${printableLine(summaryFile)}...`);
      (await import('../checkpoint/atomic.js')).replaceFile(summaryFile, [summary]);
      this.#debug(' done\n');
      return;
    }
    if (printsSummary) this.#debug('Printing results to stdout...\n');
    if (needsFigures) this.#debug('Calculating stats...\n');
    this.#write(summary);
  }

  async #report(): Promise<void> {
    const { printsStats, printsKnowledge, isJson } = this.#settings;
    const { late, worst, zeros } = this.#statistics.tallies.totals;
    if (late > 0) this.#write(`Out of order tois=${late}: max time ooo=${worst.lag}: zeros=${zeros}\n`);
    await this.#summarize();
    if (isJson) return;
    if (printsStats) this.#write(`Printing stats:\n${this.#statistics.list('statistics')}`);
    if (printsKnowledge) this.#write(`Printing final KB:\n${this.#statistics.list('values')}`);
    if (this.#events.length === 0) return;
    this.#debug('\nPrinting batch events:\n');
    this.#listEvents();
    this.#debug('\n');
  }

  async #export(reader: StateReader): Promise<void> {
    const { recordsCsv, statisticsCsv, schemas, showsProgress } = this.#settings;
    if (recordsCsv === undefined && statisticsCsv === undefined) return;
    const { recordRows, statisticsRows, writeCsv } = await import('./csv.js');
    if (statisticsCsv !== undefined) await writeCsv(statisticsCsv, statisticsRows(this.#statistics.rows()));
    if (recordsCsv === undefined) return;
    reader.rewind();
    const { tallies, prefixes } = this.#statistics;
    this.#progress = new Progress('Exporting', reader.size, showsProgress);
    await writeCsv(recordsCsv, recordRows(reader, tallies.totals.start, prefixes, schemas, this.#progress));
  }

  async #read(): Promise<FileInfo> {
    const { path, read } = this.#settings;
    const onWarning = (message: string) => {
      this.#progress?.hide();
      warn(read, message);
    };
    const reader = StateReader.open(this.#statistics.tallies.core, path, { ...read, onWarning });
    try {
      this.#debug('Batch events:\n');
      this.#listEvents();
      this.#debug('Creating CheckpointReader with file contents... done\nIterating through updates... ');
      const info = await this.#scan(reader);
      this.#debug('done\n');
      await this.#export(reader);
      return info;
    } finally {
      this.#progress?.hide();
      reader.close();
    }
  }

  async run(): Promise<number> {
    const { check, isJson } = this.#settings;
    const scopes = check && (await this.#loadCommands()).scopes;
    // Compiled first, so that a mistake is found before a long file is read.
    const logic = check && scopes?.figures().programs.compile(check.text, check.origin);
    const info = await this.#read();
    await this.#report();

    const figures = scopes?.figures();
    const hasPassed = logic && figures?.logic.isTrue(figures.evaluate(logic, undefined));
    if (hasPassed !== undefined) this.#write(`Result: ${hasPassed ? 'SUCCESS' : 'FAIL'}\n`);
    if (isJson) {
      const { jsonReport } = await import('./json-report.js');
      const findings = { info, events: this.#events, outputs: this.#outputs, hasPassed };
      process.stdout.write(jsonReport(this.#settings, this.#statistics, findings));
    }
    return hasPassed === false ? 1 : 0;
  }

  close(): void {
    this.#commands?.close();
    this.#statistics.tallies.core.dispose();
  }
}

/** Resolves with the exit code. `converse` takes what the shell prints. */
export async function inspect(settings: InspectSettings, write: Write, converse: Write): Promise<number> {
  const inspection = new Inspection(settings, write, converse);
  try {
    return await inspection.run();
  } catch (error) {
    if (error instanceof Exit) return error.code;
    throw error;
  } finally {
    inspection.close();
  }
}
