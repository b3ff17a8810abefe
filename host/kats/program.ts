// Starting a program, and stopping it with all that it started.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants as files, statSync } from 'node:fs';
import { constants } from 'node:os';
import { delimiter, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sleepUntil } from '../library/pacing.js';
import { fileError } from '../text/read.js';
import type { Command } from './plan.js';
import { REALTIME_PREFIX } from './priority.js';
import { MARK_VARIABLE, ProcessTree } from './tree.js';

export const { SIGKILL, SIGTERM } = constants.signals;

/** Seconds that descendants get to follow a stopped program, and that Ctrl-C gives to all. */
export const SHORT_GRACE = 2;
const POLL_MS = 20;
/** What even SIGKILL does not end, such as another user's process, must not hold up the report. */
const MOST_KILLS = 100;

const KARLET = fileURLToPath(new URL('../../bin/karlet.cjs', import.meta.url));

export interface Ending {
  /** 128 + the signal, if one ended it. */
  code: number;
  signal: NodeJS.Signals | null;
}

/** The trees to kill if this process exits early: after a crash, a closed pipe or a second Ctrl-C. */
const running = new Set<{ tree: ProcessTree }>();
process.on('exit', () => {
  for (const { tree } of running) tree.signal(SIGKILL);
});

/** Counts a tree as running, until the function that it returns is called. */
function hold(tree: ProcessTree): () => void {
  const entry = { tree };
  running.add(entry);
  return () => running.delete(entry);
}

let launches = 0;

function isProgram(path: string): boolean {
  try {
    accessSync(path, files.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function wordsOf(
  { executable, args, directory = '.' }: Command,
  path: string,
  isRealtime: boolean,
): string[] {
  const [program = '', ...rest] = executable === 'karlet' ? [process.execPath, KARLET] : [executable];
  const folders = program.includes('/') ? [''] : path.split(delimiter);
  // A program that is not there is started plainly, so that the error is its own and not chrt's.
  const found = isRealtime && folders.map((folder) => resolve(directory, folder, program)).find(isProgram);
  return [...(found ? [...REALTIME_PREFIX, found] : [program]), ...rest, ...args];
}

export class Program {
  readonly ended: Promise<Ending>;
  readonly #tree: ProcessTree;
  readonly #exited = new AbortController();

  private constructor(tree: ProcessTree, exit: Promise<unknown[]>) {
    this.#tree = tree;
    const release = hold(tree);
    this.ended = exit.then(([code, name]) => {
      tree.checkGroup();
      release();
      this.#exited.abort();
      const signal = name as NodeJS.Signals | null;
      return { code: signal ? 128 + constants.signals[signal] : (code as number), signal };
    });
  }

  /** `streams` are the three descriptors that it inherits. */
  static async start(command: Command, streams: number[], isRealtime: boolean): Promise<Program> {
    const mark = `[${process.pid}.${Date.now()}.${++launches}]`;
    const env: NodeJS.ProcessEnv = { ...process.env, ...command.environment };
    env[MARK_VARIABLE] = (env[MARK_VARIABLE] ?? '') + mark;
    const [program = '', ...args] = wordsOf(command, env.PATH ?? '', isRealtime);
    const { directory } = command;
    try {
      const detached = process.platform !== 'win32';
      const child = spawn(program, args, { cwd: directory, env, stdio: streams, detached });
      if (child.pid === undefined) throw (await once(child, 'error'))[0];
      return new Program(new ProcessTree(child.pid, mark), once(child, 'exit'));
    } catch (cause) {
      throw fileError('start', command.executable + (directory ? ` in ${directory}` : ''), cause);
    }
  }

  /** Signals the whole tree, and kills what is left of it `grace` seconds on, or soon after the program ends. */
  async stop(signal: number, grace: number): Promise<void> {
    const tree = this.#tree;
    const limit = performance.now() + grace * 1000;
    const pause = () => sleepUntil(performance.now() + POLL_MS, []);
    const release = hold(tree);
    tree.signal(signal);
    await sleepUntil(limit, [this.#exited.signal]);
    const killing = Math.min(limit, performance.now() + SHORT_GRACE * 1000);
    while (performance.now() < killing && tree.isAlive) await pause();
    // Counted, not timed, so that a stalled machine cannot skip the kill.
    for (let round = 0; round < MOST_KILLS && tree.isAlive; round++) {
      tree.signal(SIGKILL);
      await pause();
    }
    release();
  }
}
