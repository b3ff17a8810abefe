import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileError } from '../../text/read.js';

export const HISTORY_LINES = 1000;

/** What is typed may be a secret. */
const OWNER_ONLY = { mode: 0o600 };

/** The lines typed at the prompt. Each is appended at once, so prompts can share the file and a crash loses none. */
export class History {
  /** Empty if nothing is to be kept. */
  #path: string;
  readonly #warn: (error: Error) => void;

  constructor(warn: (error: Error) => void) {
    const stateFolder = process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state');
    this.#path = process.env.KARLET_HISTORY ?? join(stateFolder, 'karlet', 'history');
    this.#warn = warn;
  }

  /** Newest first, as `readline` wants them. */
  load(): string[] {
    let lines: string[] = [];
    this.#attempt(() => {
      if (!existsSync(this.#path)) return;
      const all = readFileSync(this.#path, 'utf8').split('\n').filter(Boolean);
      lines = all.slice(-HISTORY_LINES);
      if (all.length > 2 * HISTORY_LINES) writeFileSync(this.#path, `${lines.join('\n')}\n`);
    });
    return lines.reverse();
  }

  append(line: string): void {
    this.#attempt(() => {
      mkdirSync(dirname(this.#path), { recursive: true });
      appendFileSync(this.#path, `${line}\n`, OWNER_ONLY);
    });
  }

  /** The prompt is still useful without its history, so a failure is reported once and then ignored. */
  #attempt(action: () => void): void {
    if (this.#path === '') return;
    try {
      action();
    } catch (cause) {
      this.#warn(fileError('keep the history in', this.#path, cause));
      this.#path = '';
    }
  }
}
