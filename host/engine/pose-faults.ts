import { Fault } from '../../assembly/abi.js';
import { PoseLimit } from '../../assembly/pose/abi.js';

type Wording = [code: string, reason: (subject: string) => string];

const wording = (...parts: Wording): Wording => parts;

export const POSE_WORDING = {
  [Fault.UnrelatedFrames]: wording(
    'unrelated-frames',
    (id) => `the frames have no common ancestor: one tree ends at the frame ${id}`,
  ),
  [Fault.UndefinedTransform]: wording(
    'undefined-transform',
    (id) => `only an orientation can cross between the GPS frame ${id} and its parent`,
  ),
  [Fault.FrameCycle]: wording('frame-cycle', (id) => `the frame ${id} is its own ancestor`),
  [Fault.FramesTooDeep]: wording(
    'frames-too-deep',
    (id) => `the frame ${id} lies deeper than the limit of ${PoseLimit.Depth} frames`,
  ),
  [Fault.ParentChanges]: wording(
    'parent-changes',
    (id) => `cannot interpolate the frame ${id} between versions with different parents`,
  ),
  [Fault.BadOrigin]: wording(
    'bad-origin',
    (id) => `the origin of the frame ${id} is not 3 or 6 finite numbers`,
  ),
  [Fault.InvalidRegion]: wording(
    'invalid-region',
    (name) =>
      `the region or area ${name} is missing, incomplete, or over the limit of ${PoseLimit.Vertices} vertices or ${PoseLimit.Regions} regions`,
  ),
};

const PLACE = 'an array of 2, 3 or 6 numbers';
const PLACES = 'arrays of 2, 3 or 6 numbers';

const USAGE: Record<string, string> = {
  quat_from_axis_angle: 'an array of 3 numbers',
  quat_to_axis_angle: 'an array of 4 numbers',
  quat_invert: 'an array of 4 numbers',
  quat_multiply: 'two arrays of 4 numbers',
  quat_rotate: 'an array of 4 numbers, and one of 3',
  quat_slerp: 'two arrays of 4 numbers, and a share',
  euler_to_axis_angle:
    "an array of 3 numbers, an optional unit such as 'degrees', and an optional convention such as 'IntrZYX'",
  euler_from_axis_angle:
    "an array of 3 numbers, an optional unit such as 'degrees', and an optional convention such as 'IntrZYX'",
  orientation_angle: 'two arrays of 3 numbers',
  pose_distance: `two ${PLACES}`,
  pose_to_parent: `two ${PLACES}`,
  pose_to_child: `two ${PLACES}`,
  gps_from_local: `two ${PLACES}`,
  gps_to_local: `two ${PLACES}`,
  gps_distance: `two ${PLACES}`,
  gps_bearing: `two ${PLACES}`,
  pose_toward: `two ${PLACES}, and a distance`,
  gps_normalize: PLACE,
  frame_save: `an id, its parent's id, ${PLACE}, and an optional time and expiry`,
  frame_origin: 'an id, and an optional time',
  frame_related: 'two ids, and an optional time',
  frame_transform: `${PLACE}, two ids, and an optional time`,
  frame_rotate: 'an array of 3 numbers, two ids, and an optional time',
  frame_distance: `two ${PLACES}, each followed by its frame's id, and an optional time`,
  region_save: 'a name, and three or more arrays of 2 or 3 finite numbers',
  region_exists: 'a name',
  region_area: 'a name',
  region_contains: `a name, and ${PLACE}`,
  region_margin: `a name, and ${PLACE}`,
  area_priority: `a name, and ${PLACE}`,
};

/** Adds what a pose function takes to its quoted name. Any other subject stays as it is. */
export function withPoseUsage(subject: string): string {
  const name = subject.slice(1, -1);
  return Object.hasOwn(USAGE, name) ? `${subject} takes ${USAGE[name]}` : subject;
}
