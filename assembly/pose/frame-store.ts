// Frames in a knowledge base, under the names that GAMS gives them.

import { Fault, Type } from '../abi';
import { Cell } from '../knowledge/cell';
import { textOf } from '../knowledge/convert';
import { currentTime } from '../knowledge/store';
import { Blob, releaseBlob } from '../memory/blob';
import { equalsAscii } from '../memory/bytes';
import { failed } from '../memory/failure';
import { FrameFlag, PoseLimit } from './abi';
import { normalize, wrapDegrees } from './earth';
import {
  failNaming,
  isSameText,
  NO_INDEX,
  readField,
  readNumbers,
  writeAscii,
  writeBytes,
  writeInteger,
} from './fields';
import { ancestorAt, depthOf, ETERNAL, Frame, newFrame, releaseFrames, sharedDepth } from './frame';
import { fromAxisAngle, QUATERNION_BYTES, Quaternion, slerp, toAxisAngle } from './quaternion';
import { addScaled, isSet, POSE_BYTES, Pose, scaleVector } from './vector';
import { dropVersionsBefore, familyName, limitVersions, Survey, survey, versionName } from './versions';

/** Where frames are kept. Whoever calls into this file sets both first. */
export class Shelf {
  static prefix: Blob | null = null;
  static versions: u32 = 0;
}

function familyOf(id: Blob): Blob | null {
  return familyName(changetype<Blob>(Shelf.prefix), id);
}

/** `expiry` is `ETERNAL` to keep old versions. */
export function saveFrame(
  id: Blob,
  parent: Blob | null,
  origin: Pose,
  isGps: bool,
  time: u64,
  expiry: u64,
): void {
  if (!isSet(origin) || !isSet(origin.orientation)) failNaming(Fault.BadOrigin, id);
  if (parent && isSameText(id, parent)) failNaming(Fault.FrameCycle, id);
  const family = familyOf(id);
  const name: Blob | null = family ? versionName(family, time) : null;
  if (family && name) {
    // A field that no longer applies is overwritten, since peers would not hear of its deletion.
    if (isGps || readField(name, '.type')) writeAscii(name, '.type', isGps ? 'GPS' : 'Cartesian');
    if (parent) writeBytes(name, '.parent', NO_INDEX, Type.String, parent.data, parent.length);
    else if (readField(name, '.parent')) writeAscii(name, '.parent', '');
    writeInteger(name, '.toi', currentTime());
    // Last, because this is what makes the version exist.
    writeBytes(name, '.origin', NO_INDEX, Type.Doubles, changetype<usize>(origin), POSE_BYTES);
    if (!failed() && time > expiry) dropVersionsBefore(family, time === ETERNAL ? time : time - expiry);
    if (!failed() && time !== ETERNAL) limitVersions(family, Shelf.versions);
  }
  releaseBlob(name);
  releaseBlob(family);
}

function saysGps(type: Cell | null): bool {
  return (
    type !== null && (type.type & Type.AnyText) !== 0 && equalsAscii(type.blob.data, type.blob.length, 'GPS')
  );
}

/** One stored version, or null. Its parent, if it has one, is a blank frame with the right id. */
function readVersion(family: Blob, id: Blob, time: u64): Frame | null {
  const name = versionName(family, time);
  if (!name) return null;
  const origin = readField(name, '.origin');
  const frame: Frame | null = origin ? newFrame(id, time) : null;
  if (origin && frame) {
    const count = readNumbers(origin, frame, 6);
    if ((count !== 3 && count !== 6) || !isSet(frame) || !isSet(frame.orientation))
      failNaming(Fault.BadOrigin, id);
    if (saysGps(readField(name, '.type'))) frame.flags = FrameFlag.Gps;
    const field = readField(name, '.parent');
    const parent: Blob | null = field ? textOf(field) : null;
    if (parent && parent.length) frame.parent = newFrame(parent, time);
    releaseBlob(parent);
  }
  releaseBlob(name);
  return frame;
}

function haveSameParent(a: Frame, b: Frame): bool {
  const first = a.parent;
  const second = b.parent;
  return first && second ? isSameText(first.id, second.id) : first === second;
}

/** Moves `frame` a share of the way to `next`. Under a GPS parent that is the short way round the earth. */
function blend(frame: Frame, next: Pose, share: f64, isUnderGps: bool): void {
  const a = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
  const b = changetype<Quaternion>(memory.data(QUATERNION_BYTES, 8));
  fromAxisAngle(a, frame.orientation);
  fromAxisAngle(b, next.orientation);
  slerp(a, b, share);
  toAxisAngle(frame.orientation, a);
  if (isUnderGps) next.y = frame.y + wrapDegrees(next.y - frame.y);
  scaleVector(frame, 1 - share);
  addScaled(frame, next, share);
  if (isUnderGps) normalize(frame);
}

/** Null if the frame is unknown at that time. If it lies between two versions, `Survey.after` is the second. */
function readAtOrBefore(family: Blob, id: Blob, time: u64): Frame | null {
  const eternal = readVersion(family, id, ETERNAL);
  if (eternal) {
    const exact: Frame | null = time === ETERNAL ? null : readVersion(family, id, time);
    if (exact) releaseFrames(eternal);
    else eternal.time = time;
    return exact ? exact : eternal;
  }
  if (failed()) return null;
  limitVersions(family, Shelf.versions);
  survey(family, time);
  if (time !== ETERNAL && Survey.after === time) return readVersion(family, id, time);
  if (Survey.before === ETERNAL || (time !== ETERNAL && Survey.after === ETERNAL)) return null;
  return readVersion(family, id, Survey.before);
}

/** The two built-in roots need no saving. */
function standIn(id: Blob, time: u64): Frame | null {
  const frame = newFrame(id, time);
  if (!frame) return null;
  if (equalsAscii(id.data, id.length, 'gps_frame')) frame.flags = FrameFlag.Gps;
  else if (!equalsAscii(id.data, id.length, 'default_frame')) frame.flags = FrameFlag.Placeholder;
  return frame;
}

/** The ids on the way from the frame that was asked for. It bounds the recursion, and finds cycles. */
function enterTrail(id: Blob, depth: i32): bool {
  const trail = memory.data(PoseLimit.Depth << 2, 4);
  for (let index = 0; index < depth; ++index) {
    if (isSameText(load<Blob>(trail + (index << 2)), id)) failNaming(Fault.FrameCycle, id);
  }
  if (depth === PoseLimit.Depth) failNaming(Fault.FramesTooDeep, load<Blob>(trail));
  else store<Blob>(trail + (depth << 2), id);
  return !failed();
}

function loadFrom(id: Blob, time: u64, isEachNewest: bool, depth: i32): Frame | null {
  const family: Blob | null = enterTrail(id, depth) ? familyOf(id) : null;
  if (!family) return null;
  const frame = readAtOrBefore(family, id, time);
  let next: Frame | null = null;
  if (frame && time !== ETERNAL && frame.time !== time) next = readVersion(family, id, Survey.after);
  releaseBlob(family);
  if (!frame) return standIn(id, time);

  if (next && !haveSameParent(frame, next)) failNaming(Fault.ParentChanges, id);
  const blank = frame.parent;
  if (blank) {
    const parentTime = time === ETERNAL && !isEachNewest ? frame.time : time;
    frame.parent = loadFrom(blank.id, parentTime, isEachNewest, depth + 1);
    releaseFrames(blank);
  }
  if (next) {
    const parent = frame.parent;
    const share = <f64>(time - frame.time) / <f64>(next.time - frame.time);
    blend(frame, next, share, parent !== null && (parent.flags & FrameFlag.Gps) !== 0);
    frame.time = time;
    releaseFrames(next);
  }
  return frame;
}

/**
 * A frame with its ancestors, which the caller releases. `ETERNAL` asks for the eternal or else the newest
 * version. With `isEachNewest` the ancestors are their own newest, not of the frame's time. Null after a fault.
 */
export function loadFrame(id: Blob, time: u64, isEachNewest: bool = false): Frame | null {
  const frame = loadFrom(id, time, isEachNewest, 0);
  if (!failed()) return frame;
  releaseFrames(frame);
  return null;
}

function earliestBelow(frame: Frame, depth: i32): u64 {
  let time = ETERNAL;
  for (let level = depthOf(frame); level > depth; --level) time = min(time, ancestorAt(frame, level).time);
  return time;
}

/** The last time that every frame between two others has reached, or `ETERNAL` if none of them is timed. */
export function commonTime(a: Blob, b: Blob): u64 {
  const first = loadFrame(a, ETERNAL, true);
  const second = loadFrame(b, ETERNAL, true);
  let time = ETERNAL;
  if (first && second) {
    const depth = sharedDepth(first, second);
    time = min(earliestBelow(first, depth), earliestBelow(second, depth));
  }
  releaseFrames(first);
  releaseFrames(second);
  return time;
}
