// The console's prompt and log.

import { printableText } from '../../text/printable.js';
import { post } from './api.js';
import { byId, element } from './dom.js';
import type { Model } from './model.js';

const MOST_LINES = 400;
const MOST_RECALLED = 100;
const MOST_NAMED = 12;

const someOf = (names: string[]) =>
  names.slice(0, MOST_NAMED).join(', ') +
  (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '');

export class Prompt {
  readonly #model: Model;
  readonly #input = byId<HTMLInputElement>('logic');
  readonly #log = byId('log');
  #history: string[] = [];
  #recalled = 0;
  /** Lines run in the order typed, however slow one of them is. */
  #queue: Promise<void> = Promise.resolve();

  constructor(model: Model) {
    this.#model = model;
    this.#input.addEventListener('keydown', (event) => {
      if (event.isComposing) return;
      if (event.key === 'Enter') this.#submit();
      else if (event.key === 'ArrowUp') this.#recall(-1);
      else if (event.key === 'ArrowDown') this.#recall(1);
      else if (event.key !== 'Tab' || event.shiftKey || !this.#complete()) return;
      event.preventDefault();
    });
  }

  #print(kind: 'logic' | 'result' | 'error' | 'aside', text: string): void {
    this.#log.append(element('pre', kind, printableText(text)));
    if (this.#log.children.length > MOST_LINES) this.#log.firstElementChild?.remove();
    this.#log.scrollTop = this.#log.scrollHeight;
  }

  #submit(): void {
    const logic = this.#input.value.trim();
    if (logic === '') return;
    this.#history = [...this.#history.filter((earlier) => earlier !== logic), logic].slice(-MOST_RECALLED);
    this.#recalled = this.#history.length;
    this.#input.value = '';
    this.#queue = this.#queue.then(() => this.#evaluate(logic));
  }

  async #evaluate(logic: string): Promise<void> {
    this.#print('logic', logic);
    try {
      const { text, isError, printed, written } = await post('evaluate', { logic });
      if (printed) this.#print('aside', printed);
      this.#print(isError ? 'error' : 'result', text);
      if (written.length > 0) this.#print('aside', `wrote ${someOf(written)}`);
    } catch (error) {
      this.#print(
        'error',
        error instanceof TypeError ? 'karlet watch does not answer' : (error as Error).message,
      );
    }
  }

  #recall(step: number): void {
    this.#recalled = Math.max(0, Math.min(this.#recalled + step, this.#history.length));
    this.#input.value = this.#history[this.#recalled] ?? '';
  }

  /** Returns false if there is nothing to complete, so that Tab moves on as usual. */
  #complete(): boolean {
    const input = this.#input;
    const end = input.selectionStart ?? 0;
    const word = /(?<![\w.#])[\w.]+$/.exec(input.value.slice(0, end))?.[0];
    if (word === undefined) return false;
    const names = [...this.#model.variables.keys()]
      .filter((name) => name.startsWith(word) && /^[\w.]+$/.test(name))
      .sort();
    const [first, last] = [names[0], names.at(-1)];
    if (first === undefined || last === undefined || last === word) return false;
    const differs = [...first].findIndex((letter, index) => letter !== last[index]);
    const common = differs < 0 ? first : first.slice(0, differs);
    if (common === word) this.#print('aside', someOf(names));
    else input.setRangeText(common, end - word.length, end, 'end');
    return true;
  }
}
