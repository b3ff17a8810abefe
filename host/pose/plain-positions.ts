// GAMS's two positions that have no frame.

import { Operation } from '../../assembly/pose/abi.js';
import { checkInteger } from '../options/checks.js';
import { calculate, measure } from './calculator.js';
import { checkNumbers, type NumberList, type Triple, UNSET } from './numbers.js';

const NUMBER = /[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/gi;
/** How far a point may lie from a segment and be on it. */
const ON_SEGMENT = 1e-4;

/** The first three numbers, whatever is between them. */
function parseTriple(text: string): Triple {
  const numbers: number[] = [];
  for (const [digits] of text.matchAll(NUMBER)) if (numbers.push(Number(digits)) === 3) break;
  return numbers.length === 3 && numbers.every(Number.isFinite) ? (numbers as Triple) : [UNSET, UNSET, UNSET];
}

/** As C's `%g` writes it. */
function significant(number: number, digits: number): string {
  const [mantissa, power] = number.toExponential(digits - 1).split('e') as [string, string];
  const exponent = Number(power);
  const trimmed = (text: string): string => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);
  if (exponent >= -4 && exponent < digits) return trimmed(number.toFixed(digits - 1 - exponent));
  return `${trimmed(mantissa)}e${power[0]}${power.slice(1).padStart(2, '0')}`;
}

function format(numbers: Triple, delimiter: string, digits: number): string {
  checkInteger('digits', digits, 1, 17);
  return numbers.map((number) => significant(number, digits)).join(delimiter);
}

/** An immutable point with no frame. */
export class PlainPosition {
  readonly x: number;
  readonly y: number;
  readonly z: number;

  constructor(values: NumberList = [0, 0, 0]) {
    [this.x, this.y, this.z] = checkNumbers('a position', values, [2, 3]) as Triple;
  }

  /** Text without three numbers gives a position that is not set. */
  static parse(text: string): PlainPosition {
    return new PlainPosition(parseTriple(text));
  }

  get isSet(): boolean {
    return !this.toArray().includes(UNSET);
  }

  toArray(): Triple {
    return [this.x, this.y, this.z];
  }

  toString(delimiter = ',', digits = 6): string {
    return format(this.toArray(), delimiter, digits);
  }

  #flat(): Triple {
    return [this.x, this.y, 0];
  }

  distanceTo(other: PlainPosition): number {
    return measure(Operation.Distance, this.toArray(), other.toArray());
  }

  distanceTo2d(other: PlainPosition): number {
    return measure(Operation.Distance, this.#flat(), other.#flat());
  }

  /** Measured in x and y. As in GAMS, z has a say in which point of a sloping segment is taken. */
  distanceToSegment(start: PlainPosition, end: PlainPosition): number {
    return measure(Operation.SegmentDistance, this.toArray(), start.toArray(), end.toArray());
  }

  /** Whether it lies on the segment, in x and y. */
  isBetween(start: PlainPosition, end: PlainPosition): boolean {
    return measure(Operation.SegmentDistance, this.#flat(), start.#flat(), end.#flat()) <= ON_SEGMENT;
  }

  /** In radians: `azimuth` from the x axis towards y, and `polar` from the z axis. */
  directionTo(other: PlainPosition): { azimuth: number; polar: number } {
    const [azimuth, polar] = calculate(Operation.Direction, 3, this.toArray(), other.toArray()) as Triple;
    return { azimuth, polar };
  }
}

/** An immutable latitude, longitude and height. Its metres are those of a flat map, good for a few kilometres. */
export class GPSPosition {
  readonly latitude: number;
  readonly longitude: number;
  readonly altitude: number;

  constructor(values: NumberList = [0, 0, 0]) {
    [this.latitude, this.longitude, this.altitude] = checkNumbers('a position', values, [2, 3]) as Triple;
  }

  /** Text without three numbers gives a position that is not set. */
  static parse(text: string): GPSPosition {
    return new GPSPosition(parseTriple(text));
  }

  /** `offset` is north, east and up from `reference`. */
  static fromLocal(offset: PlainPosition, reference: GPSPosition): GPSPosition {
    return new GPSPosition(calculate(Operation.FromFlat, 3, offset.toArray(), reference.toArray()));
  }

  get isSet(): boolean {
    return !this.toArray().includes(UNSET);
  }

  toArray(): Triple {
    return [this.latitude, this.longitude, this.altitude];
  }

  toString(delimiter = ',', digits = 8): string {
    return format(this.toArray(), delimiter, digits);
  }

  /** North, east and up from `reference`. */
  toLocal(reference: GPSPosition): PlainPosition {
    return new PlainPosition(calculate(Operation.ToFlat, 3, this.toArray(), reference.toArray()));
  }

  distanceTo(other: GPSPosition): number {
    return this.toLocal(other).distanceTo(new PlainPosition());
  }

  /** Of the rhumb line, in radians clockwise from north, from 0 up to 2π. */
  bearingTo(other: GPSPosition): number {
    return measure(Operation.Bearing, this.toArray(), other.toArray());
  }
}
