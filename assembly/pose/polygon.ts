// Polygons of GPS positions. An edge is straight in degrees of latitude and longitude, and height plays no part.

import { Blob } from '../memory/blob';
import { areaDensity, cosOf, groundDistance, wrapDegrees } from './earth';
import { setVector, shareAlong, VECTOR_BYTES, Vector } from './vector';

/** Of Simpson's rule along an edge. This many keep the error of a continent's area near one part in a million. */
const INTERVALS: i32 = 32;

export function vertexCount(polygon: Blob): u32 {
  return polygon.length / VECTOR_BYTES;
}

/** The index wraps, so that the last edge closes the polygon. */
export function vertexOf(polygon: Blob, index: u32): Vector {
  return changetype<Vector>(polygon.data).plus(index % vertexCount(polygon));
}

/** Counts the edges due north of the point. A vertex is inside. */
export function contains(polygon: Blob, point: Vector): bool {
  let isInside = false;
  for (let index: u32 = 0; index < vertexCount(polygon); ++index) {
    const a = vertexOf(polygon, index + 1);
    const b = vertexOf(polygon, index);
    if (a.x === point.x && a.y === point.y) return true;
    const isAcross = a.y > point.y !== b.y > point.y;
    if (isAcross && point.x < ((b.x - a.x) * (point.y - a.y)) / (b.y - a.y) + a.x) isInside = !isInside;
  }
  return isInside;
}

/** Metres to the nearest edge: positive inside, and negative outside. */
export function margin(polygon: Blob, point: Vector): f64 {
  const closest = changetype<Vector>(memory.data(VECTOR_BYTES, 8));
  const squeeze = cosOf(point.x);
  let least = f64.POSITIVE_INFINITY;
  for (let index: u32 = 0; index < vertexCount(polygon); ++index) {
    const a = vertexOf(polygon, index);
    const b = vertexOf(polygon, index + 1);
    const north = b.x - a.x;
    const east = (b.y - a.y) * squeeze;
    // Wrapped about the edge's middle, which keeps a long edge in one piece.
    const half = (b.y - a.y) / 2;
    const product = (point.x - a.x) * north + (wrapDegrees(point.y - a.y - half) + half) * squeeze * east;
    const share = shareAlong(product, north * north + east * east);
    setVector(closest, a.x + share * north, a.y + share * 2 * half, 0);
    least = min(least, groundDistance(point, closest));
  }
  return contains(polygon, point) ? least : -least;
}

/** Square metres on the ellipsoid, by Green's theorem. */
export function area(polygon: Blob): f64 {
  let sum: f64 = 0;
  for (let index: u32 = 0; index < vertexCount(polygon); ++index) {
    const a = vertexOf(polygon, index);
    const b = vertexOf(polygon, index + 1);
    for (let node = 0; node <= INTERVALS; ++node) {
      const share = <f64>node / INTERVALS;
      const weight: f64 = node % INTERVALS ? (node & 1 ? 4 : 2) : 1;
      const east = a.y - vertexOf(polygon, 0).y + share * (b.y - a.y);
      sum += weight * east * areaDensity(a.x + share * (b.x - a.x)) * (b.x - a.x);
    }
  }
  return abs(sum) / (3 * INTERVALS);
}
