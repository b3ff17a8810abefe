// What the map shows, read from GAMS's variables, and how it is laid flat.

import type { MapFrame, Series } from '../protocol.js';
import type { Model } from './model.js';

/** The first two elements of a location, as stored. */
export type Pair = [number, number];
/** Metres east and north. */
export type Point = [east: number, north: number];

export interface Marker {
  id: string;
  at: Pair;
  trail: Pair[];
  destination: Pair | undefined;
  isStale: boolean;
}

export interface Scene {
  markers: Marker[];
  regions: { name: string; corners: Pair[] }[];
}

const MOST_MARKERS = 2000;
const MOST_REGIONS = 64;
const MOST_CORNERS = 1000;
const STALE_SECONDS = 5;
const METRES_IN_A_DEGREE = (6_371_000 * Math.PI) / 180;
/** Beyond this a coordinate is taken for a mistake, which would otherwise squash the rest into a dot. */
const FARTHEST = 1e12;

function pairOf([a, b]: (number | null | undefined)[]): Pair | undefined {
  const isUsable = (value: unknown): value is number =>
    typeof value === 'number' && Math.abs(value) < FARTHEST;
  return isUsable(a) && isUsable(b) ? [a, b] : undefined;
}

export function trailOf({ values: [first = [], second = []] }: Series): Pair[] {
  return first.map((value, index) => pairOf([value, second[index]])).filter((pair) => pair !== undefined);
}

/** The names that the map draws from. It takes a pass over all names, so it is done only when they change. */
export function findNames(model: Model): { locations: string[]; regions: string[] } {
  const names = [...model.variables.keys()];
  const regions = names
    .filter((name) => name.endsWith('.size'))
    .map((name) => name.slice(0, -'.size'.length));
  return {
    locations: names.filter((name) => /^agent\..+\.location$/.test(name)).slice(0, MOST_MARKERS),
    regions: regions.filter(
      (name) => /^region\.[^.]+$/.test(name) || model.variables.has(`${name}.object_type`),
    ),
  };
}

function cornersOf(model: Model, region: string): Pair[] {
  // 1 is a region and 2 a prioritised one.
  const [kind = 1] = model.numbers(`${region}.object_type`);
  const length =
    kind === 1 || kind === 2 ? Math.min(model.numbers(`${region}.size`)[0] ?? 0, MOST_CORNERS) : 0;
  return Array.from({ length }, (_, index) => pairOf(model.numbers(`${region}.${index}`))).filter(
    (pair) => pair !== undefined,
  );
}

export function readScene(
  model: Model,
  names: ReturnType<typeof findNames>,
  trails: Map<string, Pair[]>,
): Scene {
  const markers = names.locations.flatMap((name): Marker[] => {
    const at = pairOf(model.numbers(name));
    if (at === undefined) return [];
    const id = name.slice('agent.'.length, -'.location'.length);
    const age = model.time - (model.variables.get(name)?.row.time ?? model.time);
    const destination = pairOf(model.numbers(`agent.${id}.dest`));
    return [{ id, at, trail: trails.get(name) ?? [], destination, isStale: age > STALE_SECONDS }];
  });
  const regions = names.regions
    .slice(0, MOST_REGIONS)
    .map((name) => ({ name, corners: cornersOf(model, name) }));
  return { markers, regions: regions.filter(({ corners }) => corners.length > 2) };
}

/** Whole numbers, and places near the origin or far apart, are much more likely metres than degrees. */
export function guessFrame(pairs: Pair[]): MapFrame {
  const [first] = pairs;
  if (first === undefined || Math.hypot(...first) < 2 || pairs.flat().every(Number.isInteger))
    return 'cartesian';
  const isNear = ([a, b]: Pair) => Math.abs(a - first[0]) < 0.5 && Math.abs(turn(b - first[1])) < 0.5;
  if (!pairs.every((pair) => isNear(pair) && Math.abs(pair[1]) <= 180)) return 'cartesian';
  return Math.abs(first[0]) <= 90 ? 'gps' : 'cartesian';
}

/** An angle in degrees, from -180 to 180. */
const turn = (degrees: number) => degrees - 360 * Math.round(degrees / 360);

/** Between stored pairs and the flat map. The grid is in the pairs' own units: metres or degrees. */
export class Projection {
  readonly frame: MapFrame;
  /** Metres in one unit, east and north. */
  readonly units: Point;
  /** The units at the map's origin, east and north. */
  readonly origin: Point;

  /** GPS is equirectangular about `centre`, which is true to scale over a swarm's few kilometres. */
  constructor(frame: MapFrame, centre: Pair) {
    this.frame = frame;
    this.origin = frame === 'cartesian' ? [0, 0] : this.#eastFirst(centre);
    const narrowing = Math.max(0.01, Math.cos((this.origin[1] * Math.PI) / 180));
    this.units = frame === 'cartesian' ? [1, 1] : [METRES_IN_A_DEGREE * narrowing, METRES_IN_A_DEGREE];
  }

  /** As in GAMS, x is north and y is east. */
  #eastFirst([a, b]: Pair): Point {
    return this.frame === 'gps-lon-lat' ? [a, b] : [b, a];
  }

  flatten(pair: Pair): Point {
    const [east, north] = this.#eastFirst(pair);
    if (this.frame === 'cartesian') return [east, north];
    return [turn(east - this.origin[0]) * this.units[0], (north - this.origin[1]) * this.units[1]];
  }

  label(axis: 0 | 1, value: number, digits: number): string {
    if (this.frame === 'cartesian') return `${axis ? 'x' : 'y'} ${value.toFixed(digits)}`;
    const degrees = axis ? value : turn(value);
    return `${Math.abs(degrees).toFixed(digits)}°${(axis ? 'NS' : 'EW')[Number(degrees < 0)]}`;
  }
}
