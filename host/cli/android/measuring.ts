// MAAL's three scripts: monitor, proc-stats and stats-cmp.

import {
  compareProcStats,
  formatProcStats,
  formatSample,
  Phone,
  type ProcStats,
  parseProcStats,
  type Sample,
  toKnowledge,
} from '../../android/index.js';
import type { Exchange } from '../../kats/exchange.js';
import { readTextFile } from '../../text/read.js';
import { UsageError } from '../errors.js';
import type { FlagGroup } from '../flags/flag.js';
import { decimal, integer, nonEmpty, orInfinite } from '../flags/values.js';
import { pause } from '../interrupt.js';
import { SharedFlags } from '../kats/network.js';
import { held, switched } from './driving.js';
import { type Session, type Tool, type Turn, writeText } from './session.js';

/** As in the original. */
const EXIT_NO_FILES = 3;

const outfileFlag = () => held('--outfile --file FILE', nonEmpty, 'Write to a file');
const simplifiedFlag = () => switched('-s --simplified', 'Print the short form');

/** `--publish` and its transport. The defaults are those of KATS, whose conditions are to test the values. */
class Publisher {
  readonly #prefix = held(
    '--publish PREFIX',
    nonEmpty,
    'Also share the numbers as variables, such as PREFIX.cpu.total',
  );
  readonly #domain = held('-d --domain NAME', nonEmpty, 'The domain. Default KATS');
  readonly #shared = new SharedFlags();
  #exchange: Exchange | undefined;

  groupsBeside(flags: FlagGroup['flags']): FlagGroup[] {
    const own = {
      title: 'Publishing, by default on multicast 239.255.0.1:4150',
      flags: [this.#prefix, this.#domain],
    };
    return [own, ...this.#shared.groupsBeside([own, { title: '', flags }])];
  }

  async during(work: () => Promise<void>): Promise<void> {
    const options = await this.#shared.options();
    if (this.#prefix.value === undefined) {
      if (options.transport) throw new UsageError('a transport needs --publish PREFIX');
      return work();
    }
    const { openExchange } = await import('../../kats/network.js');
    const warn = (text: string) => process.stderr.write(`karlet: ${text}\n`);
    this.#exchange = await openExchange(
      options.transport,
      { ...options, domain: this.#domain.value ?? options.domain },
      warn,
    );
    try {
      await work();
    } finally {
      await this.#exchange.close();
    }
  }

  publish({ phone, index }: Turn, measured: Sample | ProcStats, count: number): void {
    const prefix = `${this.#prefix.value}${index === undefined ? '' : `.${index}`}`;
    this.#exchange?.write(
      toKnowledge(prefix, measured)
        .set(`${prefix}.serial`, phone.serial)
        .set(`${prefix}.samples`, BigInt(count)),
    );
  }

  get isOn(): boolean {
    return this.#exchange !== undefined;
  }
}

function createMonitor(session: Session): ReturnType<Tool['create']> {
  const period = held('--period --frequency SECONDS', decimal(0.001), 'The pause between samples. Default 5');
  const time = held(
    '--killtime --runtime --timeout SECONDS',
    orInfinite(decimal(0)),
    'Take this time / period samples. Default 120',
  );
  const iterations = held('-n -i --iters N', integer(-1), 'Take this many samples instead');
  const processes = held('-p --processes N', integer(1, 10_000), 'How many processes top lists. Default 5');
  const clearLog = switched('--clearlog --purgelog --flushlog', 'Clear the log first');
  const logFile = held('--logcat FILE', nonEmpty, 'Save the log at the end');
  const [simplified, outfile] = [simplifiedFlag(), outfileFlag()];
  const flags = [period, time, iterations, processes, simplified, outfile, clearLog, logFile];
  const publisher = new Publisher();

  async function watch(turn: Turn): Promise<void> {
    const { phone, signal } = turn;
    const seconds = period.value ?? 5;
    // 0.3 / 0.1 falls just short of 3.
    const samples = Math.max(iterations.value ?? 0, 0) || Math.floor((time.value ?? 120) / seconds + 1e-9);
    const write = turn.open(outfile.value);
    const writeLog = logFile.value === undefined ? undefined : turn.open(logFile.value);
    if (clearLog.value) await phone.clearLog();
    try {
      for (let count = 1; count <= samples && !signal.aborted; count++) {
        const sample = await phone.sample(processes.value);
        write(`${formatSample(sample, { simplified: simplified.value })}\n`);
        publisher.publish(turn, sample, count);
        if (count < samples) await pause(seconds, signal);
      }
    } catch (error) {
      // A signal is the usual way to end a monitor early.
      if (!signal.aborted) throw error;
    }
    writeLog?.(await new Phone(phone.serial, session.options).logcat());
  }
  return {
    flags,
    groups: publisher.groupsBeside(flags),
    run: () => publisher.during(() => session.each(watch)),
  };
}

function createProcStats(session: Session): ReturnType<Tool['create']> {
  const [simplified, outfile] = [simplifiedFlag(), outfileFlag()];
  const flags = [simplified, outfile];
  const publisher = new Publisher();

  async function read(turn: Turn): Promise<void> {
    const { stdout } = await turn.phone.shell('cat', '/proc/stat');
    const ending = outfile.value === undefined ? '\n' : '';
    const text = simplified.value ? formatProcStats(parseProcStats(stdout)) + ending : stdout;
    turn.open(outfile.value)(text);
    if (publisher.isOn) publisher.publish(turn, parseProcStats(stdout), 1);
  }
  return {
    flags,
    groups: publisher.groupsBeside(flags),
    run: () => publisher.during(() => session.each(read)),
  };
}

function readStats(path: string): ProcStats {
  const text = readTextFile(path);
  try {
    return parseProcStats(text);
  } catch (error) {
    throw new Error(`${path}: ${(error as Error).message}`);
  }
}

function createComparison(): ReturnType<Tool['create']> {
  const first = held('--infile1 --firstfile FILE', nonEmpty, 'From proc-stats, with or without -s');
  const second = held('--infile2 --secondfile FILE', nonEmpty, 'The same, from another time');
  const outfile = outfileFlag();
  const unused = 'Accepted, as in the original, with no effect';
  return {
    flags: [
      first,
      second,
      outfile,
      switched('-s --simplified', unused),
      held('--device --serial SERIAL', nonEmpty, unused),
    ],
    async run() {
      if (first.value === undefined || second.value === undefined) {
        process.stderr.write('karlet: stats-cmp needs two files: give --infile1 and --infile2\n');
        process.exitCode = EXIT_NO_FILES;
        return;
      }
      const text = formatProcStats(compareProcStats(readStats(first.value), readStats(second.value)));
      if (outfile.value === undefined) process.stdout.write(`${text}\n`);
      else writeText(outfile.value, text);
    },
  };
}

export const MEASURING_TOOLS = {
  monitor: { summary: 'Sample memory and CPU use', create: createMonitor },
  'proc-stats': { summary: 'Print /proc/stat, or its main counters', create: createProcStats },
  'stats-cmp': {
    summary: 'Print the difference of two proc-stats files',
    create: createComparison,
    isLocal: true,
  },
} satisfies Record<string, Tool>;
