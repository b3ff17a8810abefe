// KaRL's functions for poses, frames and regions. Coordinates are arrays. `docs/pose.md` describes each.
// A rejection gives only the name, and the host adds the usage: text here would shrink every arena.

import { Fault, Type } from '../abi';
import { Arguments } from '../karl/builtin';
import { Cell } from '../knowledge/cell';
import { toDouble } from '../knowledge/convert';
import { putDouble, putInteger } from '../knowledge/store';
import { Blob, newBlob, releaseBlob } from '../memory/blob';
import { FrameFlag, ObjectType, Quantity } from './abi';
import {
  A,
  B,
  closeShelf,
  conventionIn,
  isName,
  openShelf,
  putNumbers,
  Shape,
  take,
  takeTwo,
  timeAt,
  unitIn,
} from './arguments';
import { bearing, normalize, sphereDistance } from './earth';
import { fromEuler, toEuler } from './euler';
import { failNaming, readNumbers } from './fields';
import { ETERNAL, Frame, releaseFrames, separation, sharedDepth, step, transform } from './frame';
import { commonTime, loadFrame, saveFrame } from './frame-store';
import { area, contains, margin, vertexOf } from './polygon';
import {
  angleBetween,
  fromAxisAngle,
  invert,
  multiply,
  Quaternion,
  rotate,
  slerp,
  toAxisAngle,
} from './quaternion';
import { loadRegion, priorityAt, saveRegion } from './region-store';
import { addScaled, isSet, scaleVector, straightDistance, VECTOR_BYTES } from './vector';

const P: Quaternion = changetype<Quaternion>(A);
const Q: Quaternion = changetype<Quaternion>(B);

export function quat_from_axis_angle(target: Cell, first: Cell, count: u32): void {
  if (count === 1 && take(first, A, Shape.Triple)) {
    fromAxisAngle(P, A);
    putNumbers(target, P, 4);
  } else Arguments.reject('quat_from_axis_angle');
}

export function quat_to_axis_angle(target: Cell, first: Cell, count: u32): void {
  if (count === 1 && take(first, A, Shape.Quaternion)) {
    toAxisAngle(A, P);
    putNumbers(target, A, 3);
  } else Arguments.reject('quat_to_axis_angle');
}

export function quat_multiply(target: Cell, first: Cell, count: u32): void {
  if (count === 2 && takeTwo(first, Shape.Quaternion, Shape.Quaternion)) {
    multiply(P, P, Q);
    putNumbers(target, P, 4);
  } else Arguments.reject('quat_multiply');
}

export function quat_invert(target: Cell, first: Cell, count: u32): void {
  if (count === 1 && take(first, A, Shape.Quaternion)) {
    invert(P);
    putNumbers(target, P, 4);
  } else Arguments.reject('quat_invert');
}

export function quat_rotate(target: Cell, first: Cell, count: u32): void {
  if (count === 2 && takeTwo(first, Shape.Quaternion, Shape.Triple)) {
    rotate(B, P);
    putNumbers(target, B, 3);
  } else Arguments.reject('quat_rotate');
}

export function quat_slerp(target: Cell, first: Cell, count: u32): void {
  if (count === 3 && takeTwo(first, Shape.Quaternion, Shape.Quaternion)) {
    slerp(P, Q, toDouble(first.plus(2)));
    putNumbers(target, P, 4);
  } else Arguments.reject('quat_slerp');
}

function takeEuler(first: Cell, count: u32): bool {
  if (count < 1 || count > 3 || !take(first, A, Shape.Triple)) return false;
  return unitIn(first, count) !== 0 && conventionIn(first, count) >= 0;
}

export function euler_to_axis_angle(target: Cell, first: Cell, count: u32): void {
  if (takeEuler(first, count)) {
    scaleVector(A, unitIn(first, count));
    fromEuler(Q, A, conventionIn(first, count));
    toAxisAngle(A, Q);
    putNumbers(target, A, 3);
  } else Arguments.reject('euler_to_axis_angle');
}

export function euler_from_axis_angle(target: Cell, first: Cell, count: u32): void {
  if (takeEuler(first, count)) {
    fromAxisAngle(Q, A);
    toEuler(A, Q, conventionIn(first, count));
    scaleVector(A, 1 / unitIn(first, count));
    putNumbers(target, A, 3);
  } else Arguments.reject('euler_from_axis_angle');
}

export function orientation_angle(target: Cell, first: Cell, count: u32): void {
  if (count === 2 && takeTwo(first, Shape.Triple, Shape.Triple)) putDouble(target, angleBetween(A, B));
  else Arguments.reject('orientation_angle');
}

function takePlaces(first: Cell, count: u32): u32 {
  return count === 2 ? takeTwo(first, Shape.Place, Shape.Place) : 0;
}

function quantityOf(length: u32): Quantity {
  return length === 6 ? Quantity.Pose : Quantity.Position;
}

function putStep(target: Cell, first: Cell, count: u32, isUnderGps: bool, isUp: bool): bool {
  const length = takePlaces(first, count);
  if (!length) return false;
  step(B, quantityOf(length), A, isUnderGps, isUp);
  putNumbers(target, B, length);
  return true;
}

export function pose_distance(target: Cell, first: Cell, count: u32): void {
  if (takePlaces(first, count)) putDouble(target, straightDistance(A, B));
  else Arguments.reject('pose_distance');
}

export function pose_toward(target: Cell, first: Cell, count: u32): void {
  if (count === 3 && takePlaces(first, 2)) {
    const left = straightDistance(A, B);
    const stride = toDouble(first.plus(2));
    if (left > max(stride, 0)) {
      addScaled(B, A, -1);
      scaleVector(B, stride / left);
      addScaled(B, A, 1);
    }
    putNumbers(target, B, 3);
  } else Arguments.reject('pose_toward');
}

export function pose_to_parent(target: Cell, first: Cell, count: u32): void {
  if (!putStep(target, first, count, false, true)) Arguments.reject('pose_to_parent');
}

export function pose_to_child(target: Cell, first: Cell, count: u32): void {
  if (!putStep(target, first, count, false, false)) Arguments.reject('pose_to_child');
}

export function gps_from_local(target: Cell, first: Cell, count: u32): void {
  if (!putStep(target, first, count, true, true)) Arguments.reject('gps_from_local');
}

export function gps_to_local(target: Cell, first: Cell, count: u32): void {
  if (!putStep(target, first, count, true, false)) Arguments.reject('gps_to_local');
}

export function gps_distance(target: Cell, first: Cell, count: u32): void {
  if (takePlaces(first, count)) putDouble(target, sphereDistance(A, B));
  else Arguments.reject('gps_distance');
}

export function gps_bearing(target: Cell, first: Cell, count: u32): void {
  if (takePlaces(first, count)) putDouble(target, bearing(A, B));
  else Arguments.reject('gps_bearing');
}

export function gps_normalize(target: Cell, first: Cell, count: u32): void {
  const length = count === 1 ? take(first, A, Shape.Place) : 0;
  normalize(A);
  if (length) putNumbers(target, A, length);
  else Arguments.reject('gps_normalize');
}

export function frame_save(target: Cell, first: Cell, count: u32): void {
  const parent = first.plus(1);
  if (
    count < 3 ||
    count > 5 ||
    !isName(first) ||
    !(parent.type & Type.AnyText) ||
    !take(first.plus(2), A, Shape.Place)
  ) {
    Arguments.reject('frame_save');
  } else if (openShelf()) {
    saveFrame(
      first.blob,
      isName(parent) ? parent.blob : null,
      A,
      false,
      timeAt(first, count, 3),
      timeAt(first, count, 4),
    );
    closeShelf();
    putInteger(target, 1);
  }
}

export function frame_origin(target: Cell, first: Cell, count: u32): void {
  if (count < 1 || count > 2 || !isName(first)) Arguments.reject('frame_origin');
  else if (openShelf()) {
    const frame = loadFrame(first.blob, timeAt(first, count, 1));
    closeShelf();
    if (frame && !(frame.flags & FrameFlag.Placeholder)) putNumbers(target, frame, 6);
    else putInteger(target, 0);
    releaseFrames(frame);
  }
}

const enum Question {
  Related,
  Position,
  Pose,
  Vector,
  Distance,
}

/** Answers a question about two frames, and the coordinates in `A` and `B`. */
function ask(target: Cell, question: Question, fromId: Cell, toId: Cell, time: u64): bool {
  if (!isName(fromId) || !isName(toId)) return false;
  if (!openShelf()) return true;
  if (time === ETERNAL) time = commonTime(fromId.blob, toId.blob);
  const from: Frame | null = loadFrame(fromId.blob, time);
  const to: Frame | null = loadFrame(toId.blob, time);
  closeShelf();
  if (from && to) {
    if (question === Question.Related) putInteger(target, i64(sharedDepth(from, to) !== 0));
    else if (question === Question.Distance) putDouble(target, separation(Quantity.Position, A, from, B, to));
    else {
      const length = question === Question.Pose ? 6 : 3;
      transform(A, question === Question.Vector ? Quantity.Vector : quantityOf(length), from, to);
      putNumbers(target, A, length);
    }
  }
  releaseFrames(from);
  releaseFrames(to);
  return true;
}

export function frame_related(target: Cell, first: Cell, count: u32): void {
  if (count < 2 || count > 3 || !ask(target, Question.Related, first, first.plus(1), timeAt(first, count, 2)))
    Arguments.reject('frame_related');
}

export function frame_transform(target: Cell, first: Cell, count: u32): void {
  const length = count === 3 || count === 4 ? take(first, A, Shape.Place) : 0;
  const question = length === 6 ? Question.Pose : Question.Position;
  if (!length || !ask(target, question, first.plus(1), first.plus(2), timeAt(first, count, 3)))
    Arguments.reject('frame_transform');
}

export function frame_rotate(target: Cell, first: Cell, count: u32): void {
  const fits = (count === 3 || count === 4) && take(first, A, Shape.Triple) !== 0;
  if (!fits || !ask(target, Question.Vector, first.plus(1), first.plus(2), timeAt(first, count, 3)))
    Arguments.reject('frame_rotate');
}

export function frame_distance(target: Cell, first: Cell, count: u32): void {
  const fits =
    (count === 4 || count === 5) &&
    take(first, A, Shape.Place) !== 0 &&
    take(first.plus(2), B, Shape.Place) !== 0;
  if (!fits || !ask(target, Question.Distance, first.plus(1), first.plus(3), timeAt(first, count, 4)))
    Arguments.reject('frame_distance');
}

export function region_save(target: Cell, first: Cell, count: u32): void {
  let fits = count >= 4 && isName(first);
  const polygon: Blob | null = fits ? newBlob((count - 1) * VECTOR_BYTES) : null;
  for (let index: u32 = 1; polygon && fits && index < count; ++index) {
    const vertex = vertexOf(polygon, index - 1);
    fits = readNumbers(first.plus(index), vertex, 3) >> 1 === 1 && isSet(vertex);
  }
  if (!fits) Arguments.reject('region_save');
  else if (polygon) saveRegion(first.blob, polygon, ObjectType.Region, 0);
  releaseBlob(polygon);
  putInteger(target, 1);
}

export function region_exists(target: Cell, first: Cell, count: u32): void {
  if (count === 1 && isName(first)) putInteger(target, i64(priorityAt(first.blob, A) >= 0));
  else Arguments.reject('region_exists');
}

function takeNameAndPlace(first: Cell, count: u32): bool {
  return count === 2 && isName(first) && take(first.plus(1), A, Shape.Place) !== 0;
}

/** A hold on the vertices. Null after a fault. */
function regionNamed(name: Cell): Blob | null {
  const polygon = loadRegion(name.blob);
  if (!polygon) failNaming(Fault.InvalidRegion, name.blob);
  return polygon;
}

export function region_contains(target: Cell, first: Cell, count: u32): void {
  if (takeNameAndPlace(first, count)) {
    const polygon = regionNamed(first);
    if (polygon) putInteger(target, i64(contains(polygon, A)));
    releaseBlob(polygon);
  } else Arguments.reject('region_contains');
}

export function region_margin(target: Cell, first: Cell, count: u32): void {
  if (takeNameAndPlace(first, count)) {
    const polygon = regionNamed(first);
    if (polygon) putDouble(target, margin(polygon, A));
    releaseBlob(polygon);
  } else Arguments.reject('region_margin');
}

export function region_area(target: Cell, first: Cell, count: u32): void {
  if (count === 1 && isName(first)) {
    const polygon = regionNamed(first);
    if (polygon) putDouble(target, area(polygon));
    releaseBlob(polygon);
  } else Arguments.reject('region_area');
}

export function area_priority(target: Cell, first: Cell, count: u32): void {
  if (takeNameAndPlace(first, count)) {
    const priority = priorityAt(first.blob, A);
    if (priority < 0) failNaming(Fault.InvalidRegion, first.blob);
    else putInteger(target, priority);
  } else Arguments.reject('area_priority');
}
