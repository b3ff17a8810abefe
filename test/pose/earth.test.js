// GPS results against GeographicLib. The bounds here are the errors that the manual states.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import geographiclib from 'geographiclib-geodesic';
import { Displacement, Frame, GPSPosition, gpsFrame, Position, Region } from '../../dist/host/pose/index.js';
import { caseCount, seeded } from '../support/random.js';
import { assertNear, uniform } from './support.js';

const { WGS84, Geodesic } = geographiclib.Geodesic;
const RADIUS = 6371000;
const SPHERE = new Geodesic(RADIUS, 0);
const DEGREE = Math.PI / 180;

/** Reports and returns the worst of many errors, each for a walk of up to `reach` metres on the ellipsoid. */
function worst(t, reach, errorOf, mostLatitude = 90) {
  const { between } = uniform(seeded(reach));
  let most = 0;
  for (let count = caseCount(1000); count > 0; --count) {
    const start = [between(-mostLatitude, mostLatitude), between(-180, 180)];
    const azimuth = between(0, 360);
    const metres = between(reach / 100, reach);
    const { lat2, lon2 } = WGS84.Direct(...start, azimuth, metres);
    most = Math.max(most, Math.abs(errorOf({ start, end: [lat2, lon2], azimuth, metres })));
  }
  t.diagnostic(`worst error within ${reach} m: ${most.toPrecision(3)}`);
  return most;
}

const distance = (a, b) => Position.gps(...a).distanceTo(Position.gps(...b));

test('a distance is exact on its sphere', (t) => {
  for (const reach of [100, 2e7]) {
    assert.ok(
      worst(t, reach, ({ start, end }) => distance(start, end) - SPHERE.Inverse(...start, ...end).s12) < 1e-6,
    );
  }
  assert.equal(distance([-50, 10], [-50, 10]), 0);
});

test('the sphere is within 0.57% of the ellipsoid', (t) => {
  for (const reach of [100, 1.9e7]) {
    assert.ok(worst(t, reach, ({ start, end, metres }) => distance(start, end) / metres - 1) < 0.0057);
  }
});

test('a local frame agrees with geodesics: 0.01 mm at 1 km, 5 mm at 10 km and 5 m at 100 km', (t) => {
  const error = ({ start, end, azimuth, metres }) => {
    const { x, y } = Position.gps(...end).transformTo(new Frame({ parent: gpsFrame, origin: [...start, 0] }));
    return Math.hypot(x - metres * Math.cos(azimuth * DEGREE), y - metres * Math.sin(azimuth * DEGREE));
  };
  assert.ok(worst(t, 1e3, error) < 1e-5);
  assert.ok(worst(t, 1e4, error) < 5e-3);
  assert.ok(worst(t, 1e5, error) < 5);
});

test('a local offset leads to the end of the geodesic, on a plane that the earth falls away from', (t) => {
  const error = ({ start, end, azimuth, metres }) => {
    const step = new Displacement(
      [metres * Math.cos(azimuth * DEGREE), metres * Math.sin(azimuth * DEGREE)],
      gpsFrame,
    );
    const { x, y, z } = Position.gps(...start).plus(step);
    assertNear(z, metres ** 2 / (2 * RADIUS), 5e-4);
    return WGS84.Inverse(x, y, ...end).s12;
  };
  assert.ok(worst(t, 1e3, error) < 1e-5);
});

test('a round trip holds to a micrometre, from under the sea to orbit', (t) => {
  const { between } = uniform(seeded(1));
  const error = ({ start, end }) => {
    const point = Position.gps(...end, between(-1, 1) > 0 ? between(-11e3, 11e3) : between(0, 4e7));
    const frame = new Frame({ parent: gpsFrame, origin: [...start, 100] });
    return point.transformTo(frame).toGps().minus(point).length;
  };
  assert.ok(worst(t, 1e7, error) < 1e-6);
});

test('latitude comes first, height is up, and local z is down', () => {
  const mast = new Frame({ parent: gpsFrame, origin: [40, -80, 100] });
  assertNear(new Position([0, 0, -30], mast).toGps().toArray(), [40, -80, 130], 1e-8);
  assertNear(Position.gps(90, 0, 5).minus(Position.gps(90, 0)).toArray(), [0, 0, -5], 1e-8);
  assertNear(Position.gps(100, 30, 1).normalized().toArray(), [80, -150, 1]);
  assertNear(Position.gps(-95, -190).normalized().toArray(), [-85, -10, 0]);
  assertNear(Position.gps(370, 725).normalized().toArray(), [10, 5, 0]);
});

test('the flat map and the bearing are good nearby', (t) => {
  const flat = ({ start, end, metres }) =>
    new GPSPosition(start).distanceTo(new GPSPosition(end)) / metres - 1;
  assert.ok(worst(t, 1e4, flat, 80) < 0.007);
  const turn = ({ start, end, azimuth }) => {
    const bearing = new GPSPosition(start).bearingTo(new GPSPosition(end));
    assert.ok(bearing >= 0 && bearing < 2 * Math.PI);
    return ((bearing / DEGREE - azimuth + 540) % 360) - 180;
  };
  assert.ok(worst(t, 1e3, turn, 80) < 0.2);
  assertNear(new GPSPosition([0, 179.9995]).distanceTo(new GPSPosition([0, -179.9995])), 111.195, 1e-3);
  assertNear(new GPSPosition([90, 0]).bearingTo(new GPSPosition([10, 0])), Math.PI);
});

/** Points along a polygon's edges, which are straight in degrees. */
const outline = (vertices, steps) =>
  vertices.flatMap(([latitude, longitude], index) => {
    const [nextLatitude, nextLongitude] = vertices[(index + 1) % vertices.length];
    return Array.from({ length: steps }, (_, step) => [
      latitude + ((nextLatitude - latitude) * step) / steps,
      longitude + ((nextLongitude - longitude) * step) / steps,
    ]);
  });

test("a region's area and margin match its outline", () => {
  const { between } = uniform(seeded(2));
  for (const size of [0.01, 0.1, 1, 20]) {
    const centre = [between(-60, 60), between(-150, 150)];
    const vertices = [0, 1, 2, 3, 4, 5, 6].map((corner) => {
      const reach = between(0.3, 1) * size;
      return [centre[0] + reach * Math.cos(corner * 0.9), centre[1] + reach * Math.sin(corner * 0.9)];
    });
    const region = new Region(vertices);
    const points = outline(vertices, 1000);
    const polygon = WGS84.Polygon(false);
    for (const point of points) polygon.AddPoint(...point);
    assertNear(region.area / Math.abs(polygon.Compute(false, true).area), 1, 1e-6);

    for (const [point, sign] of [
      [centre, 1],
      [[centre[0] + size, centre[1] - size], -1],
    ]) {
      const nearest = Math.min(...points.map((other) => SPHERE.Inverse(...point, ...other).s12));
      assertNear(region.marginAt(point) / nearest, sign, size > 1 ? 0.02 : 1e-4);
    }
  }
});
