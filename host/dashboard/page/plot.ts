// One variable's chart, with a line for each element.

import type UPlot from 'uplot';
import { printableLine } from '../../text/printable.js';
import type { Series } from '../protocol.js';
import { element, resize, setText } from './dom.js';
import { digitsFor, formatNumber, formatTime } from './format.js';
import type { Model } from './model.js';
import { colour, seriesColour } from './theme.js';

declare const uPlot: typeof UPlot;

export type Span = [from: number, to: number];

export interface PlotEvents {
  remove(): void;
  /** A span was dragged over, or a double click let go of it. */
  zoom(span: Span | undefined): void;
  pick(time: number): void;
}

const FONT = '11px Inter, system-ui, sans-serif';
const LETTER_WIDTH = 7;
const DOUBLE_CLICK_MS = 220;
const SMALLEST_STEP_PIXELS = 5;
const roundSteps = (lowest: number, highest: number) =>
  Array.from({ length: highest - lowest + 1 }, (_, index) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${lowest + index}`)),
  ).flat();
const VALUE_STEPS = roundSteps(-16, 32);
const TIME_STEPS = [
  ...roundSteps(-9, 0),
  10,
  15,
  30,
  60,
  120,
  300,
  600,
  1800,
  ...roundSteps(0, 6).map((hours) => 3600 * hours),
];

function axis(extras: UPlot.Axis): UPlot.Axis {
  const grid = { stroke: () => colour('line'), width: 1 };
  return { font: FONT, stroke: () => colour('muted'), grid, ticks: { show: false }, gap: 4, ...extras };
}

function valueLabel(value: number, step: number): string {
  return Math.abs(value) >= 1e15 || step < 1e-9 ? value.toExponential(2) : value.toFixed(digitsFor(step));
}

/** A variable holds its value until the next write, so its line has steps, unless they would be too small to see. */
const pathOf: UPlot.Series.PathBuilder = (chart, line, first, last) => {
  const times = Array.from(chart.data[0]);
  const longest =
    (SMALLEST_STEP_PIXELS * ((chart.scales.x?.max ?? 0) - (chart.scales.x?.min ?? 0))) / chart.width;
  const isDense = times.every((time, index) => time - (times[index - 1] ?? time) < longest);
  const draw = isDense ? uPlot.paths.linear?.() : uPlot.paths.stepped?.({ align: 1 });
  return draw?.(chart, line, first, last) ?? null;
};

export class Plot {
  readonly figure: HTMLElement;
  readonly #name: string;
  readonly #model: Model;
  readonly #events: PlotEvents;
  readonly #stage = element('div', 'stage');
  readonly #readings = element('span', 'readings');
  readonly #observer = new ResizeObserver(() => this.#chart?.setSize(this.#size()));
  /** Elements that the user has switched off. */
  readonly #hidden = new Set<number>();
  #chart: UPlot | undefined;
  #span: Span = [0, 1];
  /** A click waits, in case it is half of a double one. */
  #click: number | undefined;

  constructor(name: string, model: Model, events: PlotEvents) {
    this.#name = name;
    this.#model = model;
    this.#events = events;
    const remove = element('button', 'remove', '✕');
    remove.ariaLabel = `Stop plotting ${printableLine(name)}`;
    remove.addEventListener('click', events.remove);
    const caption = element('figcaption', '', element('b', '', printableLine(name)), this.#readings, remove);
    this.figure = element('figure', 'plot', caption, this.#stage);
    this.#observer.observe(this.#stage);
    this.#stage.addEventListener('dblclick', () => {
      clearTimeout(this.#click);
      events.zoom(undefined);
    });
  }

  /** An agent's variable starts from the agent's own colour. */
  #colourOf(line: number): string {
    return seriesColour(Number(/^agent\.(\d{1,9})\./.exec(this.#name)?.[1] ?? 0) + line);
  }

  #size(): { width: number; height: number } {
    return { width: this.#stage.clientWidth, height: this.#stage.clientHeight };
  }

  #create(lines: number): UPlot {
    const line = (index: number): UPlot.Series => ({
      stroke: () => colour(this.#colourOf(index)),
      pxAlign: 0,
      width: 1.5,
      show: !this.#hidden.has(index),
      paths: pathOf,
      points: { show: false },
    });
    const options: UPlot.Options = {
      ...this.#size(),
      padding: [8, 18, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        sync: { key: 'plots' },
        drag: { setScale: false, dist: 6 },
        bind: { dblclick: () => null },
      },
      scales: { x: { time: false, range: () => this.#span } },
      series: [{}, ...Array.from({ length: lines }, (_, index) => line(index))],
      axes: [
        axis({
          size: 24,
          space: 70,
          incrs: TIME_STEPS,
          values: (_, times, _a, _b, step) => times.map((time) => formatTime(time, digitsFor(step))),
        }),
        axis({
          space: 24,
          incrs: VALUE_STEPS,
          values: (_, values, _a, _b, step) => values.map((value) => valueLabel(value, step)),
          size: (_, labels) =>
            Math.max(52, 16 + LETTER_WIDTH * Math.max(0, ...(labels ?? []).map(({ length }) => length))),
        }),
      ],
      hooks: {
        setCursor: [() => this.showReadings()],
        setSelect: [(chart) => this.#select(chart)],
        draw: [(chart) => this.#drawPlayhead(chart)],
      },
    };
    const chart = new uPlot(options, [[]], this.#stage);
    chart.over.addEventListener('click', ({ offsetX }) => {
      clearTimeout(this.#click);
      this.#click = window.setTimeout(this.#events.pick, DOUBLE_CLICK_MS, chart.posToVal(offsetX, 'x'));
    });
    return chart;
  }

  #select(chart: UPlot): void {
    const { left, width } = chart.select;
    if (width > 0) this.#events.zoom([chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')]);
    chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  }

  #drawPlayhead(chart: UPlot): void {
    const { time, about } = this.#model;
    if (about?.kind !== 'recording' || time < this.#span[0] || time > this.#span[1]) return;
    chart.ctx.fillStyle = colour('text');
    chart.ctx.fillRect(
      Math.round(chart.valToPos(time, 'x', true)),
      chart.bbox.top,
      devicePixelRatio,
      chart.bbox.height,
    );
  }

  /** The last value is drawn on to `end`. */
  show({ times, values }: Series, span: Span, end: number): void {
    this.#span = span;
    if (this.#chart?.series.length !== Math.max(1, values.length) + 1) {
      this.#chart?.destroy();
      this.#chart = this.#create(Math.max(1, values.length));
    }
    const held = values.map((column) => [...column, column.at(-1) ?? null]);
    this.#chart.setData(
      times.length > 0 ? [[...times, Math.max(end, times.at(-1) ?? 0)], ...held] : [[], []],
    );
    this.figure.dataset.samples = String(times.length);
    this.showReadings();
  }

  #createReading(): HTMLElement {
    const index = this.#readings.children.length;
    const reading = element('button');
    reading.style.color = `var(--${this.#colourOf(index)})`;
    reading.title = 'Show or hide this line';
    reading.ariaPressed = String(!this.#hidden.has(index));
    reading.addEventListener('click', () => {
      const show = this.#hidden.delete(index);
      if (!show) this.#hidden.add(index);
      reading.ariaPressed = String(show);
      this.#chart?.setSeries(index + 1, { show });
    });
    return reading;
  }

  /** The values under the pointer, or else the present ones. */
  showReadings(): void {
    const index = this.#chart?.cursor.idx;
    const isPointedAt = typeof index === 'number';
    const numbers = isPointedAt
      ? (this.#chart?.data.slice(1).map((column) => column[index]) ?? [])
      : this.#model.numbers(this.#name);
    resize(this.#readings, numbers.length, () => this.#createReading()).forEach((reading, position) => {
      setText(reading, formatNumber(numbers[position]));
    });
  }

  redraw(): void {
    this.#chart?.redraw(false);
  }

  destroy(): void {
    this.#observer.disconnect();
    this.#chart?.destroy();
    this.figure.remove();
  }
}
