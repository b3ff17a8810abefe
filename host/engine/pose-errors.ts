import { KarlError } from './karl-error.js';

/** A question about frames that has no answer. */
export class PoseError extends Error {
  override readonly name: string = 'PoseError';
  /** The same as a `KarlError`'s, when logic fails in this way. */
  readonly code: string;

  /** @internal */
  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

/** Two frames have no common ancestor. */
export class UnrelatedFramesError extends PoseError {
  override readonly name = 'UnrelatedFramesError';
}

/** A position or vector would cross between a GPS frame and its parent. */
export class UndefinedTransformError extends PoseError {
  override readonly name = 'UndefinedTransformError';
}

/** Frames do not make a proper tree. */
export class FrameTreeError extends PoseError {
  override readonly name = 'FrameTreeError';
}

const TYPES: Record<string, typeof PoseError> = {
  'unrelated-frames': UnrelatedFramesError,
  'undefined-transform': UndefinedTransformError,
  'frame-cycle': FrameTreeError,
  'frames-too-deep': FrameTreeError,
  'parent-changes': FrameTreeError,
  'bad-origin': FrameTreeError,
};

/** Gives a pose fault its own type, and leaves any other error as it is. */
export function typedError(error: unknown): unknown {
  if (!(error instanceof KarlError)) return error;
  const Typed = TYPES[error.code];
  return Typed ? new Typed(error.code, error.reason) : error;
}
