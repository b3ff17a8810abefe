// Euler angles, in radians. Every convention is Rx·Ry·Rz or Rz·Ry·Rx, with the angles in one order or the other.

import { Convention } from './abi';
import { multiply, QUATERNION_BYTES, Quaternion, setQuaternion, toMatrix } from './quaternion';
import { hypotenuse, setVector, VECTOR_BYTES, Vector } from './vector';

const STARTS_WITH_Z: i32 = 1;
const REVERSED: i32 = 2;
/** Below this cosine of the middle angle, the outer two turn about one axis and only their sum is known. */
const GIMBAL_LOCK: f64 = 1e-8;

/** `q` must not overlap `angles`. */
export function fromEuler(q: Quaternion, angles: Vector, convention: Convention): void {
  const turn = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
  setQuaternion(q, 0, 0, 0, 1);
  for (let step = 0; step < 3; ++step) {
    const axis = convention & STARTS_WITH_Z ? 2 - step : step;
    const half = load<f64>(changetype<usize>(angles) + ((convention & REVERSED ? 2 - step : step) << 3)) / 2;
    setQuaternion(turn, 0, 0, 0, Math.cos(half));
    store<f64>(changetype<usize>(turn) + (axis << 3), Math.sin(half));
    multiply(q, q, turn);
  }
}

/** Uses up `q`, which `angles` may overlap. */
export function toEuler(angles: Vector, q: Quaternion, convention: Convention): void {
  // Exchanging x and z, and reversing y, makes Rz(a)·Ry(b)·Rx(c) into Rx(a)·Ry(−b)·Rz(c).
  if (convention & STARTS_WITH_Z) setVector(q, q.z, -q.y, q.x);
  const top = changetype<Vector>(memory.data(3 * VECTOR_BYTES, 8));
  const middle = top.plus(1);
  const bottom = top.plus(2);
  toMatrix(top, q);
  const cosine = hypotenuse(top.x, top.y);
  const isLocked = cosine < GIMBAL_LOCK;
  const a = isLocked ? Math.atan2(bottom.y, middle.y) : Math.atan2(0 - middle.z, bottom.z);
  const b = Math.atan2(convention & STARTS_WITH_Z ? 0 - top.z : top.z, cosine);
  const c = isLocked ? 0 : Math.atan2(0 - top.y, top.x);
  if (convention & REVERSED) setVector(angles, c, b, a);
  else setVector(angles, a, b, c);
}
