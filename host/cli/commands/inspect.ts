import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { warn } from '../../checkpoint/checks.js';
import type { BufferFilter } from '../../filters/buffer-filter.js';
import { Schemas } from '../../inspect/any.js';
import { inspect } from '../../inspect/inspection.js';
import type { InspectSettings } from '../../inspect/settings.js';
import { printableText } from '../../text/printable.js';
import { readListFile, readTextFile } from '../../text/read.js';
import { describeError, EXIT_USAGE, UsageError } from '../errors.js';
import { configFileFlag, type FlagGroup, option, toggle } from '../flags/flag.js';
import { parseCommandLine } from '../flags/parse.js';
import { anyText, byteCount, integer, nonEmpty } from '../flags/values.js';
import { versionLine } from '../version.js';

/** What `stk_inspect` gave for a malformed `-n`. */
const EXIT_BAD_PAIR = 255;

class BadPair extends Error {}

/** The flags, what they have said so far, and the lines that echo them. */
class InspectFlags {
  readonly echoes: string[] = [];
  wantsVersion = false;
  readonly #loadPrefixes: string[] = [];
  readonly #filters: BufferFilter[] = [];
  readonly #batches: string[] = [];
  #batchFile: string | undefined;
  #check = '';
  #checkFile: string | undefined;

  readonly settings: InspectSettings = {
    path: '',
    read: { prefixes: this.#loadPrefixes, filters: this.#filters },
    eventLines: [],
    check: undefined,
    printPrefixes: [],
    printsSummary: true,
    printsStats: false,
    printsKnowledge: false,
    summaryFile: undefined,
    recordsCsv: undefined,
    statisticsCsv: undefined,
    schemas: new Schemas((message) => warn({}, message)),
    isJson: false,
    isDebugging: false,
    showsProgress: false,
    logLevel: undefined,
  };

  #echo(text: string): void {
    this.echoes.push(`  ${printableText(text)}\n`);
  }

  #trace(text: string): void {
    if (this.settings.isDebugging) this.#echo(text);
  }

  /** With a `trace`, `-g` echoes the value after it. */
  #set<Key extends keyof InspectSettings>(key: Key, trace?: string): (value: InspectSettings[Key]) => void {
    return (value) => {
      this.settings[key] = value;
      if (trace) this.#trace(`${trace} ${value}`);
    };
  }

  #input(): FlagGroup {
    const { read } = this.settings;
    const flags = [
      option(
        '-f --stk-file --logfile FILE',
        nonEmpty,
        'The file to inspect',
        this.#set('path', 'Loading file'),
      ),
      option(
        '-lcp --load-checkpoint-prefix PREFIX',
        anyText,
        'Read only names that start like this. Repeatable',
        (prefix) => {
          this.#loadPrefixes.push(prefix);
          this.#trace(`Limiting load to prefix ${prefix}`);
        },
      ),
      option('-lcpl --load-prefix-list FILE', nonEmpty, 'The same, with one prefix a line', (path) => {
        for (const prefix of readListFile(path)) this.#loadPrefixes.push(prefix);
      }),
      option('--initial-state N', integer(0), 'The first state to read, counting from 0', (state) => {
        read.initialState = state;
      }),
      option('--last-state N', integer(0), 'The last state to read', (state) => {
        read.lastState = state;
      }),
      option(
        '-ssl --ssl -ssll --ssl-load --password PASSWORD',
        anyText,
        'For an encrypted file',
        (password) => this.#filters.push({ kind: 'aes', password }),
      ),
      toggle('-lz4 --lz4 -lz4l --lz4-load', 'No effect: LZ4 is detected', () => {}),
      option('-ls --load-size BYTES', byteCount, 'No effect: buffers grow as needed', (size) =>
        this.#trace(`Setting load size to ${size}`),
      ),
    ];
    return { title: 'Input', flags };
  }

  #logic(): FlagGroup {
    const flags = [
      option(
        '-b --batch EVENTS',
        anyText,
        "Lines of 'SECONDS: command; command'. Try '0: help'. Repeatable",
        (text) => {
          if (text !== '' || this.#batches.length > 0) this.#batches.push(text);
          this.#echo(`Loading batch events ${this.#batches.join('\n')}`);
        },
      ),
      option('-bf --batch-file FILE', nonEmpty, 'Events from a file', (path) => {
        this.#batchFile = path;
        this.#echo(`Loading batch events from file ${path}`);
      }),
      option(
        '-c --check LOGIC',
        anyText,
        "Exit with 1 unless this holds of the statistics, as in 'x.hz > 5'",
        (logic) => {
          this.#check = logic;
          this.#echo(`Loading stats check from command line ${logic}`);
        },
      ),
      option('-chf --check-file FILE', nonEmpty, 'A check from a file, which must hold too', (path) => {
        this.#checkFile = path;
        this.#echo(`Loading stats check from file ${path}`);
      }),
    ];
    return { title: 'Events and checks', flags };
  }

  #output(): FlagGroup {
    const { settings } = this;
    const flags = [
      toggle('-k --print-knowledge', 'Print the final values', () => this.#set('printsKnowledge')(true)),
      toggle('-ks --print-stats', 'Print the statistics again', () => this.#set('printsStats')(true)),
      option('-kp --print-prefix PREFIX...', anyText, 'Print only names that start like this', (prefix) => {
        settings.printPrefixes.push(prefix);
        this.#trace(`Limiting results to prefix ${prefix}`);
      }),
      option('-kpl --print-prefix-list FILE', nonEmpty, 'The same, with one prefix a line', (path) => {
        settings.printPrefixes = settings.printPrefixes.concat(readListFile(path));
      }),
      toggle('-ns --no-summary', 'Leave out the summary', () => this.#set('printsSummary')(false)),
      option(
        '-s --save FILE',
        nonEmpty,
        'Write the summary to a file',
        this.#set('summaryFile', 'Saving results to'),
      ),
      toggle('--json', 'Print one JSON object in place of the text', () => this.#set('isJson')(true)),
      option('--csv FILE', nonEmpty, 'Export every record; - is standard output', this.#set('recordsCsv')),
      option(
        '--stats-csv FILE',
        nonEmpty,
        'Export the statistics in the same way',
        this.#set('statisticsCsv'),
      ),
      toggle('--progress', 'Report progress even if standard error is no terminal', () =>
        this.#set('showsProgress')(true),
      ),
      toggle('-g --debug', 'Echo later flags, and announce each step', () => this.#set('isDebugging')(true)),
      option(
        '-l --level N',
        integer(-(2 ** 31), 2 ** 31 - 1),
        'The log level of #print',
        this.#set('logLevel', 'Setting log level to'),
      ),
      toggle('-v --version', 'Print the version to standard error, and carry on', () => {
        this.wantsVersion = true;
      }),
      configFileFlag,
    ];
    return { title: 'Output and configuration', flags };
  }

  #schemas(): FlagGroup {
    const { schemas } = this.settings;
    const flags = [
      option('-ni DIR[:DIR]', nonEmpty, 'Folders that schemas import from', (folders) =>
        schemas.importFolders.push(...folders.split(':')),
      ),
      option('-n TAG:TYPE', anyText, 'The struct that a tag stands for. Repeatable', (pair) => {
        const [, tag, struct] = /^([^:]+):([^:]+)$/.exec(pair) ?? [];
        if (!tag || !struct) throw new BadPair(`-n: expected TAG:TYPE, not '${pair}'`);
        schemas.structs.set(tag, struct);
      }),
      option(
        '-nf --capnp FILE',
        nonEmpty,
        'A schema for the pairs so far. It needs -ni and -n first',
        (path) => {
          if (schemas.importFolders.length > 0 && schemas.structs.size > 0) schemas.register(path);
          else warn({}, `the schema ${path} is skipped, since -ni and -n must come before it`);
        },
      ),
    ];
    return { title: "Cap'n Proto objects", flags };
  }

  groups(): FlagGroup[] {
    return [this.#input(), this.#logic(), this.#output(), this.#schemas()];
  }

  #readCheck(): InspectSettings['check'] {
    const path = this.#checkFile;
    if (path === undefined) return this.#check === '' ? undefined : { text: this.#check, origin: '<check>' };
    const text = readTextFile(path);
    if (text.trim() === '') throw new Error(`${path} holds no check`);
    // The line break ends a comment on the file's last line.
    return this.#check === ''
      ? { text, origin: path }
      : { text: `${this.#check}&&(${text}\n)`, origin: `<check and ${path}>` };
  }

  /** Reads the files that the flags name. */
  complete(): void {
    const { settings } = this;
    const batchFile = this.#batchFile === undefined ? [] : [readTextFile(this.#batchFile)];
    settings.eventLines = [...batchFile, ...this.#batches].flatMap((text) => text.split('\n'));
    settings.check = this.#readCheck();
    settings.schemas.checkBindings();
  }
}

/** Returns whether the text report may use standard output. */
function checkOutputs({ path, isJson, summaryFile, recordsCsv, statisticsCsv }: InspectSettings): boolean {
  const identity = (file: string) => {
    const status = statSync(file, { throwIfNoEntry: false, bigint: true });
    return status && `${status.dev}:${status.ino}`;
  };
  for (const output of [summaryFile, recordsCsv, statisticsCsv]) {
    if (output !== undefined && identity(output) !== undefined && identity(output) === identity(path)) {
      throw new UsageError(`writing ${output} would replace the file being inspected`);
    }
  }
  const claims = [isJson, recordsCsv === '-', statisticsCsv === '-'].filter(Boolean).length;
  if (claims > 1) throw new UsageError('only one of --json, --csv and --stats-csv can use standard output');
  return claims === 0;
}

async function run(args: string[]): Promise<number> {
  const flags = new InspectFlags();
  const { settings } = flags;
  const command = {
    usage: 'karlet inspect [-f] FILE [FLAGS]',
    description:
      "Summarizes, checks and exports a recording or checkpoint. It takes the flags of MADARA's stk_inspect.",
    groups: flags.groups(),
    operand(path: string) {
      if (settings.path !== '') throw new UsageError(`unexpected argument '${path}'`);
      settings.path = path;
    },
  };
  if (!args.includes('-h') && !args.includes('--help')) {
    parseCommandLine({ ...command, defaultConfigFile: join(homedir(), '.madara', 'stk_inspect.cfg') }, []);
    if (settings.isDebugging) flags.echoes.push('Inspection settings:\n');
  }
  if (!parseCommandLine(command, args)) return 0;
  if (flags.wantsVersion) process.stderr.write(versionLine());
  if (settings.path === '') {
    if (flags.wantsVersion) return 0;
    throw new UsageError('name the file to inspect with -f FILE');
  }
  const printsText = checkOutputs(settings);
  flags.complete();

  const write = (text: string) => printsText && text !== '' && process.stdout.write(text);
  write(flags.echoes.join(''));
  return inspect(settings, write, printsText ? write : (text) => process.stderr.write(text));
}

/** Exit code 1 is kept for a false check. */
export async function main(args: string[]): Promise<void> {
  try {
    process.exitCode = await run(args);
  } catch (error) {
    if (error instanceof UsageError) throw error;
    process.stderr.write(describeError(error));
    process.exitCode = error instanceof BadPair ? EXIT_BAD_PAIR : EXIT_USAGE;
  }
}
