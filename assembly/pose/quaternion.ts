// Quaternions, with the scalar last and Hamilton's product. A result may be written over an operand.

import { dot, lengthOf, scaleVector, setVector, Vector } from './vector';

export const QUATERNION_BYTES: i32 = 32;
/** Below this sine of half the angle, the axis is only rounding error. */
const SMALLEST_SINE: f64 = 1e-10;

@unmanaged
export class Quaternion extends Vector {
  w: f64;
}

export function setQuaternion(q: Quaternion, x: f64, y: f64, z: f64, w: f64): void {
  setVector(q, x, y, z);
  q.w = w;
}

function setScaled(q: Quaternion, axis: Vector, scale: f64, w: f64): void {
  setQuaternion(q, axis.x * scale, axis.y * scale, axis.z * scale, w);
}

export function fromAxisAngle(q: Quaternion, axis: Vector): void {
  const angle = lengthOf(axis);
  setScaled(q, axis, angle === 0 ? 0 : Math.sin(angle / 2) / angle, Math.cos(angle / 2));
}

/** The angle runs to 2π, so the quaternion's sign survives a round trip. */
export function toAxisAngle(axis: Vector, q: Quaternion): void {
  const half = Math.atan2(lengthOf(q), q.w);
  const sine = Math.sin(half);
  const scale = (2 * half) / sine;
  if (sine < SMALLEST_SINE) setVector(axis, 0, 0, 0);
  else setVector(axis, q.x * scale, q.y * scale, q.z * scale);
}

export function multiply(product: Quaternion, a: Quaternion, b: Quaternion): void {
  setQuaternion(
    product,
    a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
    a.w * b.y + a.y * b.w + a.z * b.x - a.x * b.z,
    a.w * b.z + a.z * b.w + a.x * b.y - a.y * b.x,
    a.w * b.w - dot(a, b),
  );
}

export function conjugate(q: Quaternion): void {
  scaleVector(q, -1);
}

function squaredNorm(q: Quaternion): f64 {
  return dot(q, q) + q.w * q.w;
}

export function invert(q: Quaternion): void {
  const norm = squaredNorm(q);
  setScaled(q, q, -1 / norm, q.w / norm);
}

export function raise(q: Quaternion, exponent: f64): void {
  const sine = lengthOf(q);
  const size = squaredNorm(q) ** (exponent / 2);
  const half = sine === 0 ? 0 : Math.atan2(sine, q.w) * exponent;
  setScaled(q, q, sine === 0 ? 0 : (size * Math.sin(half)) / sine, size * Math.cos(half));
}

/** Moves `a` a share of the short way to `b`, which is used up. */
export function slerp(a: Quaternion, b: Quaternion, share: f64): void {
  if (dot(a, b) + a.w * b.w < 0) setScaled(a, a, -1, -a.w);
  conjugate(a);
  multiply(b, b, a);
  conjugate(a);
  raise(b, share);
  multiply(a, b, a);
}

/** Replaces the vector with q·v·q*. */
export function rotate(vector: Vector, q: Quaternion): void {
  const along = 2 * dot(q, vector);
  const kept = q.w * q.w - dot(q, q);
  const across = 2 * q.w;
  setVector(
    vector,
    along * q.x + kept * vector.x + across * (q.y * vector.z - q.z * vector.y),
    along * q.y + kept * vector.y + across * (q.z * vector.x - q.x * vector.z),
    along * q.z + kept * vector.z + across * (q.x * vector.y - q.y * vector.x),
  );
}

/** Writes the three rows of the rotation's matrix. */
export function toMatrix(rows: Vector, q: Quaternion): void {
  const x = q.x;
  const y = q.y;
  const z = q.z;
  const w = q.w;
  const kept = w * w - dot(q, q);
  setVector(rows, kept + 2 * x * x, 2 * (x * y - z * w), 2 * (x * z + y * w));
  setVector(rows.plus(1), 2 * (x * y + z * w), kept + 2 * y * y, 2 * (y * z - x * w));
  setVector(rows.plus(2), 2 * (x * z - y * w), 2 * (y * z + x * w), kept + 2 * z * z);
}

/** From 0 to π. The arc tangent stays exact for nearly equal orientations, where an arc cosine does not. */
export function angleBetween(a: Vector, b: Vector): f64 {
  const p = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
  const q = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
  fromAxisAngle(p, a);
  fromAxisAngle(q, b);
  conjugate(p);
  multiply(p, p, q);
  return 2 * Math.atan2(lengthOf(p), abs(p.w));
}
