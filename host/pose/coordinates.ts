// Immutable coordinates, each bound to a frame.

import { Operation, Quantity } from '../../assembly/pose/abi.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import { checkKeys, checkNumber } from '../options/checks.js';
import { calculate, calculator, measure } from './calculator.js';
import { checkFrame, defaultFrame, type Frame, gpsFrame } from './frame.js';
import {
  type AngleUnit,
  checkFinite,
  checkNumbers,
  inRadians,
  type NumberList,
  numbersIn,
  type Triple,
  UNSET,
} from './numbers.js';
import { type EulerOptions, Quaternion } from './quaternion.js';

const ZERO: Triple = [0, 0, 0];

type Maker<Made> = new (values?: NumberList, frame?: Frame) => Made;

export abstract class Coordinate {
  readonly frame: Frame;
  readonly #quantity: Quantity;

  /** @internal */
  constructor(quantity: Quantity, frame: Frame) {
    this.#quantity = quantity;
    this.frame = checkFrame(frame);
  }

  /** Reads an array, which does not name its frame. Gives `undefined` if the variable holds no coordinate. */
  static load<Made extends Coordinate>(
    this: Maker<Made>,
    knowledge: KnowledgeBase,
    name: string,
    frame?: Frame,
  ): Made | undefined {
    const numbers = numbersIn(knowledge.get(name), 2, new this().toArray().length);
    return numbers && new this(numbers, frame);
  }

  abstract toArray(): number[];

  /** Whether no component is `UNSET`. */
  get isSet(): boolean {
    return !this.toArray().includes(UNSET);
  }

  /** Stores an array of doubles, which leaves with the knowledge base's next send. */
  save(knowledge: KnowledgeBase, name: string): void {
    knowledge.set(name, Float64Array.from(this.toArray()), { delaySendingModifieds: true });
  }

  transformTo(frame: Frame): this {
    if (frame === this.frame) return this;
    return this.with(
      calculator().transform(this.#quantity, this.toArray(), this.frame, checkFrame(frame)),
      frame,
    );
  }

  /** Another of the same class. */
  protected with(values: NumberList, frame: Frame = this.frame): this {
    return new (this.constructor as Maker<this>)(values, frame);
  }
}

/** A coordinate with x, y and z. */
export abstract class Linear extends Coordinate {
  readonly x: number;
  readonly y: number;
  readonly z: number;

  /** @internal */
  constructor(quantity: Quantity, values: NumberList, frame: Frame) {
    super(quantity, frame);
    [this.x, this.y, this.z] = checkNumbers('a position or vector', values, [2, 3]) as Triple;
  }

  toArray(): Triple {
    return [this.x, this.y, this.z];
  }
}

function addScaled(a: Linear, b: Linear, scale: number): Triple {
  return [a.x + b.x * scale, a.y + b.y * scale, a.z + b.z * scale];
}

/** A quantity that a transform only rotates. In a GPS frame it is north, east and down. */
export abstract class FreeVector extends Linear {
  constructor(values: NumberList = ZERO, frame: Frame = defaultFrame) {
    super(Quantity.Vector, values, frame);
  }

  get length(): number {
    return measure(Operation.Distance, this.toArray(), ZERO);
  }

  plus(other: this): this {
    return this.with(addScaled(this, other.transformTo(this.frame), 1));
  }

  minus(other: this): this {
    return this.with(addScaled(this, other.transformTo(this.frame), -1));
  }

  times(scale: number): this {
    checkFinite('the scale', scale);
    return this.with(this.toArray().map((part) => part * scale));
  }
}

// Each private member keeps the compiler from taking one of these for another.

export class Displacement extends FreeVector {
  declare private readonly metres: never;
}

export class Velocity extends FreeVector {
  declare private readonly metresPerSecond: never;
}

export class Acceleration extends FreeVector {
  declare private readonly metresPerSquareSecond: never;
}

export class AngularVelocity extends FreeVector {
  declare private readonly radiansPerSecond: never;
}

export class AngularAcceleration extends FreeVector {
  declare private readonly radiansPerSquareSecond: never;
}

/** A point. In a GPS frame, x is the latitude, y the longitude and z the height. */
export class Position extends Linear {
  constructor(values: NumberList = ZERO, frame: Frame = defaultFrame) {
    super(Quantity.Position, values, frame);
  }

  static gps(latitude: number, longitude: number, altitude = 0): Position {
    return new Position([latitude, longitude, altitude], gpsFrame);
  }

  /** The same point in the GPS frame at the root of its tree. */
  toGps(): Position {
    const { root } = this.frame;
    return this.transformTo(root.type === 'GPS' ? root : gpsFrame);
  }

  /** In metres, measured in the nearest common ancestor. If that is a GPS frame, it is along a sphere. */
  distanceTo(other: Position): number {
    return calculator().separation(
      Quantity.Position,
      this.toArray(),
      this.frame,
      other.toArray(),
      other.frame,
    );
  }

  /** The straight way from `other` to here, in this frame. In a GPS frame it is north, east and down at `other`. */
  minus(other: Position): Displacement {
    const from = other.transformTo(this.frame);
    const isGps = this.frame.type === 'GPS';
    return new Displacement(
      isGps ? calculate(Operation.ToLocal, 3, this.toArray(), from.toArray()) : addScaled(this, from, -1),
      this.frame,
    );
  }

  plus(displacement: Displacement): Position {
    const step = displacement.transformTo(this.frame);
    const isGps = this.frame.type === 'GPS';
    return this.with(
      isGps ? calculate(Operation.FromLocal, 3, step.toArray(), this.toArray()) : addScaled(this, step, 1),
    );
  }

  /** In a GPS frame, the same point with a latitude within 90° and a longitude within 180°. */
  normalized(): Position {
    return this.frame.type === 'GPS' && this.isSet
      ? this.with(calculate(Operation.Normalize, 3, this.toArray()))
      : this;
  }
}

/** A rotation about an axis, whose length is the right-handed angle in radians. */
export class Orientation extends Coordinate {
  readonly rx: number;
  readonly ry: number;
  readonly rz: number;

  constructor(values: NumberList = ZERO, frame: Frame = defaultFrame, unit: AngleUnit = 'radians') {
    super(Quantity.Orientation, frame);
    [this.rx, this.ry, this.rz] = inRadians(checkNumbers('an orientation', values, [3]), unit) as Triple;
  }

  static fromQuaternion(quaternion: Quaternion, frame?: Frame): Orientation {
    return new Orientation(quaternion.toAxisAngle(), frame);
  }

  static fromEuler(
    angles: NumberList,
    { frame, ...options }: EulerOptions & { frame?: Frame } = {},
  ): Orientation {
    return Orientation.fromQuaternion(Quaternion.fromEuler(angles, options), frame);
  }

  toArray(): Triple {
    return [this.rx, this.ry, this.rz];
  }

  toQuaternion(): Quaternion {
    return Quaternion.fromAxisAngle(this.toArray());
  }

  toEuler(options?: EulerOptions): Triple {
    return this.toQuaternion().toEuler(options);
  }

  /** In radians, from 0 to π. */
  angleTo(other: Orientation): number {
    return calculator().separation(
      Quantity.Orientation,
      this.toArray(),
      this.frame,
      other.toArray(),
      other.frame,
    );
  }

  /** A share of the short way to `other`, in this frame. */
  slerp(other: Orientation, share: number): Orientation {
    const goal = other.transformTo(this.frame).toQuaternion();
    return Orientation.fromQuaternion(this.toQuaternion().slerp(goal, share), this.frame);
  }
}

export interface Tolerance {
  /** Default 0.1. */
  metres?: number;
  /** Default π/16. */
  radians?: number;
}

export class Pose extends Coordinate {
  readonly position: Position;
  readonly orientation: Orientation;

  /** `values` are `[x, y, z, rx, ry, rz]`, or the first three. `unit` is that of the last three. */
  constructor(values: NumberList = ZERO, frame: Frame = defaultFrame, unit: AngleUnit = 'radians') {
    super(Quantity.Pose, frame);
    const numbers = checkNumbers('a pose', values, [3, 6]);
    this.position = new Position(numbers.slice(0, 3), frame);
    this.orientation = new Orientation(numbers.slice(3), frame, unit);
  }

  /** In the position's frame. */
  static of(position: Position, orientation: Orientation): Pose {
    return new Pose(
      [...position.toArray(), ...orientation.transformTo(position.frame).toArray()],
      position.frame,
    );
  }

  toArray(): [...Triple, ...Triple] {
    return [...this.position.toArray(), ...this.orientation.toArray()];
  }

  distanceTo(other: Pose): number {
    return this.position.distanceTo(other.position);
  }

  angleTo(other: Pose): number {
    return this.orientation.angleTo(other.orientation);
  }

  /** The test of arrival at a target. */
  isNear(target: Pose, tolerance: Tolerance = {}): boolean {
    checkKeys('a tolerance', tolerance, ['metres', 'radians']);
    const metres = checkNumber('metres', tolerance.metres ?? 0.1, 0);
    const radians = checkNumber('radians', tolerance.radians ?? Math.PI / 16, 0);
    return this.distanceTo(target) <= metres && this.angleTo(target) <= radians;
  }
}
