// Running adb, with no local shell.

import { execFile } from 'node:child_process';
import { checkNumber } from '../options/checks.js';

const DEFAULT_TIMEOUT = 120;
const MOST_OUTPUT_BYTES = 256 * 2 ** 20;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const LONGEST_QUOTE = 200;

export interface AdbOptions {
  /** The program. Default: the `ADB` environment variable, or `adb`. */
  adb?: string;
  /** Seconds that one adb command may take. Default 120; `Infinity` lifts it. */
  timeout?: number;
  /** Ends the command that is running, which then throws. */
  signal?: AbortSignal;
}

/** With LF line ends, though the shell of an old phone sends CRLF. */
export interface AdbResult {
  stdout: string;
  stderr: string;
}

/** adb could not be run, or it or the phone reported a failure. */
export class AdbError extends Error {
  override readonly name = 'AdbError';
  /** adb's exit status, if it exited. It is 0 where a failure showed only in the output. */
  readonly status: number | undefined;
  readonly stdout: string;
  readonly stderr: string;

  /** @internal */
  constructor(message: string, status?: number, { stdout = '', stderr = '' }: Partial<AdbResult> = {}) {
    super(message);
    this.status = status;
    this.stdout = stdout;
    this.stderr = stderr;
  }
}

const shortened = (text: string): string =>
  text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;

export function runAdb(args: readonly string[], options: AdbOptions): Promise<AdbResult> {
  const { adb = process.env.ADB || 'adb', signal } = options;
  const seconds = checkNumber('timeout', options.timeout ?? DEFAULT_TIMEOUT, 0.001);
  const timeout = seconds * 1000 > LONGEST_TIMER_MS ? 0 : Math.ceil(seconds * 1000);
  const command = shortened(['adb', ...args].join(' '));
  return new Promise((resolve, reject) => {
    const settings = { timeout, signal, killSignal: 'SIGKILL', maxBuffer: MOST_OUTPUT_BYTES } as const;
    const child = execFile(adb, args, settings, (error, stdout, stderr) => {
      const result = { stdout: stdout.replace(/\r+\n/g, '\n'), stderr: stderr.replace(/\r+\n/g, '\n') };
      if (!error) return resolve(result);
      const status = typeof error.code === 'number' ? error.code : undefined;
      let message = `${command}: ${error.message}`;
      if (status !== undefined)
        message = `${command} exited with ${status}: ${shortened((result.stderr || result.stdout).trim())}`;
      else if (error.code === 'ENOENT')
        message = `cannot find ${adb}: install Android's platform tools, or set ADB`;
      else if (signal?.aborted) message = `${command} was stopped`;
      else if (error.killed) message = `${command} timed out after ${seconds} s`;
      reject(new AdbError(message, status, result));
    });
    child.stdin?.end();
  });
}

export interface Device {
  serial: string;
  /** `device` when it is ready. Others are `offline` and `unauthorized`. */
  state: string;
}

export async function listDevices(options: AdbOptions = {}): Promise<Device[]> {
  const { stdout } = await runAdb(['devices'], options);
  return Array.from(stdout.matchAll(/^(.+?)\t(.+)$/gm), ([, serial = '', state = '']) => ({ serial, state }));
}
