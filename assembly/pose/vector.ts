// Views of doubles in memory. Working space is `memory.data` inside the function that needs it, so a
// firmware image reserves none for what it does not call.

export const VECTOR_BYTES: i32 = 24;
export const POSE_BYTES: i32 = 48;

/** A position, a free vector, or an orientation as an axis whose length is the angle. */
@unmanaged
export class Vector {
  x: f64;
  y: f64;
  z: f64;

  /** In a run of vectors, the one `count` further on. */
  @inline plus(count: u32): Vector {
    return changetype<Vector>(changetype<usize>(this) + count * VECTOR_BYTES);
  }
}

@unmanaged
export class Pose extends Vector {
  rx: f64;
  ry: f64;
  rz: f64;

  @inline get orientation(): Vector {
    return this.plus(1);
  }
}

export function setVector(vector: Vector, x: f64, y: f64, z: f64): void {
  vector.x = x;
  vector.y = y;
  vector.z = z;
}

export function addScaled(vector: Vector, other: Vector, scale: f64): void {
  setVector(vector, vector.x + other.x * scale, vector.y + other.y * scale, vector.z + other.z * scale);
}

export function scaleVector(vector: Vector, scale: f64): void {
  setVector(vector, vector.x * scale, vector.y * scale, vector.z * scale);
}

export function dot(a: Vector, b: Vector): f64 {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

export function hypotenuse(x: f64, y: f64): f64 {
  return sqrt(x * x + y * y);
}

export function lengthOf(vector: Vector): f64 {
  return sqrt(dot(vector, vector));
}

export function straightDistance(a: Vector, b: Vector): f64 {
  return hypotenuse(hypotenuse(a.x - b.x, a.y - b.y), a.z - b.z);
}

/** The largest double marks a component as unset. NaN and the infinities count as unset too. */
export function isSet(vector: Vector): bool {
  return max(max(abs(vector.x), abs(vector.y)), abs(vector.z)) < f64.MAX_VALUE;
}

/** How far along a segment its nearest point lies, from 0 to 1, given a dot product and its squared length. */
export function shareAlong(product: f64, squaredLength: f64): f64 {
  return squaredLength > 0 ? min(max(product / squaredLength, 0), 1) : 0;
}

/** Measured in x and y. As in GAMS, z has a say in which point of the segment is taken. */
export function segmentDistance(point: Vector, start: Vector, end: Vector): f64 {
  addScaled(point, start, -1);
  addScaled(end, start, -1);
  addScaled(point, end, -shareAlong(dot(point, end), end.x * end.x + end.y * end.y));
  return hypotenuse(point.x, point.y);
}
