import { existsSync } from 'node:fs';
import type { BufferFilter } from '../../filters/buffer-filter.js';
import type { FileFormat, FileInfo, KnowledgeBase, Recorder } from '../../index.js';
import { decodeText } from '../../text/decode.js';
import { printableLine } from '../../text/printable.js';
import { readListFile } from '../../text/read.js';
import { UsageError } from '../errors.js';
import { type Flag, option, toggle } from '../flags/flag.js';
import { anyText, byteCount, decimal, integer, nonEmpty, orInfinite } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

const STREAM_HERTZ = 100;
const STAY_LOCAL = { treatGlobalsAsLocals: true, alwaysOverwrite: true };

type PathName = FileFormat | 'initial' | 'resume' | 'checkpoint' | 'streamTo' | 'streamFrom';

/** What all the files in one direction share. */
class Direction {
  readonly prefixes: string[] = [];
  readonly filters: BufferFilter[] = [];

  /** `letter` and `verb` tell the flags of saving from those of loading. */
  flags(letter: 's' | 'l', verb: 'save' | 'load'): Flag[] {
    const files = verb === 'save' ? 'saved files' : 'loaded files';
    return [
      option(
        `-${letter}cp --${verb}-checkpoint-prefix PREFIX`,
        anyText,
        `Only ${verb} names that start like this. Repeatable`,
        (prefix) => this.prefixes.push(prefix),
      ),
      option(
        `-${letter}cpl --${verb}-prefix-list FILE`,
        nonEmpty,
        'The same, with one prefix a line',
        (path) => {
          for (const prefix of readListFile(path)) this.prefixes.push(prefix);
        },
      ),
      option(`-ssl${letter} --ssl-${verb} PASSWORD`, anyText, `AES on ${files}`, (password) =>
        this.filters.push({ kind: 'aes', password }),
      ),
      toggle(`-lz4${letter} --lz4-${verb}`, `LZ4 on ${files}`, () => this.filters.push({ kind: 'lz4' })),
      option(`-${letter}s --${verb}-size BYTES`, byteCount, 'No effect: buffers grow as needed', () => {}),
    ];
  }
}

export const filesPart = (run: Run): RunPart => new Files(run);

class Files implements RunPart {
  readonly title = 'Files';
  readonly #run: Run;
  readonly #paths: Partial<Record<PathName, string>> = {};
  readonly #saving = new Direction();
  readonly #loading = new Direction();
  readonly #range: { initialState?: number; lastState?: number } = {};
  readonly #stopPlaying = new AbortController();
  #metaPrefix: string | undefined;
  #speed = 1;
  #recorder: Recorder | undefined;
  #playing: Promise<unknown> | undefined;

  readonly flags: Flag[] = [
    this.#path('-0b --init-bin', 'initial', 'Load a binary, KaRL or JSON file first, without sending it'),
    option('--meta-prefix PREFIX', nonEmpty, "Put the header of -0b's file in variables", (prefix) => {
      this.#metaPrefix = prefix;
    }),
    this.#path('--resume', 'resume', 'If it exists, take knowledge and the clock from this checkpoint'),
    this.#path('-s --save', 'karl', 'Save all variables as KaRL at the end'),
    this.#path('-sj --save-json', 'json', 'The same as JSON'),
    this.#path('-sb --save-binary', 'binary', 'The same as a binary checkpoint'),
    this.#path('-sc --save-checkpoint', 'checkpoint', 'Add the changes since -0 to a checkpoint'),
    this.#path('-stf --stream-to', 'streamTo', 'Add every change to a recording, as it happens'),
    this.#path('-sff --stream-from', 'streamFrom', 'Play a recording for as long as the run lasts'),
    option('--speed FACTOR', orInfinite(decimal(1e-9)), 'The speed of -sff, or inf. Default 1', (speed) => {
      this.#speed = speed;
    }),
    option('--initial-state N', integer(0), 'The first state of -0b and -sff, counting from 0', (state) => {
      this.#range.initialState = state;
    }),
    option('--last-state N', integer(0), 'Their last state', (state) => {
      this.#range.lastState = state;
    }),
    ...this.#saving.flags('s', 'save'),
    ...this.#loading.flags('l', 'load'),
  ];

  constructor(run: Run) {
    this.#run = run;
  }

  #path(names: string, name: PathName, help: string): Flag {
    return option(`${names} FILE`, nonEmpty, help, (path) => {
      this.#paths[name] = path;
    });
  }

  #options({ prefixes, filters }: Direction) {
    const onWarning = (message: string) =>
      this.#run.printer.diagnostic(`karlet: warning: ${printableLine(message)}\n`);
    return { prefixes, filters, onWarning };
  }

  async configure(): Promise<void> {
    const { initial, resume, streamFrom, karl, json, binary, checkpoint } = this.#paths;
    const { initialState = 0, lastState = initialState } = this.#range;
    if (lastState < initialState) throw new UsageError('--last-state cannot be below --initial-state');
    // With something to load and somewhere to show or put it, there is no need to wait for logic.
    const hasOutput = this.#run.hasReport || (karl ?? json ?? binary ?? checkpoint) !== undefined;
    this.#run.hasTask ||= hasOutput && (initial ?? resume ?? streamFrom) !== undefined;

    const { filters } = this.#loading;
    if (filters.length === 0) return;
    const { readUnfiltered } = await import('../../checkpoint/text-file.js');
    this.#run.readLogicFile = (path) => decodeText(readUnfiltered(path, filters), path);
  }

  async load(kb: KnowledgeBase): Promise<void> {
    const { initial, resume, streamTo, streamFrom } = this.#paths;
    const loading = this.#options(this.#loading);
    if (streamTo !== undefined) {
      this.#recorder = await kb.record(streamTo, { ...this.#options(this.#saving), hertz: STREAM_HERTZ });
    }
    if (streamFrom !== undefined) {
      const { play } = await import('../../checkpoint/player.js');
      const options = {
        ...loading,
        ...this.#range,
        speed: this.#speed,
        share: true,
        signal: this.#stopPlaying.signal,
      };
      this.#playing = play(kb.agent, streamFrom, options).catch(kb.agent.onError);
    }
    if (initial !== undefined) {
      this.#run.printer.debug(`Loading ${initial}`);
      const info = await kb.load(initial, { ...loading, ...this.#range });
      if (info && this.#metaPrefix !== undefined) describe(kb, this.#metaPrefix, info);
    }
    if (resume !== undefined && existsSync(resume)) {
      this.#run.printer.debug(`Resuming from ${resume}`);
      const filters = loading.filters.length > 0 ? loading.filters : this.#saving.filters;
      await kb.load(resume, { ...loading, filters, resume: true });
    }
  }

  /** What has been loaded or initialized is no change for `-sc`. */
  initialize(kb: KnowledgeBase): void {
    if (this.#paths.checkpoint !== undefined) kb.agent.variables.takeTracked();
  }

  /** One file that cannot be written does not cost the others. */
  async save(kb: KnowledgeBase): Promise<void> {
    this.#stopPlaying.abort();
    const { onError } = kb.agent;
    const options = this.#options(this.#saving);
    const { checkpoint } = this.#paths;
    if (checkpoint !== undefined) await kb.saveCheckpoint(checkpoint, options).catch(onError);
    for (const format of ['karl', 'json', 'binary'] as const) {
      const path = this.#paths[format];
      if (path !== undefined) await kb.save(path, { ...options, format }).catch(onError);
    }
  }

  async close(): Promise<void> {
    this.#stopPlaying.abort();
    await this.#playing;
    this.#recorder?.close();
  }
}

function describe(kb: KnowledgeBase, prefix: string, info: FileInfo): void {
  const fields = {
    originator: info.originator,
    version: info.version,
    states: BigInt(info.states),
    initial_timestamp: info.initialTimestamp,
    last_timestamp: info.lastTimestamp,
    current_timestamp: kb.evaluate('#get_time()') as bigint,
    initial_lamport_clock: info.initialClock,
    last_lamport_clock: info.lastClock,
  };
  for (const [name, value] of Object.entries(fields)) {
    kb.set(`${prefix}.${name}`, typeof value === 'bigint' ? BigInt.asIntN(64, value) : value, STAY_LOCAL);
  }
}
