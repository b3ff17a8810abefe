import { PoseLimit } from '../../assembly/pose/abi.js';
import type { FrameData } from '../engine/core-pose.js';
import { FrameTreeError } from '../engine/pose-errors.js';
import { checkChoice, checkKeys } from '../options/checks.js';
import { calculator } from './calculator.js';
import { checkName, checkNumbers, checkTime, type NumberList, UNSET } from './numbers.js';

export type FrameType = 'Cartesian' | 'GPS';

export interface FrameOptions {
  /** Default: a random one, in braces. */
  id?: string;
  /** Default `'Cartesian'`. */
  type?: FrameType;
  /** Without one, the frame is a root. */
  parent?: Frame;
  /** `[x, y, z]` or `[x, y, z, rx, ry, rz]` in the parent. Default: zeros. */
  origin?: NumberList;
  /** Without one, the frame is eternal. */
  timestamp?: bigint | number;
}

let made = 0;

/** One immutable version of a frame of reference. */
export class Frame {
  readonly id: string;
  readonly type: FrameType;
  readonly parent: Frame | undefined;
  /** Six numbers: the position and orientation of this frame in its parent. */
  readonly origin: readonly number[];
  readonly timestamp: bigint | undefined;
  /** Whether it stands for a frame that could not be loaded. */
  readonly isPlaceholder: boolean = false;
  /** @internal */
  readonly identity: number = ++made;

  constructor(options: FrameOptions = {}) {
    checkKeys('a frame', options, ['id', 'type', 'parent', 'origin', 'timestamp']);
    this.id = checkName("a frame's id", options.id ?? `{${crypto.randomUUID()}}`);
    this.type = checkChoice('type', options.type ?? 'Cartesian', ['Cartesian', 'GPS']);
    this.parent = options.parent === undefined ? undefined : checkFrame(options.parent);
    this.origin = Object.freeze(checkNumbers("a frame's origin", options.origin ?? [0, 0, 0], [3, 6]));
    this.timestamp = checkTime('timestamp', options.timestamp);
    if (this.origin.includes(UNSET)) throw new RangeError("a frame's origin cannot be unset");

    let depth = 1;
    for (let above = this.parent; above; above = above.parent) ++depth;
    if (depth > PoseLimit.Depth) {
      throw new FrameTreeError(
        'frames-too-deep',
        `a tree has at most ${PoseLimit.Depth} frames from root to leaf`,
      );
    }
  }

  /** @internal */
  static loaded({ id, type, parent, origin, timestamp, isPlaceholder, identity }: FrameData): Frame {
    const frame = new Frame({ id, type, parent: parent && Frame.loaded(parent), origin, timestamp });
    return Object.assign(frame, { isPlaceholder, identity });
  }

  get root(): Frame {
    return this.parent?.root ?? this;
  }

  /** A new version, with the same id, type and parent. */
  moved(origin: NumberList, timestamp: bigint | number | undefined = this.timestamp): Frame {
    return new Frame({ id: this.id, type: this.type, parent: this.parent, origin, timestamp });
  }

  /** Whether the two have a common ancestor. */
  isRelatedTo(other: Frame): boolean {
    return calculator().areRelated(this, checkFrame(other));
  }
}

export function checkFrame(frame: Frame): Frame {
  if (frame instanceof Frame) return frame;
  throw new TypeError(`expected a Frame, not ${frame === null ? 'null' : typeof frame}`);
}

/** The Cartesian root of coordinates that are given no frame. */
export const defaultFrame: Frame = new Frame({ id: 'default_frame' });

/** The root whose x is latitude, y longitude and z height. */
export const gpsFrame: Frame = new Frame({ id: 'gps_frame', type: 'GPS' });
