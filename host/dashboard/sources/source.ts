import type { Value } from '../../engine/value.js';
import type { Picture } from '../picture.js';
import type { Control, SourceKind, Status, Timeline } from '../protocol.js';
import type { Tracks } from '../tracks.js';

export type Writes = [name: string, value: Value][];

/** Something to watch. It keeps its picture and tracks up to date by itself. */
export interface Source {
  readonly kind: SourceKind;
  readonly title: string;
  readonly picture: Picture;
  readonly tracks: Tracks;
  /** Seconds from its start. */
  readonly time: number;
  readonly timeline?: Timeline;
  status(): Status;
  control?(control: Control): void;
  /** Stores values and sends them together. */
  write?(writes: Writes): void;
  close(): void | Promise<void>;
}
