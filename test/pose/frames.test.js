import assert from 'node:assert/strict';
import { it, test } from 'node:test';
import {
  Frame,
  FrameStore,
  FrameTreeError,
  gpsFrame,
  Orientation,
  Pose,
  Position,
  Quaternion,
  UNSET,
  UnrelatedFramesError,
  Velocity,
} from '../../dist/host/pose/index.js';
import { memoryAtRest } from '../memory/measure.js';
import { capture, onEachEngine } from '../support/knowledge.js';
import { caseCount, seeded } from '../support/random.js';
import { assertNear, doubles, uniform } from './support.js';

function randomTree(random, root) {
  const { between, triple } = uniform(random);
  const frames = [root];
  while (frames.length < 20) {
    const parent = random.pick(frames.slice(-4));
    const place =
      parent.type === 'GPS' ? [between(-90, 90), between(-180, 180), between(0, 3e3)] : triple(100);
    frames.push(new Frame({ id: `f${frames.length}`, parent, origin: [...place, ...triple(3)] }));
  }
  return frames;
}

test('round trips through random trees return the coordinate', () => {
  const random = seeded(7);
  const { triple } = uniform(random);
  for (let count = caseCount(200); count > 0; --count) {
    const isOnEarth = count % 2;
    const [root, ...frames] = randomTree(random, isOnEarth ? gpsFrame : new Frame());
    const [home, away] = [random.pick(frames), random.pick(frames)];
    const pose = new Pose([...triple(100), ...triple(1.8)], home);
    for (const start of [pose, new Velocity(triple(10), home)]) {
      const back = start.transformTo(away).transformTo(root).transformTo(home);
      assertNear(back.toArray(), start.toArray(), isOnEarth ? 1e-6 : 1e-10);
    }
    if (isOnEarth) continue;
    // What a pose points at must be the same in any frame, which ties orientations to positions.
    const ahead = (seen) =>
      new Position([1, 0, 0], new Frame({ parent: seen.frame, origin: seen.toArray() }));
    assertNear(ahead(pose).distanceTo(ahead(pose.transformTo(away))), 0);
  }
});

test('Euler angles give back the rotation in every convention and unit, even in gimbal lock', () => {
  const { triple } = uniform(seeded(8));
  for (const convention of ['IntrXYZ', 'IntrZYX', 'ExtrXYZ', 'ExtrZYX']) {
    for (const [unit, quarter] of [
      ['radians', Math.PI / 2],
      ['degrees', 90],
      ['revolutions', 0.25],
    ]) {
      const options = { convention, unit };
      const [a, b, c] = triple(quarter);
      assertNear(Quaternion.fromEuler([2 * a, b, 2 * c], options).toEuler(options), [2 * a, b, 2 * c]);
      for (const middle of [quarter, -quarter]) {
        const locked = Orientation.fromEuler([a, middle, c], options);
        assertNear(Orientation.fromEuler(locked.toEuler(options), options).angleTo(locked), 0);
      }
    }
  }
});

test('coordinates compare, keep what is unset and refuse what is not a number', () => {
  assertNear(new Orientation([1, 1, 1]).angleTo(new Orientation([1, 1, 1])), 0, 1e-15);
  const goal = new Pose([1, 2, 3, 0, 0, 10], undefined, 'degrees');
  assert.ok(new Pose([1, 2.05, 3]).isNear(goal));
  assert.ok(!new Pose([1, 2.05, 3]).isNear(goal, { radians: 0.1 }));
  assert.ok(!new Pose([1, 2.2, 3]).isNear(goal));

  const root = new Frame({ id: 'map' });
  const child = new Frame({ parent: root, origin: [1, 0, 0, 0, 0, Math.PI] });
  const half = new Pose([1, 0, 0, UNSET, UNSET, UNSET], child).transformTo(root);
  assertNear(half.toArray(), [0, 0, 0, UNSET, UNSET, UNSET]);
  assert.deepEqual([half.position.isSet, half.isSet], [true, false]);
  assert.throws(() => half.transformTo(new Frame({ id: 'map' })), UnrelatedFramesError);
  assert.throws(() => new Position([1, Number.NaN, 3]), /2 or 3 finite numbers/);
  assert.throws(() => new Position(1, 2, 3), TypeError);
  assert.throws(() => new Frame({ timestamp: -1 }), /timestamp must be/);
  assert.throws(() => new Orientation([0, 0, 1], root, 'grads'), /one of 'radians'/);
});

onEachEngine('stored frames', (create) => {
  async function open(t, options) {
    const kb = await create();
    t.after(() => kb.close());
    return { kb, store: new FrameStore(kb, { prefix: 'f', ...options }) };
  }
  const map = new Frame({ id: 'map' });
  const at = (id, timestamp, x, parent = map) => new Frame({ id, parent, origin: [x, 0, 0], timestamp });
  const versionName = (id, time) => `f.${id}.${time.toString(16).padStart(16, '0')}`;
  const times = (kb, id) => [
    ...new Set(kb.entries(`f.${id}.`).map(([name]) => BigInt(`0x${name.split('.')[2]}`))),
  ];

  it('reach a peer with the next send, and relate to the frames that it made', async (t) => {
    const [near, far] = [await open(t), await open(t)];
    const sent = capture(near.kb);
    const site = new Frame({ id: 'site', parent: gpsFrame, origin: [47, 8, 400] });
    near.store.save(site, at('bot', 10, 0, site), at('bot', 30, 8, site));
    assert.equal(sent.length, 0);
    near.kb.send();
    for (const datagram of sent) far.kb.receive(datagram);
    const bot = new Position([0, 0, 0], far.store.load('bot', 15));
    assertNear(bot.transformTo(site).toArray(), [2, 0, 0]);
    assertNear(bot.transformTo(gpsFrame).toArray(), new Position([2, 0, 0], site).toGps().toArray());
    assertNear(bot.distanceTo(new Position([0, 0, 0], far.store.load('bot'))), 6);
  });

  it('give the same transforms as the tree that was saved, in KaRL too', async (t) => {
    const random = seeded(9);
    const { kb, store } = await open(t);
    kb.set('.frames.prefix', 'f');
    for (let count = caseCount(10); count > 0; --count) {
      const [, ...frames] = randomTree(random, gpsFrame);
      store.save(...frames);
      const [a, b] = [random.pick(frames), random.pick(frames)];
      const expected = new Pose([1, 2, 3, 0, 1, 0], a).transformTo(b).toArray();
      const [from, to] = store.loadTree([a.id, b.id]);
      assertNear(new Pose([1, 2, 3, 0, 1, 0], from).transformTo(to).toArray(), expected, 0);
      assertNear(kb.evaluate(`frame_transform([1, 2, 3, 0, 1, 0], '${a.id}', '${b.id}')`), expected, 0);
    }
  });

  it('load together at the last time that all have reached', async (t) => {
    const { store } = await open(t);
    const ship = at('ship', 5, 0);
    store.save(
      map,
      ship,
      at('a', 10, 0, ship),
      at('a', 50, 4, ship),
      at('b', 10, 0, ship),
      at('b', 20, 9, ship),
    );
    const [a, b] = store.loadTree(['a', 'b']);
    assert.deepEqual([a.timestamp, a.origin[0], b.origin[0], a.parent.isPlaceholder], [20n, 1, 9, true]);
    assert.throws(() => store.loadTree(['a', 'b'], 30), { name: 'FrameTreeError', code: 'not-one-tree' });
    assert.ok(store.load('a', 9).isPlaceholder);
  });

  it('cross the 180th meridian the short way', async (t) => {
    const { store } = await open(t);
    const ship = new Frame({ id: 'ship', parent: gpsFrame, origin: [0, 179, 0], timestamp: 0 });
    store.save(ship, ship.moved([4, -179, 0], 4));
    assertNear(store.load('ship', 3).origin, [3, -179.5, 0, 0, 0, 0]);
  });

  it('lose a parent and type that a later save does not have', async (t) => {
    const { store } = await open(t);
    store.save(new Frame({ id: 'a', type: 'GPS', parent: map }), new Frame({ id: 'a' }));
    assert.deepEqual([store.load('a').type, store.load('a').parent], ['Cartesian', undefined]);
  });

  it('are refused with a cycle, too much depth or a bad origin', async (t) => {
    const { kb, store } = await open(t);
    const link = (id, parent) =>
      kb.evaluate(`f.${id}.inf.origin = [1, 0, 0]; f.${id}.inf.parent = '${parent}'`);
    for (let depth = 1; depth <= 32; ++depth) link(`d${depth}`, `d${depth - 1}`);
    assert.equal(store.load('d31').root.id, 'd0');
    assert.throws(() => store.load('d32'), { code: 'frames-too-deep', message: /'d32'.* 32 frames/ });
    assert.throws(() => new Frame({ parent: store.load('d31') }), FrameTreeError);
    link('d0', 'd2');
    assert.throws(() => store.load('d5'), {
      name: 'FrameTreeError',
      message: "the frame 'd2' is its own ancestor",
    });
    assert.throws(() => store.save(at('map', 1, 0)), { code: 'frame-cycle' });
    for (const origin of [
      'text',
      1,
      doubles(1, 2),
      doubles(0, Number.NaN, 0),
      doubles(0, 0, 0, 1 / 0, 0, 0),
    ]) {
      kb.set('f.bad.inf.origin', origin);
      assert.throws(() => store.load('bad'), { code: 'bad-origin' });
    }
  });

  it("keep only the newest of a peer's versions, and leave other names alone", async (t) => {
    const { kb, store } = await open(t, { versions: 5 });
    const random = seeded(10);
    const all = Array.from({ length: 300 }, () => random.bits64() >> BigInt(random.below(40)));
    for (const time of all) {
      kb.set(`${versionName('bot', time)}.origin`, doubles(1, 2, 3));
      kb.set(`${versionName('bot', time)}.parent`, 'map');
    }
    store.save(at('bot2', 1, 0), at('bot.arm', 1, 0));
    const newest = all.sort((a, b) => (a < b ? -1 : 1)).slice(-5);
    assert.equal(store.load('bot').timestamp, newest[4]);
    assert.deepEqual([store.load('bot2').timestamp, store.load('bot.arm').timestamp], [1n, 1n]);
    for (const [name] of kb.entries('f.bot.arm.')) kb.delete(name);
    assert.deepEqual(times(kb, 'bot'), newest);
    assert.equal(kb.entries('f.bot.').length, 10);
  });

  it('take flat memory as they move', async (t) => {
    const { kb, store } = await open(t, { versions: 3 });
    const move = (from) => {
      for (let time = from; time < from + 300; ++time) {
        store.save(at('bot', time, time));
        store.loadTree(['bot', 'map']);
      }
      return memoryAtRest(kb);
    };
    const used = move(0);
    assertNear(move(300), used, 64);
    assert.deepEqual(times(kb, 'bot'), [597n, 598n, 599n]);
  });
});
