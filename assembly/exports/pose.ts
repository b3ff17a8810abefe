// Poses, frames and regions. Numbers cross in a block of doubles that the host lends, and names and
// vertices as blobs that it holds. A call that can fail is followed by `finishPose`.

import { Fault, Type } from '../abi';
import { Budget } from '../karl/budget';
import { bitsOf, clear, EXCHANGE, overwrite, retainValue } from '../knowledge/cell';
import { Base } from '../knowledge/store';
import { Blob, releaseBlob } from '../memory/blob';
import { takeFault } from '../memory/failure';
import { ObjectType, Operand, Operation, Quantity } from '../pose/abi';
import { bearing, fromFlat, fromLocal, normalize, toFlat, toLocal } from '../pose/earth';
import { fromEuler, toEuler } from '../pose/euler';
import { Frame, newFrame, releaseFrames, separation, sharedDepth, transform } from '../pose/frame';
import { commonTime, loadFrame, Shelf, saveFrame } from '../pose/frame-store';
import { area, contains, margin } from '../pose/polygon';
import {
  fromAxisAngle,
  invert,
  multiply,
  Quaternion,
  raise,
  rotate,
  slerp,
  toAxisAngle,
  toMatrix,
} from '../pose/quaternion';
import {
  loadRegion,
  memberCount,
  memberOf,
  priorityOf,
  saveHead,
  saveMember,
  saveRegion,
} from '../pose/region-store';
import {
  addScaled,
  hypotenuse,
  POSE_BYTES,
  Pose,
  segmentDistance,
  setVector,
  straightDistance,
  Vector,
} from '../pose/vector';

export function calculatePose(operation: Operation, operands: usize): void {
  const a = changetype<Quaternion>(operands + Operand.First);
  const b = changetype<Quaternion>(operands + Operand.Second);
  const c = changetype<Vector>(operands + Operand.Third);
  // biome-ignore format: a table
  switch (operation) {
    case Operation.FromAxisAngle: fromAxisAngle(a, a); break;
    case Operation.ToAxisAngle: toAxisAngle(a, a); break;
    case Operation.Multiply: multiply(a, a, b); break;
    case Operation.Invert: invert(a); break;
    case Operation.Power: raise(a, b.x); break;
    case Operation.Slerp: slerp(a, b, c.x); break;
    case Operation.Rotate: rotate(a, b); break;
    case Operation.Matrix: toMatrix(a, a); break;
    case Operation.FromEuler: fromEuler(a, b, <i32>a.x); break;
    case Operation.ToEuler: toEuler(a, a, <i32>b.x); break;
    case Operation.Distance: a.x = straightDistance(a, b); break;
    case Operation.SegmentDistance: a.x = segmentDistance(a, b, c); break;
    case Operation.Normalize: normalize(a); break;
    case Operation.ToLocal: toLocal(a, b); break;
    case Operation.FromLocal: fromLocal(a, b); break;
    case Operation.ToFlat: toFlat(a, b); break;
    case Operation.FromFlat: fromFlat(a, b); break;
    case Operation.Bearing: a.x = bearing(a, b); break;
    case Operation.Direction:
      addScaled(b, a, -1);
      setVector(a, Math.atan2(b.y, b.x), Math.atan2(hypotenuse(b.x, b.y), b.z), 0);
      break;
  }
}

/** Moves the staged text or array to the host, which gives it back with `releaseHeld`. */
export function holdStaged(): usize {
  const blob = <usize>retainValue(EXCHANGE);
  clear(EXCHANGE);
  return blob;
}

export function releaseHeld(blob: usize): void {
  releaseBlob(changetype<Blob>(blob));
}

export function finishPose(): Fault {
  return takeFault();
}

/** Comes before saving or loading. `prefix` and `versions` matter only for frames. */
export function beginPoseStore(prefix: usize, versions: u32): void {
  if (Budget.depth === 0) Base.time = 0;
  Shelf.prefix = changetype<Blob | null>(prefix);
  Shelf.versions = versions;
}

/** Makes a frame whose origin is the first operand, and which takes over `parent`. Returns 0 after a fault. */
export function makeFrame(id: usize, parent: usize, flags: u32, identity: f64, operands: usize): usize {
  const frame = newFrame(changetype<Blob>(id), 0);
  if (frame) {
    memory.copy(changetype<usize>(frame), operands, POSE_BYTES);
    frame.parent = changetype<Frame | null>(parent);
    frame.flags = flags;
    frame.identity = identity;
  } else dropFrame(parent);
  return changetype<usize>(frame);
}

export function dropFrame(frame: usize): void {
  releaseFrames(changetype<Frame | null>(frame));
}

/**
 * Stages a frame's id, and returns its parent. Its origin becomes the first operand, its time the
 * second's first 64 bits, and its flags the third's first 32.
 */
export function describeFrame(address: usize, operands: usize): usize {
  const frame = changetype<Frame>(address);
  memory.copy(operands, address, POSE_BYTES);
  store<u64>(operands, frame.time, Operand.Second);
  store<u32>(operands, frame.flags, Operand.Third);
  ++frame.id.holders;
  stageBlob(Type.String, frame.id);
  return changetype<usize>(frame.parent);
}

function stageBlob(type: Type, blob: Blob | null): void {
  overwrite(EXCHANGE, blob ? type : Type.Empty, bitsOf(blob));
}

export function areFramesRelated(a: usize, b: usize): i32 {
  return sharedDepth(changetype<Frame>(a), changetype<Frame>(b));
}

export function transformOperand(quantity: Quantity, from: usize, to: usize, operands: usize): void {
  transform(changetype<Vector>(operands), quantity, changetype<Frame>(from), changetype<Frame>(to));
}

export function separateOperands(quantity: Quantity, aFrame: usize, bFrame: usize, operands: usize): f64 {
  const b = changetype<Vector>(operands + Operand.Second);
  return separation(
    quantity,
    changetype<Vector>(operands),
    changetype<Frame>(aFrame),
    b,
    changetype<Frame>(bFrame),
  );
}

export function storeFrame(
  id: usize,
  parent: usize,
  isGps: i32,
  time: u64,
  expiry: u64,
  origin: usize,
): void {
  saveFrame(
    changetype<Blob>(id),
    changetype<Blob | null>(parent),
    changetype<Pose>(origin),
    isGps !== 0,
    time,
    expiry,
  );
}

export function fetchFrame(id: usize, time: u64): usize {
  return changetype<usize>(loadFrame(changetype<Blob>(id), time));
}

export function commonFrameTime(a: usize, b: usize): u64 {
  return commonTime(changetype<Blob>(a), changetype<Blob>(b));
}

export function polygonContains(polygon: usize, point: usize): i32 {
  return i32(contains(changetype<Blob>(polygon), changetype<Vector>(point)));
}

export function polygonMargin(polygon: usize, point: usize): f64 {
  return margin(changetype<Blob>(polygon), changetype<Vector>(point));
}

export function polygonArea(polygon: usize): f64 {
  return area(changetype<Blob>(polygon));
}

export function storeRegion(name: usize, polygon: usize, type: ObjectType, priority: i64): void {
  saveRegion(changetype<Blob>(name), changetype<Blob>(polygon), type, priority);
}

/** Stages the vertices, or empty if there is no such region, and returns the priority. */
export function fetchRegion(name: usize): i64 {
  stageBlob(Type.Doubles, loadRegion(changetype<Blob>(name)));
  return priorityOf(changetype<Blob>(name));
}

export function storeAreaMember(name: usize, index: i32, member: usize): void {
  saveMember(changetype<Blob>(name), index, changetype<Blob>(member));
}

export function storeAreaHead(name: usize, size: u32): void {
  saveHead(changetype<Blob>(name), ObjectType.SearchArea, size);
}

/** Stages the member's name, or empty, and returns the count of members, or −1. */
export function fetchAreaMember(name: usize, index: i32): i32 {
  stageBlob(Type.String, memberOf(changetype<Blob>(name), index));
  return memberCount(changetype<Blob>(name));
}
