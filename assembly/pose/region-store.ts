// Regions and search areas in a knowledge base, under the names that GAMS gives them.

import { Type } from '../abi';
import { textOf } from '../knowledge/convert';
import { Blob, newBlob, releaseBlob } from '../memory/blob';
import { ObjectType, PoseLimit } from './abi';
import { readField, readInteger, readNumbers, writeBytes, writeInteger } from './fields';
import { contains, vertexCount, vertexOf } from './polygon';
import { isSet, VECTOR_BYTES, Vector } from './vector';

const POLYGON: i64 = 0;
const USUAL_PRIORITY: i64 = 1;

function typeOf(name: Blob): i64 {
  return readInteger(name, '.object_type', 0);
}

function isRegion(name: Blob): bool {
  return (typeOf(name) & (ObjectType.Region | ObjectType.PrioritizedRegion)) !== 0;
}

/** −1 if it is missing or over the limit. */
function sizeUpTo(name: Blob, most: i32): i32 {
  const size = readInteger(name, '.size', -1);
  return <u64>size <= <u64>most ? <i32>size : -1;
}

/** The vertices, which the caller releases. Null if there is no such region, or after a fault. */
export function loadRegion(name: Blob): Blob | null {
  const size = sizeUpTo(name, PoseLimit.Vertices);
  if (size < 0 || !isRegion(name) || readInteger(name, '.type', -1) !== POLYGON) return null;
  const polygon = newBlob(size * VECTOR_BYTES);
  for (let index = 0; polygon && index < size; ++index) {
    const field = readField(name, '.', index);
    const vertex = vertexOf(polygon, index);
    const count: u32 = field ? readNumbers(field, vertex, 3) : 0;
    if ((count !== 2 && count !== 3) || !isSet(vertex)) {
      releaseBlob(polygon);
      return null;
    }
  }
  return polygon;
}

/** Negative if a prioritized region has none. */
export function priorityOf(name: Blob): i64 {
  return typeOf(name) === ObjectType.Region ? USUAL_PRIORITY : readInteger(name, '.priority', -1);
}

export function saveRegion(name: Blob, polygon: Blob, type: ObjectType, priority: i64): void {
  for (let index: u32 = 0; index < vertexCount(polygon); ++index) {
    writeBytes(name, '.', index, Type.Doubles, changetype<usize>(vertexOf(polygon, index)), VECTOR_BYTES);
  }
  if (type === ObjectType.PrioritizedRegion) writeInteger(name, '.priority', priority);
  writeInteger(name, '.type', POLYGON);
  saveHead(name, type, vertexCount(polygon));
}

/** Comes after the vertices or members, so that running out of memory leaves no new object half made. */
export function saveHead(name: Blob, type: ObjectType, size: u32): void {
  writeInteger(name, '.size', size);
  writeInteger(name, '.object_type', type);
}

export function saveMember(name: Blob, index: i32, member: Blob): void {
  writeBytes(name, '.', index, Type.String, member.data, member.length);
}

/** −1 if there is no such search area. A region serves as an area with itself as the one member. */
export function memberCount(name: Blob): i32 {
  if (isRegion(name)) return 1;
  return typeOf(name) === ObjectType.SearchArea ? sizeUpTo(name, PoseLimit.Regions) : -1;
}

/** A hold on a member's name, or null. */
export function memberOf(name: Blob, index: i32): Blob | null {
  if (isRegion(name)) {
    ++name.holders;
    return name;
  }
  const field = readField(name, '.', index);
  return field ? textOf(field) : null;
}

/** The highest priority of the regions that hold the point, at least 0. It is −1 if the area is not whole. */
export function priorityAt(name: Blob, point: Vector): i64 {
  const count = memberCount(name);
  let highest: i64 = count < 0 ? -1 : 0;
  for (let index = 0; index < count && highest >= 0; ++index) {
    const member = memberOf(name, index);
    const polygon: Blob | null = member ? loadRegion(member) : null;
    const priority: i64 = member && polygon ? priorityOf(member) : -1;
    if (!polygon || priority < 0) highest = -1;
    else if (contains(polygon, point)) highest = max(highest, priority);
    releaseBlob(polygon);
    releaseBlob(member);
  }
  return highest;
}
