// GPS positions: x is latitude and y longitude, in degrees, and z is the height above the WGS84 ellipsoid.
// A local position is north, east and down in the plane that touches the ellipsoid under an origin.

import { addScaled, hypotenuse, setVector, VECTOR_BYTES, Vector } from './vector';

export const DEGREE: f64 = Math.PI / 180;
const EQUATORIAL_RADIUS: f64 = 6378137;
const SQUARED_ECCENTRICITY: f64 = 6.69437999014e-3;
/** Of the sphere on which GAMS measures distances. */
const MEAN_RADIUS: f64 = 6371000;
/** Each pass shrinks the error in latitude about 150 times, so this many reach rounding error. */
const LATITUDE_PASSES: i32 = 6;

function sinOf(degrees: f64): f64 {
  return Math.sin(degrees * DEGREE);
}

export function cosOf(degrees: f64): f64 {
  return Math.cos(degrees * DEGREE);
}

/** Into −180 to 180. */
export function wrapDegrees(degrees: f64): f64 {
  return degrees - 360 * nearest(degrees / 360);
}

export function normalize(point: Vector): void {
  const latitude = wrapDegrees(point.x);
  const isOverPole = abs(latitude) > 90;
  point.x = isOverPole ? copysign(180, latitude) - latitude : latitude;
  point.y = wrapDegrees(isOverPole ? point.y + 180 : point.y);
}

/** The radius of curvature from east to west, at the latitude with this sine. */
function primeRadius(sine: f64): f64 {
  return EQUATORIAL_RADIUS / sqrt(1 - SQUARED_ECCENTRICITY * sine * sine);
}

/** Square metres in a square degree. */
export function areaDensity(latitude: f64): f64 {
  const radius = primeRadius(sinOf(latitude));
  const scale = (radius * radius * DEGREE) / EQUATORIAL_RADIUS;
  return scale * scale * (1 - SQUARED_ECCENTRICITY) * cosOf(latitude);
}

/** From the earth's centre: x points out through the equator at `meridian`, y east of that, and z north. */
function toCentred(centred: Vector, point: Vector, meridian: f64): void {
  const sine = sinOf(point.x);
  const radius = primeRadius(sine);
  const outward = (radius + point.z) * cosOf(point.x);
  const longitude = point.y - meridian;
  const north = (radius * (1 - SQUARED_ECCENTRICITY) + point.z) * sine;
  setVector(centred, outward * cosOf(longitude), outward * sinOf(longitude), north);
}

function fromCentred(point: Vector, meridian: f64): void {
  const outward = hypotenuse(point.x, point.y);
  // The normal through the point rises by this much over the run `outward`. The first guess is exact at height 0.
  let rise = point.z / (1 - SQUARED_ECCENTRICITY);
  let sine: f64 = 0;
  let normal: f64 = 0;
  for (let pass = 0; pass <= LATITUDE_PASSES; ++pass) {
    if (pass) rise = point.z + SQUARED_ECCENTRICITY * primeRadius(sine) * sine;
    normal = hypotenuse(outward, rise);
    sine = normal > 0 ? rise / normal : 0;
  }
  const longitude = wrapDegrees(meridian + Math.atan2(point.y, point.x) / DEGREE);
  setVector(point, Math.atan2(rise, outward) / DEGREE, longitude, normal - primeRadius(sine));
}

export function toLocal(point: Vector, origin: Vector): void {
  const centre = changetype<Vector>(memory.data(VECTOR_BYTES, 8));
  toCentred(centre, origin, origin.y);
  toCentred(point, point, origin.y);
  addScaled(point, centre, -1);
  const sine = sinOf(origin.x);
  const cosine = cosOf(origin.x);
  setVector(point, cosine * point.z - sine * point.x, point.y, 0 - cosine * point.x - sine * point.z);
}

export function fromLocal(point: Vector, origin: Vector): void {
  const centre = changetype<Vector>(memory.data(VECTOR_BYTES, 8));
  toCentred(centre, origin, origin.y);
  const sine = sinOf(origin.x);
  const cosine = cosOf(origin.x);
  setVector(point, -sine * point.x - cosine * point.z, point.y, cosine * point.x - sine * point.z);
  addScaled(point, centre, 1);
  fromCentred(point, origin.y);
}

/** Along a great circle of the sphere, whatever the heights. */
export function groundDistance(a: Vector, b: Vector): f64 {
  const sineA = sinOf(a.x);
  const cosineA = cosOf(a.x);
  const sineB = sinOf(b.x);
  const cosineB = cosOf(b.x);
  const near = cosineB * cosOf(b.y - a.y);
  const across = hypotenuse(cosineB * sinOf(b.y - a.y), cosineA * sineB - sineA * near);
  return MEAN_RADIUS * Math.atan2(across, sineA * sineB + cosineA * near);
}

/**
 * GAMS's measure, which shrinks the sphere by the greater height where it should grow by the lesser.
 * That is kept so that both judge a distance alike, and is small beside the sphere's own error.
 */
export function sphereDistance(a: Vector, b: Vector): f64 {
  return hypotenuse(groundDistance(a, b) * (1 - max(a.z, b.z) / MEAN_RADIUS), a.z - b.z);
}

/** Of the rhumb line, clockwise from north, from 0 up to 2π. */
export function bearing(from: Vector, to: Vector): f64 {
  const a = sinOf(from.x);
  const b = sinOf(to.x);
  // The step north on a Mercator map. Unlike `log`, `log1p` brings no table with it.
  const north = a === b ? 0 : Math.log1p(max((2 * (b - a)) / ((1 + a) * (1 - b)), -1)) / 2;
  const angle = Math.atan2(wrapDegrees(to.y - from.y) * DEGREE, north);
  const turned = angle < 0 ? angle + 2 * Math.PI : angle;
  return turned >= 2 * Math.PI ? 0 : turned;
}

/** North, east and up on a flat map, scaled for the point's own latitude. */
export function toFlat(point: Vector, reference: Vector): void {
  const east = wrapDegrees(point.y - reference.y) * cosOf(point.x);
  const scale = MEAN_RADIUS * DEGREE;
  setVector(point, (point.x - reference.x) * scale, east * scale, point.z - reference.z);
}

/** Scaled for the reference's latitude, so it is not quite the inverse of `toFlat`. */
export function fromFlat(point: Vector, reference: Vector): void {
  const scale = MEAN_RADIUS * DEGREE;
  setVector(point, point.x / scale, point.y / (scale * cosOf(reference.x)), point.z);
  addScaled(point, reference, 1);
  normalize(point);
}
