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
