// The numbers that the pose code and its host agree on. This file is both AssemblyScript and TypeScript.

export const enum PoseLimit {
  /** Frames from a leaf to its root, both included. Deep robot models have about half as many. */
  Depth = 32,
  /** Timed versions kept of one frame. Each takes about 500 bytes. */
  Versions = 1000,
  BoardVersions = 8,
  Vertices = 4096,
  Regions = 1024,
}

/** Byte offsets of the operands in the block of doubles that the host lends. A result replaces the first. */
export const enum Operand {
  First = 0,
  Second = 48,
  Third = 96,
  End = 144,
}

export const enum Operation {
  FromAxisAngle,
  ToAxisAngle,
  Multiply,
  Invert,
  Power,
  Slerp,
  Rotate,
  Matrix,
  FromEuler,
  ToEuler,
  Distance,
  Direction,
  SegmentDistance,
  Normalize,
  ToLocal,
  FromLocal,
  ToFlat,
  FromFlat,
  Bearing,
}

/** Bit 0 is set if the product of the matrices starts with z, and bit 1 if the angles come in reverse. */
export const enum Convention {
  IntrXYZ = 0,
  IntrZYX = 1,
  ExtrZYX = 2,
  ExtrXYZ = 3,
}

/** How a coordinate changes from frame to frame. */
export const enum Quantity {
  Position = 1,
  Orientation = 2,
  Pose = 3,
  Vector = 4,
}

export const enum FrameFlag {
  Gps = 1,
  /** Stands for a frame that the knowledge base lacks, at least at the time asked for. */
  Placeholder = 2,
}

/** The values of `<name>.object_type`. */
export const enum ObjectType {
  Region = 1,
  PrioritizedRegion = 2,
  SearchArea = 4,
}
