// Finds the pose functions for the interpreter.

import { Builtin } from '../karl/builtin';
import { equalsAscii } from '../memory/bytes';
import {
  area_priority,
  euler_from_axis_angle,
  euler_to_axis_angle,
  frame_distance,
  frame_origin,
  frame_related,
  frame_rotate,
  frame_save,
  frame_transform,
  gps_bearing,
  gps_distance,
  gps_from_local,
  gps_normalize,
  gps_to_local,
  orientation_angle,
  pose_distance,
  pose_to_child,
  pose_to_parent,
  pose_toward,
  quat_from_axis_angle,
  quat_invert,
  quat_multiply,
  quat_rotate,
  quat_slerp,
  quat_to_axis_angle,
  region_area,
  region_contains,
  region_exists,
  region_margin,
  region_save,
} from './karl-functions';

let wanted: usize = 0;
let wantedLength: u32 = 0;
let found: Builtin | null = null;

/** A call of this takes a tenth of the code of a comparison, which the optimiser would inline. */
function offer(name: string, builtin: Builtin): void {
  if (equalsAscii(wanted, wantedLength, name)) found = builtin;
}

export function findPoseFunction(name: usize, length: u32): Builtin | null {
  wanted = name;
  wantedLength = length;
  found = null;
  offer('quat_from_axis_angle', quat_from_axis_angle);
  offer('quat_to_axis_angle', quat_to_axis_angle);
  offer('quat_multiply', quat_multiply);
  offer('quat_invert', quat_invert);
  offer('quat_rotate', quat_rotate);
  offer('quat_slerp', quat_slerp);
  offer('euler_to_axis_angle', euler_to_axis_angle);
  offer('euler_from_axis_angle', euler_from_axis_angle);
  offer('orientation_angle', orientation_angle);
  offer('pose_distance', pose_distance);
  offer('pose_toward', pose_toward);
  offer('pose_to_parent', pose_to_parent);
  offer('pose_to_child', pose_to_child);
  offer('gps_from_local', gps_from_local);
  offer('gps_to_local', gps_to_local);
  offer('gps_distance', gps_distance);
  offer('gps_bearing', gps_bearing);
  offer('gps_normalize', gps_normalize);
  offer('frame_save', frame_save);
  offer('frame_origin', frame_origin);
  offer('frame_related', frame_related);
  offer('frame_transform', frame_transform);
  offer('frame_rotate', frame_rotate);
  offer('frame_distance', frame_distance);
  offer('region_save', region_save);
  offer('region_exists', region_exists);
  offer('region_contains', region_contains);
  offer('region_margin', region_margin);
  offer('region_area', region_area);
  offer('area_priority', area_priority);
  return found;
}
