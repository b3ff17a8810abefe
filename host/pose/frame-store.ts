import { PoseLimit } from '../../assembly/pose/abi.js';
import type { Shelf } from '../engine/core-pose.js';
import { quote } from '../engine/karl-error.js';
import { FrameTreeError } from '../engine/pose-errors.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import { checkInteger, checkKeys } from '../options/checks.js';
import { inKnowledge } from './calculator.js';
import { checkFrame, Frame } from './frame.js';
import { checkName, checkTime } from './numbers.js';

export interface FrameStoreOptions {
  /** Default `'.gams.frames'`, which is local. To share frames, give one with no leading dot. */
  prefix?: string;
  /** Saving a version drops those of the same frame that are older by more than this. Default: none. */
  expiry?: bigint | number;
  /** Saving or loading a timed frame drops all but this many of its newest versions. Default 1,000. */
  versions?: number;
}

const MOST_VERSIONS = 2 ** 31 - 1;

/** The frames in a knowledge base, under the names that GAMS gives them. */
export class FrameStore {
  readonly #knowledge: KnowledgeBase;
  readonly #shelf: Shelf;
  readonly #expiry: bigint | undefined;

  constructor(knowledge: KnowledgeBase, options: FrameStoreOptions = {}) {
    checkKeys('a FrameStore', options, ['prefix', 'expiry', 'versions']);
    const { prefix = '.gams.frames', versions = PoseLimit.Versions } = options;
    const isLifted = versions === Number.POSITIVE_INFINITY;
    this.#knowledge = knowledge;
    this.#shelf = {
      prefix: checkName('prefix', prefix),
      versions: isLifted ? MOST_VERSIONS : checkInteger('versions', versions, 1, MOST_VERSIONS),
    };
    this.#expiry = checkTime('expiry', options.expiry);
  }

  /** Saves these frames, but not their ancestors. They leave with the knowledge base's next send. */
  save(...frames: Frame[]): void {
    inKnowledge(this.#knowledge, (pose) => {
      for (const frame of frames.map(checkFrame)) pose.saveFrame(this.#shelf, frame, this.#expiry);
    });
  }

  /**
   * A frame and its ancestors at a time, interpolated if need be. With no time, it is the eternal or else
   * the newest version. What is unknown at that time comes back as a placeholder with no parent.
   */
  load(id: string, timestamp?: bigint | number): Frame {
    checkName("a frame's id", id);
    const time = checkTime('timestamp', timestamp);
    return Frame.loaded(inKnowledge(this.#knowledge, (pose) => pose.loadFrame(this.#shelf, id, time)));
  }

  /** Several frames of one tree at one time, which by default is the last that all between them have reached. */
  loadTree<const Ids extends readonly string[]>(
    ids: Ids,
    timestamp?: bigint | number,
  ): { -readonly [Index in keyof Ids]: Frame } {
    if (!Array.isArray(ids)) throw new TypeError('loadTree needs an array of ids');
    const time =
      checkTime('timestamp', timestamp) ?? this.#commonTime(ids.map((id) => checkName("a frame's id", id)));
    const frames = ids.map((id) => this.load(id, time));
    const [first] = frames as [Frame];
    const stray = frames.find((frame) => !frame.isRelatedTo(first));
    if (stray) {
      const when = time === undefined ? '' : ` at time ${time}`;
      throw new FrameTreeError(
        'not-one-tree',
        `the frames ${quote(first.id)} and ${quote(stray.id)} are not in one tree${when}`,
      );
    }
    return frames as never;
  }

  #commonTime([first, ...others]: string[]): bigint | undefined {
    let earliest: bigint | undefined;
    for (const other of others) {
      const time = inKnowledge(this.#knowledge, (pose) =>
        pose.commonTime(this.#shelf, first as string, other),
      );
      if (earliest === undefined || (time !== undefined && time < earliest)) earliest = time;
    }
    return earliest;
  }
}
