// The chosen variables' charts, over one span of time.

import { inTurn, post } from './api.js';
import { byId, setText } from './dom.js';
import type { Model } from './model.js';
import { Plot, type Span } from './plot.js';

const MOST_PLOTS = 8;
const POINTS = 1500;
const REFRESH_MS = 200;
const SHORTEST_SPAN = 1e-6;

export class Plots {
  readonly #model: Model;
  readonly #onChange: () => void;
  readonly #seek: (time: number) => void;
  readonly #plots = new Map<string, Plot>();
  readonly #window = byId<HTMLSelectElement>('window');
  readonly #refresh = inTurn(REFRESH_MS, () => this.#load());
  #zoom: Span | undefined;
  #version = -1;

  constructor(model: Model, onChange: () => void, seek: (time: number) => void) {
    this.#model = model;
    this.#onChange = onChange;
    this.#seek = seek;
    this.#window.addEventListener('change', () => this.#zoomTo(undefined));
  }

  /** Restores what the address holds from before a reload, or else starts with `names`. */
  start(names: string[]): void {
    const saved = new URLSearchParams(location.hash.slice(1)).getAll('plot');
    if (this.#model.about?.kind === 'recording') this.#window.value = 'Infinity';
    for (const name of new Set(saved.length > 0 ? saved : names)) this.toggle(name);
  }

  has(name: string): boolean {
    return this.#plots.has(name);
  }

  toggle(name: string): void {
    if (this.#plots.has(name)) this.#remove(name);
    else this.#add(name);
    const saved = new URLSearchParams([...this.#plots.keys()].map((plotted) => ['plot', plotted]));
    history.replaceState(null, '', `#${saved}`);
    this.#refresh();
    this.#onChange();
  }

  #remove(name: string): void {
    this.#plots.get(name)?.destroy();
    this.#plots.delete(name);
  }

  #add(name: string): void {
    if (this.#plots.size === MOST_PLOTS) this.#remove(this.#plots.keys().next().value as string);
    const plot = new Plot(name, this.#model, {
      remove: () => {
        this.toggle(name);
        this.#window.focus();
      },
      zoom: (span) => this.#zoomTo(span),
      pick: this.#seek,
    });
    this.#plots.set(name, plot);
    const list = byId('plots');
    list.append(plot.figure);
    list.scrollTop = list.scrollHeight;
  }

  #zoomTo(span: Span | undefined): void {
    this.#zoom = span && [span[0], Math.max(span[1], span[0] + SHORTEST_SPAN)];
    setText(byId('plots-note'), span ? 'Zoomed in. Double-click to go back.' : '');
    this.#refresh();
  }

  /** How far the values are known. */
  get #end(): number {
    const { about, timeline, time } = this.#model;
    return about?.kind === 'recording' ? (timeline?.duration ?? 0) : time;
  }

  /** A recording's future is known, so its window is centred. */
  #span(): Span {
    const width = Number(this.#window.value);
    const to = Math.min(this.#end, Math.max(width, this.#model.time + width / 2));
    return this.#zoom ?? [Math.max(0, to - width), to || 1];
  }

  async #load(): Promise<void> {
    const plots = [...this.#plots];
    if (plots.length === 0) return;
    const [from, to] = this.#span();
    const end = Math.min(to, this.#end);
    const answers = await post('series', { names: plots.map(([name]) => name), from, to, points: POINTS });
    plots.forEach(([name, plot], index) => {
      const series = answers[index];
      if (series && this.#plots.get(name) === plot) plot.show(series, [from, to], end);
    });
  }

  render(): void {
    if (this.#version === this.#model.version) return;
    this.#version = this.#model.version;
    this.#refresh();
  }

  redraw(): void {
    for (const plot of this.#plots.values()) plot.redraw();
  }
}
