import { Convention, Operation } from '../../assembly/pose/abi.js';
import { checkChoice, checkKeys } from '../options/checks.js';
import { calculate } from './calculator.js';
import {
  type AngleUnit,
  checkFinite,
  checkNumbers,
  inRadians,
  type NumberList,
  radiansIn,
  type Triple,
} from './numbers.js';

export type EulerConvention =
  | 'IntrXYZ'
  | 'IntrZYX'
  | 'ExtrXYZ'
  | 'ExtrZYX'
  | 'EulerXYZ'
  | 'EulerVREP'
  | 'EulerZYX'
  | 'YawPitchRoll'
  | 'RollPitchYaw';

export interface EulerOptions {
  /** Default `'RollPitchYaw'`. */
  convention?: EulerConvention;
  /** Default `'radians'`. */
  unit?: AngleUnit;
}

const CONVENTIONS: Record<EulerConvention, Convention> = {
  IntrXYZ: Convention.IntrXYZ,
  EulerXYZ: Convention.IntrXYZ,
  EulerVREP: Convention.IntrXYZ,
  IntrZYX: Convention.IntrZYX,
  EulerZYX: Convention.IntrZYX,
  YawPitchRoll: Convention.IntrZYX,
  ExtrXYZ: Convention.ExtrXYZ,
  RollPitchYaw: Convention.ExtrXYZ,
  ExtrZYX: Convention.ExtrZYX,
};

function conventionIn(options: EulerOptions): [Convention] {
  checkKeys('a conversion of Euler angles', options, ['convention', 'unit']);
  return [
    CONVENTIONS[checkChoice('convention', options.convention ?? 'RollPitchYaw', Object.keys(CONVENTIONS))],
  ];
}

/** An immutable quaternion, with the scalar last. It is never normalised. */
export class Quaternion {
  readonly x: number;
  readonly y: number;
  readonly z: number;
  readonly w: number;

  constructor(values: NumberList = [0, 0, 0, 1]) {
    [this.x, this.y, this.z, this.w] = checkNumbers('a quaternion', values, [4]) as [...Triple, number];
  }

  /** The direction of `axis` is the axis, and its length is the right-handed angle. */
  static fromAxisAngle(axis: NumberList, unit: AngleUnit = 'radians'): Quaternion {
    return new Quaternion(
      calculate(Operation.FromAxisAngle, 4, inRadians(checkNumbers('an axis', axis, [3]), unit)),
    );
  }

  static fromEuler(angles: NumberList, options: EulerOptions = {}): Quaternion {
    const radians = inRadians(checkNumbers('Euler angles', angles, [3]), options.unit ?? 'radians');
    return new Quaternion(calculate(Operation.FromEuler, 4, conventionIn(options), radians));
  }

  toArray(): [number, number, number, number] {
    return [this.x, this.y, this.z, this.w];
  }

  /** In radians, with an angle from 0 to 2π. */
  toAxisAngle(): Triple {
    return calculate(Operation.ToAxisAngle, 3, this.toArray()) as Triple;
  }

  toEuler(options: EulerOptions = {}): Triple {
    const scale = radiansIn(options.unit ?? 'radians');
    return calculate(Operation.ToEuler, 3, this.toArray(), conventionIn(options)).map(
      (angle) => angle / scale,
    ) as Triple;
  }

  /** Nine numbers, row by row. */
  toMatrix(): number[] {
    return calculate(Operation.Matrix, 9, this.toArray());
  }

  /** Hamilton's product: as a rotation, `other` and then this. */
  times(other: Quaternion): Quaternion {
    return new Quaternion(calculate(Operation.Multiply, 4, this.toArray(), other.toArray()));
  }

  conjugate(): Quaternion {
    return new Quaternion([0 - this.x, 0 - this.y, 0 - this.z, this.w]);
  }

  inverse(): Quaternion {
    if (this.toArray().every((part) => part === 0))
      throw new RangeError('the zero quaternion has no inverse');
    return new Quaternion(calculate(Operation.Invert, 4, this.toArray()));
  }

  pow(exponent: number): Quaternion {
    return new Quaternion(
      calculate(Operation.Power, 4, this.toArray(), [checkFinite('the exponent', exponent)]),
    );
  }

  /** A share of the short way to `other`: 0 is this rotation, and 1 the other. */
  slerp(other: Quaternion, share: number): Quaternion {
    return new Quaternion(
      calculate(Operation.Slerp, 4, this.toArray(), other.toArray(), [checkFinite('the share', share)]),
    );
  }

  rotate(vector: NumberList): Triple {
    return calculate(Operation.Rotate, 3, checkNumbers('a vector', vector, [3]), this.toArray()) as Triple;
  }
}
