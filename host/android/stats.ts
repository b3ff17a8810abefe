// What `top`, /proc/meminfo and /proc/stat say, and MAAL's layouts for it.

import type { Value } from '../engine/value.js';

export interface Sample {
  /** In kB. Absent if it could not be read. */
  memory?: { free: number; total: number };
  /** Whole percentages of all cores together. Absent if `top` was not understood. */
  cpu?: { total: number; user: number; system: number };
  /** What `top` printed, trimmed, without its terminal codes. */
  top: string;
}

export interface ProcStats {
  user: number;
  system: number;
  io: number;
  processes: number;
  switches: number;
}

const CPU_LINES = [
  // Android up to 7.
  /User\s+(?<user>\d+)%,\s+System\s+(?<system>\d+)%/,
  // Toybox, from Android 8, where each core counts 100.
  /(?<whole>[1-9]\d*)%cpu\s+(?<user>\d+)%user\s+\d+%nice\s+(?<system>\d+)%sys/,
  // BusyBox.
  /CPU:\s+(?<user>[\d.]+)% usr\s+(?<system>[\d.]+)% sys/,
];

// biome-ignore lint/suspicious/noControlCharactersInRegex: toybox draws a screen even when it has no terminal
const TERMINAL_CODES = /\x1b\[[\d;?]*[A-Za-z]|\r/g;

export function parseSample(topOutput: string, meminfo: string): Sample {
  const top = topOutput.replace(TERMINAL_CODES, '').trim();
  const sample: Sample = { top };
  const [free, total] = ['MemFree', 'MemTotal'].map(
    (name) => new RegExp(`^${name}:\\s+(\\d+) kB`, 'm').exec(meminfo)?.[1],
  );
  if (free && total) sample.memory = { free: Number(free), total: Number(total) };
  const found = CPU_LINES.map((line) => line.exec(top)?.groups).find(Boolean);
  if (found) {
    const share = (text?: string): number => Math.round((Number(text) * 100) / Number(found.whole ?? 100));
    const [user, system] = [share(found.user), share(found.system)];
    sample.cpu = { total: user + system, user, system };
  }
  return sample;
}

/** With no final line end. */
export function formatSample({ memory, cpu, top }: Sample, { simplified = false } = {}): string {
  const heading = memory
    ? `Memory: ${memory.free} kB free of ${memory.total} kB`
    : 'Memory: Error free of Error';
  if (!simplified) return `${heading}\n${top}\n${'-'.repeat(13)}`;
  return `${heading}. CPU: ${cpu ? `Total ${cpu.total}% (User: ${cpu.user}% Sys: ${cpu.system}%)` : 'Error in top output'}`;
}

/** Takes a copy of /proc/stat, or what `formatProcStats` wrote. */
export function parseProcStats(text: string): ProcStats {
  const brief = /User (\d+)\. System (\d+)\. IO (\d+)\.\s+Processes: Num (\d+)\. Switches (\d+)\./.exec(text);
  const raw = [/^cpu\s+(\d+)\s+\d+\s+(\d+)\s+\d+\s+(\d+)/m, /^processes\s+(\d+)/m, /^ctxt\s+(\d+)/m];
  const numbers = (brief?.slice(1) ?? raw.flatMap((line) => line.exec(text)?.slice(1) ?? [])).map(Number);
  if (numbers.length !== 5)
    throw new RangeError('this is neither a copy of /proc/stat nor the output of proc-stats -s');
  const [user = 0, system = 0, io = 0, processes = 0, switches = 0] = numbers;
  return { user, system, io, processes, switches };
}

/** The first line ends in a space, and the second in no line end. */
export function formatProcStats({ user, system, io, processes, switches }: ProcStats): string {
  return `Clockticks: User ${user}. System ${system}. IO ${io}. \nProcesses: Num ${processes}. Switches ${switches}.`;
}

/** The absolute differences. */
export function compareProcStats(first: ProcStats, second: ProcStats): ProcStats {
  const difference = { ...first };
  for (const key of Object.keys(first) as (keyof ProcStats)[])
    difference[key] = Math.abs(first[key] - second[key]);
  return difference;
}

/** A sample or statistics as variables under `prefix`, such as `phone.cpu.total`, for a knowledge base's `set`. */
export function toKnowledge(prefix: string, measured: Sample | ProcStats): Map<string, Value> {
  const parts = 'top' in measured ? { memory: measured.memory, cpu: measured.cpu } : { stat: measured };
  return new Map(
    Object.entries(parts).flatMap(([part, numbers = {}]) =>
      Object.entries<number>({ ...numbers }).map(
        ([name, value]) => [`${prefix}.${part}.${name}`, BigInt(value)] as const,
      ),
    ),
  );
}
