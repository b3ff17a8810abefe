// Reading the arguments of KaRL's pose functions, and storing their results.

import { Type } from '../abi';
import { IS_ROOMY } from '../features';
import { Cell } from '../knowledge/cell';
import { takeText, textOf, toInteger } from '../knowledge/convert';
import { putBlob } from '../knowledge/store';
import { Blob, blobOf, releaseBlob } from '../memory/blob';
import { equalsAscii } from '../memory/bytes';
import { appendAscii, clearText } from '../memory/text';
import { Convention, PoseLimit } from './abi';
import { DEGREE } from './earth';
import { readField, readInteger, readNumbers } from './fields';
import { ETERNAL } from './frame';
import { Shelf } from './frame-store';
import { POSE_BYTES, Pose, Vector } from './vector';

/** The lengths that an array may have, as one bit for each. */
export const enum Shape {
  Triple = 8,
  Quaternion = 16,
  /** x and y, with z too, or a whole pose. */
  Place = 4 | 8 | 64,
}

/** The numbers of the first and second array among the arguments. */
export const A: Pose = changetype<Pose>(memory.data(POSE_BYTES, 8));
export const B: Pose = changetype<Pose>(memory.data(POSE_BYTES, 8));

/** Returns the array's length, or 0 if that does not fit the shape. */
export function take(cell: Cell, into: Pose, shape: Shape): u32 {
  const count = readNumbers(cell, into, 6);
  return count <= 6 && shape & (1 << count) ? count : 0;
}

/** Takes `A` and `B`, and returns what `take` does for the second. */
export function takeTwo(first: Cell, aShape: Shape, bShape: Shape): u32 {
  return take(first, A, aShape) ? take(first.plus(1), B, bShape) : 0;
}

/** A result has a z, even if the argument had none. */
export function putNumbers(target: Cell, numbers: Vector, count: u32): void {
  putBlob(target, Type.Doubles, blobOf(changetype<usize>(numbers), max<u32>(count, 3) << 3));
}

export function isName(cell: Cell): bool {
  return (cell.type & Type.AnyText) !== 0 && cell.blob.length !== 0;
}

/** An optional time or expiry. One that is absent or negative is `ETERNAL`. */
export function timeAt(first: Cell, count: u32, index: u32): u64 {
  const time: i64 = index < count ? toInteger(first.plus(index)) : -1;
  return time < 0 ? ETERNAL : time;
}

function spells(cell: Cell, literal: string): bool {
  return isName(cell) && equalsAscii(cell.blob.data, cell.blob.length, literal);
}

/** Radians in the unit that the second argument names, or 0 if it names none. */
export function unitIn(first: Cell, count: u32): f64 {
  const cell = first.plus(1);
  if (count < 2 || spells(cell, 'radians')) return 1;
  if (spells(cell, 'degrees')) return DEGREE;
  return spells(cell, 'revolutions') ? 2 * Math.PI : 0;
}

/** The convention that the third argument names, or −1. */
export function conventionIn(first: Cell, count: u32): i32 {
  const cell = first.plus(2);
  if (count < 3 || spells(cell, 'ExtrXYZ')) return Convention.ExtrXYZ;
  if (spells(cell, 'ExtrZYX')) return Convention.ExtrZYX;
  if (spells(cell, 'IntrXYZ')) return Convention.IntrXYZ;
  return spells(cell, 'IntrZYX') ? Convention.IntrZYX : -1;
}

function asciiBlob(literal: string): Blob | null {
  clearText();
  appendAscii(literal);
  return takeText();
}

/** Sets up the shelf from the variables `.frames.prefix` and `.frames.versions`. `closeShelf` must follow true. */
export function openShelf(): bool {
  const settings = asciiBlob('.frames');
  if (!settings) return false;
  const versions = readInteger(
    settings,
    '.versions',
    IS_ROOMY ? PoseLimit.Versions : PoseLimit.BoardVersions,
  );
  Shelf.versions = <u32>min<i64>(max<i64>(versions, 1), i32.MAX_VALUE);
  const prefix = readField(settings, '.prefix');
  Shelf.prefix = prefix ? textOf(prefix) : asciiBlob('.gams.frames');
  releaseBlob(settings);
  return Shelf.prefix !== null;
}

export function closeShelf(): void {
  releaseBlob(Shelf.prefix);
}
