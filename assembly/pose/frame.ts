// Frames, and coordinates moving between them.

import { Fault } from '../abi';
import { allocateZeroed, free } from '../memory/arena';
import { Blob, releaseBlob } from '../memory/blob';
import { equalBytes } from '../memory/bytes';
import { failed } from '../memory/failure';
import { FrameFlag, Quantity } from './abi';
import { fromLocal, sphereDistance, toLocal } from './earth';
import { failNaming, isSameText } from './fields';
import {
  angleBetween,
  conjugate,
  fromAxisAngle,
  multiply,
  QUATERNION_BYTES,
  Quaternion,
  rotate,
  toAxisAngle,
} from './quaternion';
import { addScaled, isSet, POSE_BYTES, Pose, straightDistance, Vector } from './vector';

export const ETERNAL: u64 = u64.MAX_VALUE;

/** One version of a frame, which starts with its origin. It owns its ancestors, and lives for one call. */
@unmanaged
export class Frame extends Pose {
  time: u64;
  id: Blob;
  parent: Frame | null;
  /** Tells apart the frames that a host made. It is 0 for a loaded frame, which stands for any like it. */
  identity: f64;
  flags: u32;
}

/** Takes a further hold on `id`. Null after a fault. */
export function newFrame(id: Blob, time: u64): Frame | null {
  const frame = changetype<Frame | null>(allocateZeroed(offsetof<Frame>()));
  if (!frame) return null;
  ++id.holders;
  frame.id = id;
  frame.time = time;
  return frame;
}

export function releaseFrames(frame: Frame | null): void {
  while (frame) {
    const parent = frame.parent;
    releaseBlob(frame.id);
    free(changetype<usize>(frame));
    frame = parent;
  }
}

export function depthOf(frame: Frame | null): i32 {
  let depth = 0;
  for (; frame; frame = frame!.parent) ++depth;
  return depth;
}

/** The ancestor at a depth, where the root's is 1. */
export function ancestorAt(frame: Frame, depth: i32): Frame {
  for (let steps = depthOf(frame) - depth; steps > 0; --steps) frame = changetype<Frame>(frame.parent);
  return frame;
}

function isGps(frame: Frame): bool {
  return (frame.flags & FrameFlag.Gps) !== 0;
}

/** A root's origin means nothing, so it is not compared. */
function isSameFrame(a: Frame, b: Frame): bool {
  if (a.identity !== 0 && b.identity !== 0) return a.identity === b.identity;
  if (isGps(a) !== isGps(b) || !isSameText(a.id, b.id)) return false;
  return !a.parent || equalBytes(changetype<usize>(a), changetype<usize>(b), POSE_BYTES);
}

/** The depth of the nearest common ancestor, or 0 if there is none. */
export function sharedDepth(a: Frame, b: Frame): i32 {
  const most = min(depthOf(a), depthOf(b));
  let depth = 0;
  while (depth < most && isSameFrame(ancestorAt(a, depth + 1), ancestorAt(b, depth + 1))) ++depth;
  return depth;
}

/**
 * One step between a Cartesian frame at `origin` and its parent. A pose's orientation follows its position
 * in memory. A half that is unset stays so.
 */
export function step(value: Vector, quantity: Quantity, origin: Pose, isUnderGps: bool, isUp: bool): void {
  const turn = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
  fromAxisAngle(turn, origin.orientation);
  if (!isUp) conjugate(turn);

  if (quantity !== Quantity.Orientation && isSet(value)) {
    if (isUp) rotate(value, turn);
    if (quantity & Quantity.Position) {
      if (!isUnderGps) addScaled(value, origin, isUp ? 1 : -1);
      else if (isUp) fromLocal(value, origin);
      else toLocal(value, origin);
    }
    if (!isUp) rotate(value, turn);
  }

  const orientation = quantity === Quantity.Pose ? value.plus(1) : value;
  if (quantity & Quantity.Orientation && isSet(orientation)) {
    const own = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
    fromAxisAngle(own, orientation);
    multiply(own, turn, own);
    toAxisAngle(orientation, own);
  }
}

/** Moves a value up from a frame to its ancestor at `depth`, or down the same way. */
function travel(value: Vector, quantity: Quantity, frame: Frame, depth: i32, isUp: bool): void {
  const bottom = depthOf(frame);
  for (let done = 0; done < bottom - depth && !failed(); ++done) {
    const child = ancestorAt(frame, isUp ? bottom - done : depth + 1 + done);
    if (isGps(child) && quantity !== Quantity.Orientation) failNaming(Fault.UndefinedTransform, child.id);
    else step(value, quantity, child, isGps(changetype<Frame>(child.parent)), isUp);
  }
}

function meet(a: Frame, b: Frame): i32 {
  const depth = sharedDepth(a, b);
  if (depth) return depth;
  // A frame that could not be loaded is the likely cause.
  const root = ancestorAt(b, 1);
  failNaming(Fault.UnrelatedFrames, root.flags & FrameFlag.Placeholder ? root.id : ancestorAt(a, 1).id);
  return 0;
}

export function transform(value: Vector, quantity: Quantity, from: Frame, to: Frame): void {
  const depth = meet(from, to);
  travel(value, quantity, from, depth, true);
  travel(value, quantity, to, depth, false);
}

/** The distance between positions or the angle between orientations, in the common ancestor. Uses up both. */
export function separation(quantity: Quantity, a: Vector, aFrame: Frame, b: Vector, bFrame: Frame): f64 {
  const depth = meet(aFrame, bFrame);
  travel(a, quantity, aFrame, depth, true);
  travel(b, quantity, bFrame, depth, true);
  if (failed()) return 0;
  if (quantity === Quantity.Orientation) return angleBetween(a, b);
  return isGps(ancestorAt(aFrame, depth)) ? sphereDistance(a, b) : straightDistance(a, b);
}
