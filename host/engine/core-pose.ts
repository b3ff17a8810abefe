import { FrameFlag, ObjectType, Operand, type Operation, type Quantity } from '../../assembly/pose/abi.js';
import type { Core, CoreExports } from './core.js';
import { typedError } from './pose-errors.js';

export type Numbers = readonly number[];

/** A frame as it crosses to and from the core. */
export interface FrameData {
  readonly id: string;
  readonly type: 'Cartesian' | 'GPS';
  readonly parent: FrameData | undefined;
  readonly origin: Numbers;
  readonly timestamp: bigint | undefined;
  readonly isPlaceholder: boolean;
  /** Tells apart the frames that a program made. It is 0 for a loaded frame. */
  readonly identity: number;
}

/** Where a knowledge base keeps frames, and how many versions of each. */
export interface Shelf {
  prefix: string;
  versions: number;
}

/** As the core's 64 bits of a time, this means none. */
const ETERNAL = -1n;

function timeFrom(bits: bigint): bigint | undefined {
  return BigInt.asIntN(64, bits) === ETERNAL ? undefined : BigInt.asUintN(64, bits);
}

const ofCores = new WeakMap<Core, PoseCore>();

/** The core's poses, frames and regions. No method leaves anything of its own in the core. */
export class PoseCore {
  readonly #core: Core;
  readonly #exports: CoreExports;
  readonly #operands: number;
  /** What the current call must give back. */
  readonly #blobs: number[] = [];
  readonly #frames: number[] = [];

  static of(core: Core): PoseCore {
    let pose = ofCores.get(core);
    if (pose === undefined) {
      pose = new PoseCore(core);
      ofCores.set(core, pose);
    }
    return pose;
  }

  private constructor(core: Core) {
    const scratch = core.newScratch();
    scratch.reserve(Operand.End);
    this.#core = core;
    this.#exports = core.exports;
    this.#operands = scratch.address;
  }

  /** Returns the operand's address. */
  #write(operand: Operand, numbers: Numbers): number {
    const address = this.#operands + operand;
    for (const [index, number] of numbers.entries()) this.#core.memory.setDouble(address + index * 8, number);
    return address;
  }

  #read(count: number): number[] {
    const { bytes } = this.#core.memory;
    const numbers: number[] = [];
    // Adding 0 turns −0, which rotations leave all over, into 0.
    for (let index = 0; index < count; ++index)
      numbers.push(bytes.readDoubleLE(this.#operands + index * 8) + 0);
    return numbers;
  }

  #check(): void {
    this.#core.check(this.#exports.finishPose());
  }

  #call<Result>(work: () => Result): Result {
    try {
      const result = work();
      this.#check();
      return result;
    } catch (error) {
      throw typedError(error);
    } finally {
      for (const blob of this.#blobs.splice(0)) this.#exports.releaseHeld(blob);
      for (const frame of this.#frames.splice(0)) this.#exports.dropFrame(frame);
    }
  }

  #hold(value: string | readonly Numbers[]): number {
    this.#core.stage(typeof value === 'string' ? value : Float64Array.from(value.flat()));
    const blob = this.#exports.holdStaged();
    this.#blobs.push(blob);
    return blob;
  }

  /** Overwrites the first operand. */
  #build(frame: FrameData): number {
    const id = this.#hold(frame.id);
    const parent = frame.parent ? this.#build(frame.parent) : 0;
    // The new frame takes over its parent.
    if (parent) this.#frames.pop();
    const flags =
      (frame.type === 'GPS' ? FrameFlag.Gps : 0) | (frame.isPlaceholder ? FrameFlag.Placeholder : 0);
    const built = this.#exports.makeFrame(
      id,
      parent,
      flags,
      frame.identity,
      this.#write(Operand.First, frame.origin),
    );
    this.#frames.push(built);
    this.#check();
    return built;
  }

  #describe(address: number): FrameData {
    const { memory } = this.#core;
    const parent = this.#exports.describeFrame(address, this.#operands);
    const flags = memory.u32(this.#operands + Operand.Third);
    return {
      origin: this.#read(6),
      timestamp: timeFrom(memory.u64(this.#operands + Operand.Second)),
      id: this.#core.take() as string,
      type: flags & FrameFlag.Gps ? 'GPS' : 'Cartesian',
      isPlaceholder: (flags & FrameFlag.Placeholder) !== 0,
      identity: 0,
      parent: parent ? this.#describe(parent) : undefined,
    };
  }

  /** Returns `count` numbers. */
  calculate(
    operation: Operation,
    count: number,
    first: Numbers,
    second: Numbers = [],
    third: Numbers = [],
  ): number[] {
    this.#write(Operand.First, first);
    this.#write(Operand.Second, second);
    this.#write(Operand.Third, third);
    this.#exports.calculatePose(operation, this.#operands);
    return this.#read(count);
  }

  areRelated(a: FrameData, b: FrameData): boolean {
    return this.#call(() => this.#exports.areFramesRelated(this.#build(a), this.#build(b)) !== 0);
  }

  transform(quantity: Quantity, value: Numbers, from: FrameData, to: FrameData): number[] {
    return this.#call(() => {
      this.#exports.transformOperand(
        quantity,
        this.#build(from),
        this.#build(to),
        this.#write(Operand.First, value),
      );
      return this.#read(value.length);
    });
  }

  /** The distance between positions, or the angle between orientations. */
  separation(quantity: Quantity, a: Numbers, aFrame: FrameData, b: Numbers, bFrame: FrameData): number {
    return this.#call(() => {
      this.#write(Operand.Second, b);
      return this.#exports.separateOperands(
        quantity,
        this.#build(aFrame),
        this.#build(bFrame),
        this.#write(Operand.First, a),
      );
    });
  }

  #onShelf<Result>(shelf: Shelf | undefined, work: () => Result): Result {
    return this.#call(() => {
      this.#exports.beginPoseStore(shelf ? this.#hold(shelf.prefix) : 0, shelf?.versions ?? 0);
      return work();
    });
  }

  saveFrame(shelf: Shelf, frame: FrameData, expiry: bigint | undefined): void {
    this.#onShelf(shelf, () =>
      this.#exports.storeFrame(
        this.#hold(frame.id),
        frame.parent ? this.#hold(frame.parent.id) : 0,
        Number(frame.type === 'GPS'),
        frame.timestamp ?? ETERNAL,
        expiry ?? ETERNAL,
        this.#write(Operand.First, frame.origin),
      ),
    );
  }

  loadFrame(shelf: Shelf, id: string, time: bigint | undefined): FrameData {
    return this.#onShelf(shelf, () => {
      const frame = this.#exports.fetchFrame(this.#hold(id), time ?? ETERNAL);
      this.#frames.push(frame);
      this.#check();
      return this.#describe(frame);
    });
  }

  /** The last time that every frame between two others has reached. */
  commonTime(shelf: Shelf, a: string, b: string): bigint | undefined {
    return timeFrom(this.#onShelf(shelf, () => this.#exports.commonFrameTime(this.#hold(a), this.#hold(b))));
  }

  contains(vertices: readonly Numbers[], point: Numbers): boolean {
    return this.#call(
      () => this.#exports.polygonContains(this.#hold(vertices), this.#write(Operand.First, point)) !== 0,
    );
  }

  margin(vertices: readonly Numbers[], point: Numbers): number {
    return this.#call(() =>
      this.#exports.polygonMargin(this.#hold(vertices), this.#write(Operand.First, point)),
    );
  }

  area(vertices: readonly Numbers[]): number {
    return this.#call(() => this.#exports.polygonArea(this.#hold(vertices)));
  }

  saveRegion(name: string, vertices: readonly Numbers[], priority: number | undefined): void {
    const type = priority === undefined ? ObjectType.Region : ObjectType.PrioritizedRegion;
    this.#onShelf(undefined, () =>
      this.#exports.storeRegion(this.#hold(name), this.#hold(vertices), type, BigInt(priority ?? 0)),
    );
  }

  /** The priority is negative if the region should have one and does not. */
  loadRegion(name: string): { vertices: Numbers[]; priority: number } | undefined {
    return this.#call(() => {
      const priority = Number(this.#exports.fetchRegion(this.#hold(name)));
      const numbers = this.#core.take() as Float64Array | undefined;
      if (numbers === undefined) return undefined;
      const vertices = Array.from({ length: numbers.length / 3 }, (_, index) => [
        ...numbers.subarray(index * 3, index * 3 + 3),
      ]);
      return { vertices, priority };
    });
  }

  saveArea(name: string, members: readonly string[]): void {
    this.#onShelf(undefined, () => {
      const area = this.#hold(name);
      for (const [index, member] of members.entries()) {
        this.#exports.storeAreaMember(area, index, this.#hold(member));
        this.#check();
      }
      this.#exports.storeAreaHead(area, members.length);
    });
  }

  /** The names of the members. */
  loadArea(name: string): string[] | undefined {
    return this.#call(() => {
      const area = this.#hold(name);
      const members: string[] = [];
      for (;;) {
        const count = this.#exports.fetchAreaMember(area, members.length);
        const member = this.#core.take();
        if (count === members.length) return members;
        if (count < 0 || typeof member !== 'string') return undefined;
        members.push(member);
      }
    });
  }
}
