// The variable table. Only the rows in view exist as elements.

import { printableLine } from '../../text/printable.js';
import type { Row } from '../protocol.js';
import { byId, element, oncePerPaint, resize, setAttribute, setText } from './dom.js';
import { compare, formatAge, formatCount } from './format.js';
import type { Model, Variable } from './model.js';

const ROW_HEIGHT = 26;
const SPARE_ROWS = 4;
/** How often changing values may move rows, under a search or an order that depends on them. */
const REARRANGE_MS = 1000;
const FRESH_SECONDS = 1;

const ORDERS: Record<string, (a: Row, b: Row) => number> = {
  value: (a, b) => compare(a.numbers?.[0] ?? Infinity, b.numbers?.[0] ?? Infinity) || compare(a.text, b.text),
  writer: (a, b) => compare(a.writer, b.writer),
  clock: (a, b) => a.clock.length - b.clock.length || compare(a.clock, b.clock),
  age: (a, b) => (b.time ?? -1) - (a.time ?? -1),
};

/** Every word must be in the name, value or writer. `by:` and the rest of the query is one writer's whole id. */
function matcherFor(query: string): (row: Row) => boolean {
  const [words = '', writer] = query.split(/(?:^|\s)by:(.*)/);
  const terms = words.toLowerCase().split(/\s+/).filter(Boolean);
  return (row) => {
    if (writer && row.writer !== writer) return false;
    const text = `${row.name}\n${row.text}\n${row.writer}`.toLowerCase();
    return terms.every((term) => text.includes(term));
  };
}

export interface Plotter {
  has(name: string): boolean;
  toggle(name: string): void;
}

export class VariableTable {
  readonly #model: Model;
  readonly #plotter: Plotter;
  readonly #table = byId('table');
  readonly #body = byId('rows');
  readonly #search = byId<HTMLInputElement>('search');
  readonly #redraw = oncePerPaint(() => this.render());
  #byName: Variable[] = [];
  #listed: Variable[] = [];
  #active: Variable | undefined;
  #order = 'name';
  #isReversed = false;
  #namesVersion = -1;
  #version = -1;
  #arrangedAt = 0;
  #height = 0;
  #scrollTop = 0;

  constructor(model: Model, plotter: Plotter) {
    this.#model = model;
    this.#plotter = plotter;
    this.#table.role = 'grid';
    this.#table.tabIndex = 0;
    this.#table.ariaMultiSelectable = 'true';
    this.#body.tabIndex = -1;
    // The measures are kept, because reading them between writes would lay the page out again.
    const measure = (): void => {
      [this.#height, this.#scrollTop] = [this.#body.clientHeight, this.#body.scrollTop];
      this.#redraw();
    };
    new ResizeObserver(measure).observe(this.#body);
    this.#body.addEventListener('scroll', measure);
    this.#search.addEventListener('input', () => this.#restart());
    this.#search.addEventListener('keydown', (event) => {
      if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
      event.preventDefault();
      this.#table.focus();
      this.#activate(0);
    });
    this.#table.addEventListener('keydown', (event) => this.#press(event));
    this.#table.addEventListener('focus', () => {
      if (!this.#active) this.#activate(Math.ceil(this.#scrollTop / ROW_HEIGHT));
    });
    this.#body.addEventListener('click', ({ target }) => {
      const row = (target as Element).closest('tr');
      // Dragging over a value is for copying it.
      if (!row || getSelection()?.type === 'Range') return;
      this.#activate(Number(row.ariaRowIndex) - 2);
      this.#table.focus();
      this.#plotActive();
    });
    for (const heading of this.#table.querySelectorAll('th'))
      heading.addEventListener('click', () => this.#sortBy(heading));
  }

  #sortBy(heading: HTMLElement): void {
    this.#isReversed = this.#order === heading.dataset.key && !this.#isReversed;
    this.#order = heading.dataset.key as string;
    this.#table.querySelector('[aria-sort]')?.removeAttribute('aria-sort');
    heading.ariaSort = this.#isReversed ? 'descending' : 'ascending';
    this.#restart();
  }

  #restart(): void {
    this.#arrange();
    this.#active = undefined;
    this.#body.scrollTop = this.#scrollTop = 0;
    this.#redraw();
  }

  #press(event: KeyboardEvent): void {
    if ((event.target as Element).closest('th')) return;
    const page = Math.floor(this.#height / ROW_HEIGHT);
    const steps = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: Infinity,
      Home: -Infinity,
    };
    const step = steps[event.key as keyof typeof steps];
    if (step !== undefined) this.#activate(this.#listed.indexOf(this.#active as Variable) + step);
    else if (event.key === 'Enter') this.#plotActive();
    else return;
    event.preventDefault();
  }

  #activate(wanted: number): void {
    const index = Math.max(0, Math.min(wanted, this.#listed.length - 1));
    const top = index * ROW_HEIGHT;
    this.#active = this.#listed[index];
    this.#scrollTop = Math.min(top, Math.max(this.#scrollTop, top + ROW_HEIGHT - this.#height));
    this.#body.scrollTop = this.#scrollTop;
    this.#redraw();
  }

  #plotActive(): void {
    const row = this.#active?.row;
    if (row && (row.numbers || this.#plotter.has(row.name))) this.#plotter.toggle(row.name);
  }

  #arrange(): void {
    const model = this.#model;
    if (this.#namesVersion !== model.namesVersion) {
      // Those already in order go first, which leaves the sort little to do.
      const kept = this.#byName.filter((variable) => model.variables.get(variable.row.name) === variable);
      this.#byName = [...new Set([...kept, ...model.variables.values()])].sort((a, b) =>
        compare(a.sortKey, b.sortKey),
      );
    }
    const query = this.#search.value;
    const matches = matcherFor(query);
    const order = ORDERS[this.#order];
    this.#listed = query ? this.#byName.filter(({ row }) => matches(row)) : this.#byName.slice();
    if (order) this.#listed.sort((a, b) => order(a.row, b.row));
    if (this.#isReversed) this.#listed.reverse();
    [this.#namesVersion, this.#version, this.#arrangedAt] = [
      model.namesVersion,
      model.version,
      performance.now(),
    ];

    const { length } = this.#listed;
    setText(byId('matches'), query ? `${formatCount(length)} of ${formatCount(model.variables.size)}` : '');
    setAttribute(this.#table, 'aria-rowcount', length + 1);
    setAttribute(this.#body, 'data-empty', query ? 'Nothing matches.' : 'There are no variables yet.');
    this.#body.style.setProperty('--height', `${length * ROW_HEIGHT}px`);
  }

  render(): void {
    const model = this.#model;
    const dependsOnValues = this.#order !== 'name' || this.#search.value !== '';
    const isStale = this.#version !== model.version && performance.now() - this.#arrangedAt > REARRANGE_MS;
    if (this.#namesVersion !== model.namesVersion || (dependsOnValues && isStale)) this.#arrange();
    setAttribute(this.#table, 'data-kind', model.about?.kind ?? '');

    const first = Math.max(0, Math.floor(this.#scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const visible = this.#listed.slice(first, first + Math.ceil(this.#height / ROW_HEIGHT) + 2 * SPARE_ROWS);
    const create = () => element('tr', '', ...Array.from({ length: 5 }, () => element('td')));
    resize(this.#body, visible.length, create).forEach((line, offset) => {
      this.#fill(line, visible[offset] as Variable, first + offset);
    });
    setAttribute(this.#table, 'aria-activedescendant', this.#body.querySelector('.active')?.id ?? '');
  }

  #fill(line: HTMLElement, variable: Variable, index: number): void {
    const { name, text, type, writer, clock, time, numbers } = variable.row;
    const age = time === undefined ? undefined : this.#model.time - time;
    const value = type === 'string' ? `'${text}'` : text;
    [name, value, writer, clock, age === undefined ? '' : formatAge(age)].forEach((content, column) => {
      const cell = line.children[column] as Element;
      setText(cell, content);
      if (column < 4) setAttribute(cell, 'title', printableLine(content));
    });
    line.style.top = `${index * ROW_HEIGHT}px`;
    line.classList.toggle('active', variable === this.#active);
    setAttribute(line, 'id', `row-${index}`);
    setAttribute(line, 'aria-rowindex', index + 2);
    setAttribute(line, 'aria-selected', this.#plotter.has(name));
    setAttribute(line, 'data-type', type);
    setAttribute(line, 'data-plottable', numbers !== undefined);
    setAttribute(line, 'data-fresh', age !== undefined && age < FRESH_SECONDS);
  }
}
