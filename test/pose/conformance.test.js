import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import geographiclib from 'geographiclib-geodesic';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { calculateOn } from '../../dist/host/pose/calculator.js';
import * as pose from '../../dist/host/pose/index.js';
import { fromHex, readCases } from '../support/cases.js';
import { onEachEngine } from '../support/knowledge.js';
import { assertNear } from './support.js';

const { Frame, FrameStore, GPSPosition, Orientation, PlainPosition, Pose, Position, Quaternion } = pose;
const { Geodesic } = geographiclib;

function ellipsoidArea(vertices) {
  const polygon = Geodesic.WGS84.Polygon(false);
  for (const [latitude, longitude] of vertices) polygon.AddPoint(latitude, longitude);
  return Math.abs(polygon.Compute(false, true).area);
}

/** For the cases that record a defect and no correction. None of these comes from the code under test. */
const DERIVED = {
  // Tokyo is already in range.
  'normalize-2': [35.68, 139.69, 0],
  'region_area-1': ellipsoidArea([
    [40.44, -79.94],
    [40.44, -79.939],
    [40.441, -79.939],
    [40.441, -79.94],
  ]),
  // The point is due north of the middle of an edge.
  'region_distance-1': new Geodesic.Geodesic(6371000, 0).Inverse(10.0015, 20.001, 10.001, 20.001).s12,
  'upos_between-2': true,
  'upos_parse-2': [-1, -2, -3],
  'parse_args-2': [0, 2, 4, 6, 8, 10].map((key) => [`k${key}`, key + 1]),
};

const KINDS = {
  position: Position,
  orientation: Orientation,
  pose: Pose,
  displacement: pose.Displacement,
  velocity: pose.Velocity,
  acceleration: pose.Acceleration,
  angular_velocity: pose.AngularVelocity,
  angular_acceleration: pose.AngularAcceleration,
};

const ERRORS = {
  UnrelatedFramesError: 'unrelated_frames',
  UndefinedTransformError: 'undefined_transform',
  FrameTreeError: 'frame_load',
};

function entriesOf(variables = {}) {
  const toValue = (item) => (typeof item === 'number' ? BigInt(item) : item);
  return Object.entries(variables).map(([name, item]) => [
    name,
    Array.isArray(item) ? Float64Array.from(item) : toValue(item),
  ]);
}

const contents = (kb) => Object.fromEntries(kb.entries().filter(([name]) => !name.endsWith('.toi')));
const q = (values) => new Quaternion(values);
const plain = (values) => new PlainPosition(values);
const gps = (values) => new GPSPosition(values);

function stored({ prefix, expiry }, { kb, versions }) {
  const store = new FrameStore(kb, { prefix, expiry: expiry ?? undefined });
  store.save(...versions);
  return store;
}

const loading =
  (Kind, ask) =>
  ({ name, point }, { kb }) => {
    const object = new Kind();
    return object.load(kb, name) ? ask(object, point) : { error: 'invalid_region' };
  };

const OPERATIONS = {
  transform: ({ kind, from, to, value }, { frames }) =>
    new KINDS[kind](value, frames[from]).transformTo(frames[to]).toArray(),
  distance: ({ a, a_frame, b, b_frame }, { frames }) =>
    new Position(a, frames[a_frame]).distanceTo(new Position(b, frames[b_frame])),
  angle: ({ a, a_frame, b, b_frame }, { frames }) =>
    new Orientation(a, frames[a_frame]).angleTo(new Orientation(b, frames[b_frame])),
  normalize: ({ frame, value }, { frames }) => new Position(value, frames[frame]).normalized().toArray(),
  quat_from_axis_angle: ({ value }) => Quaternion.fromAxisAngle(value).toArray(),
  quat_to_axis_angle: (inputs) => q(inputs.q).toAxisAngle(),
  quat_multiply: ({ a, b }) => q(a).times(q(b)).toArray(),
  quat_invert: (inputs) => q(inputs.q).inverse().toArray(),
  quat_pow: (inputs) => q(inputs.q).pow(inputs.exponent).toArray(),
  quat_rotate: (inputs) => q(inputs.q).rotate(inputs.value),
  quat_matrix: (inputs) => q(inputs.q).toMatrix(),
  quat_slerp: ({ a, b, t }) => q(a).slerp(q(b), t).toArray(),
  euler_to_quat: ({ value, ...options }) => Quaternion.fromEuler(value, options).toArray(),
  euler_to_axis_angle: ({ value, ...options }) => Orientation.fromEuler(value, options).toArray(),
  euler_from_axis_angle: ({ value, ...options }) => new Orientation(value).toEuler(options),
  store({ name, value }, { kb }) {
    new (value.length === 6 ? Pose : Position)(value).save(kb, name);
    return contents(kb);
  },
  frame_save(inputs, world) {
    stored(inputs, world);
    return contents(world.kb);
  },
  frame_load(inputs, world) {
    const { isPlaceholder, type, parent, timestamp, origin } = stored(inputs, world).load(
      inputs.id,
      inputs.timestamp ?? undefined,
    );
    return isPlaceholder
      ? { placeholder: true }
      : { type, parent: parent?.id ?? null, timestamp: timestamp ?? null, origin };
  },
  tree_transform(inputs, world) {
    const [from, to] = stored(inputs, world).loadTree(
      [inputs.from, inputs.to],
      inputs.timestamp ?? undefined,
    );
    return new Position(inputs.value, from).transformTo(to).toArray();
  },
  region_save({ name, priority, vertices }, { kb }) {
    (priority === null ? new pose.Region(vertices) : new pose.PrioritizedRegion(vertices, priority)).save(
      kb,
      name,
    );
    return contents(kb);
  },
  region_contains: loading(pose.Region, (region, point) => region.contains(point)),
  region_area: loading(pose.Region, (region) => region.area),
  region_distance: loading(pose.Region, (region, point) => region.distanceTo(point)),
  area_priority: loading(pose.SearchArea, (area, point) => area.priorityAt(point)),
  upos_distance: ({ a, b }) => [plain(a).distanceTo(plain(b)), plain(a).distanceTo2d(plain(b))],
  upos_direction: ({ a, b }) => Object.values(plain(a).directionTo(plain(b))),
  upos_segment_distance: ({ a, b, point }) => plain(point).distanceToSegment(plain(a), plain(b)),
  upos_between: ({ a, b, point }) => plain(point).isBetween(plain(a), plain(b)),
  upos_parse: ({ text }) => PlainPosition.parse(text).toArray(),
  gpspos_distance: ({ a, b }) => gps(a).distanceTo(gps(b)),
  gpspos_bearing: ({ a, b }) => gps(a).bearingTo(gps(b)),
  gpspos_to_local: ({ a, b }) => gps(a).toLocal(gps(b)).toArray(),
  gpspos_from_local: ({ a, b }) => GPSPosition.fromLocal(plain(a), gps(b)).toArray(),
  gpspos_format: ({ a }) => gps(a).toString(),
  radix_sort: ({ values }) => values.toSorted(pose.radixOrder),
  kmap2kvec: (_, { kb }) => pose.kmap2kvec(kb.entries()),
  parse_args: (_, { kb }) => [...new pose.ArgumentParser(kb.entries())],
  joystick({ hex }) {
    const { isButton, isAxis, isInitial, move, ...rest } = pose.decodeJoystickEvent(fromHex(hex));
    return { ...rest, button: isButton, axis: isAxis, init: isInitial, move: move ?? null };
  },
};

function outcome({ op, frames: described, inputs }, kb) {
  const frames = { default_frame: pose.defaultFrame, gps_frame: pose.gpsFrame };
  const versions = described.map((options) => {
    frames[options.id] = new Frame({ ...options, parent: frames[options.parent] });
    return frames[options.id];
  });
  for (const [name, value] of entriesOf(inputs.variables)) kb.set(name, value);
  try {
    return OPERATIONS[op](inputs, { kb, frames, versions });
  } catch (error) {
    if (error instanceof pose.PoseError) return { error: ERRORS[error.name] };
    throw error;
  }
}

onEachEngine("GAMS's recorded cases", (create, engine) => {
  before(async () => calculateOn(await loadEngine(engine)));

  for (const recorded of readCases('pose.jsonl')) {
    it(recorded.id, async (t) => {
      const kb = await create();
      t.after(() => kb.close());
      const expected = recorded.defects ? (recorded.corrected ?? DERIVED[recorded.id]) : recorded.expected;
      assert.notEqual(expected, undefined, 'a case with a defect needs a right value');
      assertNear(outcome(recorded, kb), expected, recorded.tolerance);
    });
  }
});
