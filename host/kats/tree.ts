// A program and every process that descends from it.

import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

/** Holds a mark for each KATS above a process. It finds a daemon that has left both its parent and its session. */
export const MARK_VARIABLE = 'KATS_TREE';

interface Process {
  pid: number;
  parent: number;
  group: number;
  session: number;
  /** In clock ticks since boot. With the pid, it tells a process from a later one of that number. */
  start: number;
  isZombie: boolean;
}

function readProc(pid: number | string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    // It has ended, or is another user's.
    return '';
  }
}

function describe(pid: number | string): Process | undefined {
  const stat = readProc(pid, 'stat');
  if (stat === '') return undefined;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [parent = 0, group = 0, session = 0] = fields.slice(1, 4).map(Number);
  return { pid: Number(pid), parent, group, session, start: Number(fields[19]), isZombie: fields[0] === 'Z' };
}

function trySignal(pid: number, signal: number): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

export class ProcessTree {
  readonly #root: number;
  readonly #mark: string;
  readonly #start: number | undefined;
  /** The start of each process found so far, which stays a member when its parent ends. */
  readonly #known = new Map<number, number>();
  /** Once the group has been empty, its number may be given to a stranger. */
  #hasGroup = true;

  /** `root` leads a session of its own, and has `mark` in its environment. */
  constructor(root: number, mark: string) {
    this.#root = root;
    this.#mark = mark;
    this.#start = process.platform === 'linux' ? describe(root)?.start : undefined;
  }

  /** Call it as soon as the root has ended. */
  checkGroup(): boolean {
    this.#hasGroup &&= process.platform !== 'win32' && trySignal(-this.#root, 0);
    return this.#hasGroup;
  }

  get isAlive(): boolean {
    return this.#start === undefined ? this.checkGroup() : this.#members().length > 0;
  }

  /** Each process gets the signal once. Windows can only terminate. */
  signal(signal: number): void {
    if (process.platform === 'win32') {
      if (this.#hasGroup) spawnSync('taskkill', ['/pid', String(this.#root), '/t', '/f']);
      return;
    }
    const members = this.#members();
    const hasGroup = this.checkGroup();
    if (hasGroup) trySignal(-this.#root, signal);
    for (const { pid, group } of members) if (!hasGroup || group !== this.#root) trySignal(pid, signal);
  }

  #members(): Process[] {
    const since = this.#start;
    if (since === undefined) return [];
    const younger = readdirSync('/proc')
      .flatMap((name) => (/^\d+$/.test(name) && describe(name)) || [])
      .filter(({ start, isZombie }) => start >= since && !isZombie);
    const holder = younger.find(({ pid }) => pid === this.#root);
    if (holder && holder.start !== since) this.#hasGroup = false;
    const members = new Set(
      younger.filter(
        ({ pid, session, start }) =>
          (this.#hasGroup && session === this.#root) ||
          this.#known.get(pid) === start ||
          readProc(pid, 'environ').includes(this.#mark),
      ),
    );
    // A set's iterator also visits what is added on the way.
    for (const { pid, start } of members) {
      this.#known.set(pid, start);
      for (const other of younger) if (other.parent === pid) members.add(other);
    }
    return [...members];
  }
}
