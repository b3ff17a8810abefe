import { PoseLimit } from '../../assembly/pose/abi.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import { checkInteger } from '../options/checks.js';
import { calculator, inKnowledge } from './calculator.js';
import { Containerize } from './containerize.js';
import { Position } from './coordinates.js';
import { checkNumbers, type NumberList, type Triple, UNSET } from './numbers.js';

/** `[latitude, longitude]` with an optional height, or a position in any frame under a GPS root. */
export type Place = Position | NumberList;

function inDegrees(place: Place): Triple {
  return place instanceof Position
    ? place.toGps().toArray()
    : (checkNumbers('a place', place, [2, 3]) as Triple);
}

/** A polygon on the earth, which may be concave. Heights are kept but play no part. */
export class Region extends Containerize {
  #vertices: readonly Readonly<Triple>[] = [];

  constructor(vertices: readonly Place[] = [], name?: string) {
    super(name);
    this.vertices = vertices;
  }

  /** Each is `[latitude, longitude, height]`. */
  get vertices(): readonly Readonly<Triple>[] {
    return this.#vertices;
  }

  set vertices(places: readonly Place[]) {
    checkInteger('the count of vertices', places.length, 0, PoseLimit.Vertices);
    const vertices = places.map((place) => Object.freeze(inDegrees(place)));
    if (vertices.some((vertex) => vertex.includes(UNSET))) throw new RangeError('a vertex cannot be unset');
    this.#vertices = Object.freeze(vertices);
  }

  /** In square metres. */
  get area(): number {
    return calculator().area(this.#vertices);
  }

  /** A vertex is inside. A point exactly on an edge may fall on either side. */
  contains(place: Place): boolean {
    return calculator().contains(this.#vertices, inDegrees(place));
  }

  /** Metres to the nearest edge: positive inside, and negative outside. */
  marginAt(place: Place): number {
    return calculator().margin(this.#vertices, inDegrees(place));
  }

  /** Metres to the nearest edge, or 0 inside. */
  distanceTo(place: Place): number {
    return Math.max(0, -this.marginAt(place));
  }

  protected write(knowledge: KnowledgeBase, name: string): void {
    inKnowledge(knowledge, (pose) => pose.saveRegion(name, this.#vertices, undefined));
  }

  protected read(knowledge: KnowledgeBase, name: string): boolean {
    const stored = inKnowledge(knowledge, (pose) => pose.loadRegion(name));
    if (stored) this.vertices = stored.vertices;
    return stored !== undefined;
  }
}

/** A plain region loads as one of these with priority 1. */
export class PrioritizedRegion extends Region {
  #priority = 1;

  constructor(vertices: readonly Place[] = [], priority = 1, name?: string) {
    super(vertices, name);
    this.priority = priority;
  }

  get priority(): number {
    return this.#priority;
  }

  set priority(priority: number) {
    this.#priority = checkInteger('priority', priority, 0, Number.MAX_SAFE_INTEGER);
  }

  protected override write(knowledge: KnowledgeBase, name: string): void {
    inKnowledge(knowledge, (pose) => pose.saveRegion(name, this.vertices, this.#priority));
  }

  protected override read(knowledge: KnowledgeBase, name: string): boolean {
    const stored = inKnowledge(knowledge, (pose) => pose.loadRegion(name));
    if (!stored || stored.priority < 0 || !Number.isSafeInteger(stored.priority)) return false;
    this.vertices = stored.vertices;
    this.#priority = stored.priority;
    return true;
  }
}

/** Regions with priorities, where a plain one has 1. A region's name loads as an area of that one region. */
export class SearchArea extends Containerize {
  regions: Region[];

  constructor(regions: readonly Region[] = [], name?: string) {
    super(name);
    this.regions = [...regions];
  }

  contains(place: Place): boolean {
    return this.regions.some((region) => region.contains(place));
  }

  /** The highest priority among the regions that contain the place, or 0. */
  priorityAt(place: Place): number {
    return this.regions
      .filter((region) => region.contains(place))
      .reduce(
        (highest, region) => Math.max(highest, region instanceof PrioritizedRegion ? region.priority : 1),
        0,
      );
  }

  /** A region with no name takes the first free one of `<name>.0`, `<name>.1` and so on. */
  protected write(knowledge: KnowledgeBase, name: string): void {
    checkInteger('the count of regions', this.regions.length, 0, PoseLimit.Regions);
    const taken = new Set(this.regions.map((region) => region.name));
    if (taken.has(name)) throw new RangeError('a search area cannot have the name of one of its regions');
    let spare = 0;
    const members = this.regions.map((region) => {
      while (taken.has(`${name}.${spare}`)) ++spare;
      const member = region.name ?? `${name}.${spare++}`;
      region.save(knowledge, member);
      return member;
    });
    inKnowledge(knowledge, (pose) => pose.saveArea(name, members));
  }

  protected read(knowledge: KnowledgeBase, name: string): boolean {
    const members = inKnowledge(knowledge, (pose) => pose.loadArea(name));
    const regions = members?.map((member) => new PrioritizedRegion([], 1, member));
    if (!regions?.every((region) => region.name && region.load(knowledge))) return false;
    this.regions = regions;
    return true;
  }
}
