// The map: which part of it is in view, and the trails.

import type { MapFrame } from '../protocol.js';
import { inTurn, post } from './api.js';
import { byId, oncePerPaint, setAttribute, setText } from './dom.js';
import { formatCount } from './format.js';
import { type Camera, MapPainter } from './map-painter.js';
import type { Model } from './model.js';
import {
  findNames,
  guessFrame,
  type Pair,
  type Point,
  Projection,
  readScene,
  type Scene,
  trailOf,
} from './scene.js';

const TRAIL_SECONDS = 20;
const MOST_TRAILS = 256;
const TRAIL_SAMPLES = 8192;
const REFRESH_MS = 200;
const MARGIN_PIXELS = 36;
const SMALLEST_VIEW_METRES = 1;
const PAN_PIXELS = 60;
const ZOOM_STEP = 1.3;
const MOST_SCALE = 1e6;
const LEAST_SCALE = 1e-10;

export class SwarmMap {
  readonly redraw = oncePerPaint(() => this.#draw());
  readonly #model: Model;
  readonly #canvas = byId<HTMLCanvasElement>('map');
  readonly #frame = byId<HTMLSelectElement>('frame');
  readonly #follow = byId('follow');
  readonly #refreshTrails = inTurn(REFRESH_MS, () => this.#loadTrails());
  #names: ReturnType<typeof findNames> = { locations: [], regions: [] };
  #trails = new Map<string, Pair[]>();
  #trailsTime = 0;
  #projection: Projection | undefined;
  #camera: Camera | undefined;
  #size: Point = [0, 0];
  #namesVersion = -1;
  #version = -1;

  constructor(model: Model) {
    this.#model = model;
    const canvas = this.#canvas;
    new ResizeObserver(() => {
      this.#size = [canvas.clientWidth, canvas.clientHeight];
      [canvas.width, canvas.height] = this.#size.map((length) => length * devicePixelRatio) as Point;
      this.#draw();
    }).observe(canvas);
    this.#frame.addEventListener('change', () => this.#setFollowing(true));
    this.#follow.addEventListener('click', () => this.#setFollowing(!this.#isFollowing));
    canvas.addEventListener('dblclick', () => this.#setFollowing(true));
    canvas.addEventListener('pointerdown', ({ pointerId }) => canvas.setPointerCapture(pointerId));
    canvas.addEventListener('pointermove', ({ pointerId, movementX, movementY }) => {
      if (canvas.hasPointerCapture(pointerId)) this.#move(-movementX, -movementY, 1);
    });
    canvas.addEventListener('wheel', (event) => this.#roll(event), { passive: false });
    canvas.addEventListener('keydown', (event) => this.#press(event));
  }

  start(frame: MapFrame): void {
    this.#frame.value = frame;
  }

  get #isFollowing(): boolean {
    return this.#follow.ariaPressed === 'true';
  }

  #setFollowing(isOn: boolean): void {
    this.#follow.ariaPressed = String(isOn);
    if (isOn) this.#camera = undefined;
    this.redraw();
  }

  /** Pans by pixels, and then zooms. */
  #move(right: number, down: number, zoom: number): void {
    if (this.#camera === undefined) return;
    const { centre, scale } = this.#camera;
    if (scale * zoom > MOST_SCALE || scale * zoom < LEAST_SCALE) return;
    this.#camera = { centre: [centre[0] + right / scale, centre[1] - down / scale], scale: scale * zoom };
    this.#setFollowing(false);
  }

  /** What is under the pointer stays there. */
  #roll(event: WheelEvent): void {
    event.preventDefault();
    const zoom = ZOOM_STEP ** (-Math.max(-100, Math.min(100, event.deltaY)) / 100);
    const share = 1 - 1 / zoom;
    this.#move(
      (event.offsetX - this.#size[0] / 2) * share,
      (event.offsetY - this.#size[1] / 2) * share,
      zoom,
    );
  }

  #press(event: KeyboardEvent): void {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const along = (more: string, less: string) => PAN_PIXELS * (Number(key === more) - Number(key === less));
    if (key.startsWith('Arrow'))
      this.#move(along('ArrowRight', 'ArrowLeft'), along('ArrowDown', 'ArrowUp'), 1);
    else if (key === '+' || key === '=') this.#move(0, 0, ZOOM_STEP);
    else if (key === '-') this.#move(0, 0, 1 / ZOOM_STEP);
    else if (key === '0') this.#setFollowing(true);
    else return;
    event.preventDefault();
  }

  async #loadTrails(): Promise<void> {
    const names = this.#names.locations.slice(0, MOST_TRAILS);
    if (names.length === 0) return;
    const to = this.#model.time;
    const points = Math.min(256, Math.floor(TRAIL_SAMPLES / names.length));
    const answers = await post('series', { names, from: to - TRAIL_SECONDS, to, points });
    this.#trails = new Map(answers.map((series, index) => [names[index] as string, trailOf(series)]));
    this.#trailsTime = to;
    this.redraw();
  }

  render(): void {
    const model = this.#model;
    if (this.#version === model.version) return;
    if (this.#namesVersion !== model.namesVersion) this.#names = findNames(model);
    [this.#version, this.#namesVersion] = [model.version, model.namesVersion];
    // After a jump, an old trail would be joined to the new place by a line that no one flew.
    const jump = model.time - this.#trailsTime;
    if (jump < 0 || jump > 2 * (model.timeline?.speed ?? 1)) this.#trails.clear();
    this.#refreshTrails();
    this.redraw();
  }

  /** Takes in everything. It moves only once something nears the edge, or all has shrunk to a small part. */
  #fit(points: Point[]): Camera {
    const bounds = ([0, 1] as const).map((axis) => {
      const low = points.reduce((least, point) => Math.min(least, point[axis]), Infinity);
      const high = points.reduce((most, point) => Math.max(most, point[axis]), -Infinity);
      const room = Math.max(1, this.#size[axis] - 2 * MARGIN_PIXELS);
      return { middle: (low + high) / 2, extent: Math.max(high - low, SMALLEST_VIEW_METRES), room };
    });
    const scale = Math.min(...bounds.map(({ extent, room }) => room / extent));
    const camera = this.#camera;
    const holdsAll = bounds.every(
      ({ middle, extent, room }, axis) =>
        camera &&
        (2 * Math.abs(middle - (camera.centre[axis] as number)) + extent) * camera.scale <=
          room + MARGIN_PIXELS,
    );
    if (camera && holdsAll && camera.scale > 0.6 * scale) return camera;
    return { centre: bounds.map(({ middle }) => middle) as Point, scale: 0.95 * scale };
  }

  #project({ markers }: Scene, pairs: Pair[]): Projection {
    const chosen = this.#frame.value as MapFrame;
    const located = markers.flatMap(({ at, trail }) => [at, trail[0] ?? at]);
    const frame = chosen === 'auto' ? guessFrame(located.length > 0 ? located : pairs) : chosen;
    if (this.#projection?.frame !== frame) this.#camera = undefined;
    if (this.#camera === undefined || this.#projection === undefined)
      this.#projection = new Projection(frame, pairs[0] as Pair);
    return this.#projection;
  }

  #draw(): void {
    const scene = readScene(this.#model, this.#names, this.#trails);
    const pairs = [
      ...scene.markers.flatMap(({ at, trail }) => [at, ...trail]),
      ...scene.regions.flatMap(({ corners }) => corners),
    ];
    // A map that has been in use keeps its place, so that the page does not jump while scrubbing.
    setAttribute(byId('map-panel'), 'data-empty-map', pairs.length === 0 && !this.#projection);
    byId('map-empty').hidden = pairs.length > 0;
    const context = this.#canvas.getContext('2d') as CanvasRenderingContext2D;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    if (pairs.length === 0 || this.#size[0] === 0) {
      context.clearRect(0, 0, ...this.#size);
      setText(byId('map-note'), '');
      return;
    }
    const projection = this.#project(scene, pairs);
    if (this.#isFollowing || this.#camera === undefined)
      this.#camera = this.#fit(pairs.map((pair) => projection.flatten(pair)));
    new MapPainter(context, this.#size, this.#camera, projection).paint(scene);
    const axes = projection.frame === 'cartesian' ? 'x north, y east' : 'GPS';
    setText(byId('map-note'), `${formatCount(scene.markers.length)} located · ${axes}`);
  }
}
