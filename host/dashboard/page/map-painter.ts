import { printableLine } from '../../text/printable.js';
import { digitsFor } from './format.js';
import type { Marker, Pair, Point, Projection, Scene } from './scene.js';
import { agentColour, colour } from './theme.js';

export interface Camera {
  centre: Point;
  /** Pixels for each metre. */
  scale: number;
}

const FONT = '11px Inter, system-ui, sans-serif';
const GRID_PIXELS = 90;
const MOST_GRID_LINES = 100;
const MOST_LABELS = 60;
const LONGEST_LABEL = 24;
const MARKER_RADIUS = 7;
const LINE_HEIGHT = 12;
// biome-ignore format: a table
const SIDES: Point[] = [[0, -1], [1, 0], [0, 1], [-1, 0]];
/** A trail fades in this many steps, each one stroke. */
const FADES = 8;

/** The first of 1, 2, 5, 10 and so on that is at least `least`. */
function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
}

/** Draws one picture of the map. */
export class MapPainter {
  readonly #context: CanvasRenderingContext2D;
  readonly #size: Point;
  readonly #camera: Camera;
  readonly #projection: Projection;

  constructor(context: CanvasRenderingContext2D, size: Point, camera: Camera, projection: Projection) {
    this.#context = context;
    this.#size = size;
    this.#camera = camera;
    this.#projection = projection;
  }

  paint({ markers, regions }: Scene): void {
    const context = this.#context;
    context.clearRect(0, 0, ...this.#size);
    context.font = FONT;
    context.lineJoin = 'round';
    this.#grid(0);
    this.#grid(1);
    for (const { name, corners } of regions) this.#region(name, corners);
    for (const marker of markers) this.#trail(marker);
    const isCrowd = markers.length > MOST_LABELS;
    for (const marker of markers) this.#marker(marker, isCrowd ? 0.6 : 1);
    if (!isCrowd) this.#labels(markers);
    this.#scaleBar();
  }

  #toScreen(axis: 0 | 1, metres: number): number {
    return this.#size[axis] / 2 + (axis ? -1 : 1) * (metres - this.#camera.centre[axis]) * this.#camera.scale;
  }

  #place(pair: Pair): Point {
    const [east, north] = this.#projection.flatten(pair);
    return [this.#toScreen(0, east), this.#toScreen(1, north)];
  }

  #stroke(points: Point[], style: string, width: number, alpha = 1, dashes: number[] = []): void {
    const context = Object.assign(this.#context, {
      strokeStyle: colour(style),
      lineWidth: width,
      globalAlpha: alpha,
    });
    context.setLineDash(dashes);
    context.beginPath();
    for (const point of points) context.lineTo(...point);
    context.stroke();
  }

  /** With a rim in the background's colour, so that it can be read over lines. */
  #text(text: string, [x, y]: Point, style: string, textAlign: CanvasTextAlign = 'left'): void {
    const context = Object.assign(this.#context, { textAlign, globalAlpha: 1, lineWidth: 3 });
    Object.assign(context, { strokeStyle: colour('panel'), fillStyle: colour(style) }).setLineDash([]);
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  #grid(axis: 0 | 1): void {
    const { centre, scale } = this.#camera;
    const [width, height] = this.#size;
    const [unit, origin] = [this.#projection.units[axis], this.#projection.origin[axis]];
    const step = roundStep(GRID_PIXELS / (axis ? 1.4 : 1) / scale / unit);
    const first = Math.ceil((origin + (centre[axis] - this.#size[axis] / 2 / scale) / unit) / step);
    const count = Math.min(MOST_GRID_LINES, this.#size[axis] / scale / unit / step);
    for (let index = 0; index < count; ++index) {
      const value = (first + index) * step;
      const at = Math.round(this.#toScreen(axis, (value - origin) * unit)) + 0.5;
      const ends: Point[] = axis
        ? [
            [0, at],
            [width, at],
          ]
        : [
            [at, 0],
            [at, height],
          ];
      this.#stroke(ends, 'line', 1, 0.7);
      const label = this.#projection.label(axis, value, digitsFor(step));
      if (axis && at > 34) this.#text(label, [8, at - 4], 'muted');
      if (!axis && at < width - 70) this.#text(label, [at + 4, 14], 'muted');
    }
  }

  #region(name: string, corners: Pair[]): void {
    const points = corners.map((corner) => this.#place(corner));
    this.#stroke([...points, points[0] as Point], 'warn', 1.25, 0.8, [6, 4]);
    Object.assign(this.#context, { fillStyle: colour('warn'), globalAlpha: 0.05 }).fill('evenodd');
    const [x, y] = points.reduce((lowest, point) => (point[1] > lowest[1] ? point : lowest));
    this.#text(printableLine(name.slice(0, LONGEST_LABEL)), [x, y + 14], 'warn', 'center');
  }

  #trail({ id, at, trail, destination }: Marker): void {
    const points = [...trail, at].map((pair) => this.#place(pair));
    const boundary = (fade: number) => Math.round(((points.length - 1) * fade) / FADES);
    for (let fade = 0; fade < FADES && points.length > 1; ++fade) {
      const part = points.slice(boundary(fade), boundary(fade + 1) + 1);
      this.#stroke(part, agentColour(id), 2, (0.85 * (fade + 1)) / FADES);
    }
    if (destination)
      this.#stroke([this.#place(at), this.#place(destination)], agentColour(id), 1, 0.6, [2, 4]);
  }

  /** An arrow along its course while it moves, a dot while it does not, and hollow once its location is old. */
  #marker({ id, at, trail, isStale }: Marker, size: number): void {
    const context = this.#context;
    const [x, y] = this.#place(at);
    const recent = trail.slice(-4).map((pair) => this.#place(pair));
    const behind = recent.findLast(([fromX, fromY]) => Math.hypot(x - fromX, y - fromY) > 1);
    const [fill, rim] = isStale ? ['panel', agentColour(id)] : [agentColour(id), 'panel'];
    context.save();
    Object.assign(context, {
      fillStyle: colour(fill),
      strokeStyle: colour(rim),
      lineWidth: 3,
      globalAlpha: 1,
    });
    context.setLineDash([]);
    context.transform(size, 0, 0, size, x, y);
    context.beginPath();
    if (behind && !isStale) {
      context.rotate(Math.atan2(y - behind[1], x - behind[0]));
      context.moveTo(9, 0);
      context.lineTo(-6, 6.5);
      context.lineTo(-3, 0);
      context.lineTo(-6, -6.5);
    } else context.arc(0, 0, 4.5, 0, 2 * Math.PI);
    context.closePath();
    context.stroke();
    context.fill();
    context.restore();
  }

  /** Each goes on the first side of its marker that is free, or else nowhere. */
  #labels(markers: Marker[]): void {
    const taken = markers.map(({ at }) => ({ middle: this.#place(at), reach: MARKER_RADIUS }));
    for (const { id, at, isStale } of markers) {
      const text = printableLine(id.slice(0, LONGEST_LABEL));
      const reach = this.#context.measureText(text).width / 2 + 1;
      const [x, y] = this.#place(at);
      const isFree = ([left, top]: Point) =>
        taken.every(
          (other) =>
            Math.abs(left - other.middle[0]) >= reach + other.reach ||
            Math.abs(top - other.middle[1]) >= LINE_HEIGHT,
        );
      const middle = SIDES.map(
        ([right, down]): Point => [x + right * (MARKER_RADIUS + reach + 3), y + down * (LINE_HEIGHT + 2)],
      ).find(isFree);
      if (middle === undefined) continue;
      taken.push({ middle, reach });
      this.#text(text, [middle[0], middle[1] + 4], isStale ? 'muted' : 'text', 'center');
    }
  }

  #scaleBar(): void {
    const metres = roundStep(40 / this.#camera.scale);
    const [right, y] = [this.#size[0] - 14, this.#size[1] - 12];
    const left = right - metres * this.#camera.scale;
    this.#stroke(
      [
        [left, y - 4],
        [left, y],
        [right, y],
        [right, y - 4],
      ],
      'muted',
      1.5,
    );
    const label = metres >= 1000 ? `${metres / 1000} km` : `${metres.toFixed(digitsFor(metres))} m`;
    this.#text(label, [(left + right) / 2, y - 6], 'muted', 'center');
  }
}
