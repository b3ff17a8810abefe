export {
  FrameTreeError,
  PoseError,
  UndefinedTransformError,
  UnrelatedFramesError,
} from '../engine/pose-errors.js';
export { ArgumentParser, kmap2kvec, radixOrder } from './arguments.js';
export { Containerize } from './containerize.js';
export {
  Acceleration,
  AngularAcceleration,
  AngularVelocity,
  type Coordinate,
  Displacement,
  type FreeVector,
  Orientation,
  Pose,
  Position,
  type Tolerance,
  Velocity,
} from './coordinates.js';
export { defaultFrame, Frame, type FrameOptions, type FrameType, gpsFrame } from './frame.js';
export { FrameStore, type FrameStoreOptions } from './frame-store.js';
export { decodeJoystickEvent, type JoystickEvent, readJoystick } from './joystick.js';
export { type AngleUnit, type NumberList, UNSET } from './numbers.js';
export { GPSPosition, PlainPosition } from './plain-positions.js';
export { type EulerConvention, type EulerOptions, Quaternion } from './quaternion.js';
export { type Place, PrioritizedRegion, Region, SearchArea } from './regions.js';
