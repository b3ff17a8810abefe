import assert from 'node:assert/strict';
import { test } from 'node:test';
import { guessFrame, Projection } from '../../dist/host/dashboard/page/scene.js';
import { Picture } from '../../dist/host/dashboard/picture.js';
import { listAgents, Roster } from '../../dist/host/dashboard/roster.js';
import { RecordedSource } from '../../dist/host/dashboard/sources/recorded.js';
import { SimulatedSource } from '../../dist/host/dashboard/sources/simulated.js';
import { Tracks } from '../../dist/host/dashboard/tracks.js';
import { simulate } from '../../dist/host/simulator/index.js';
import { sample } from '../support/files.js';
import { until } from '../support/network.js';
import { flightFile, peerOf, serveLive } from './support.js';

const near = (actual, expected, error) =>
  assert.ok(Math.abs(actual - expected) <= error, `${actual} for ${expected}`);

test('a stale record changes no writer, and counts against its sender', async (t) => {
  const { knowledge, source } = await serveLive(t);
  (await peerOf(t, knowledge.address, { id: 'ahead', clock: 100n })).set('x', 1n);
  await until(() => source.picture.row('x'));
  (await peerOf(t, knowledge.address, { id: 'behind' })).set('x', 2n);
  await until(() => source.status().agentCount === 2);
  const { agents, drops } = source.status();
  assert.deepEqual([source.picture.row('x').text, source.picture.row('x').writer], ['1', 'ahead']);
  assert.deepEqual(drops, [['recordsStale', 1]]);
  assert.deepEqual(Object.fromEntries(agents.map(({ id, drops }) => [id, drops])), {
    ahead: [],
    behind: drops,
  });
  source.write([['x', 3n]]);
  assert.equal(source.picture.row('x').writer, 'this dashboard');
});

test('watching a simulation does not change it, and shows who wrote, stopped and lost what', async (t) => {
  const scenario = {
    agents: 3,
    duration: 6,
    logic: 'count.{.id} = ++.ticks',
    link: { loss: 0.25 },
    timeline: [{ at: 3, stop: 2 }],
    assert: [{ end: '.ticks > 100' }],
  };
  const source = await SimulatedSource.open(scenario, 'test');
  t.after(() => source.close());
  source.control({ play: true, speed: 1000 });
  const { agents, drops, notice, updateRate } = await until(() => source.status().notice && source.status());
  const plain = await simulate(scenario);
  assert.equal(source.simulation.report().fingerprint, plain.fingerprint);
  const rows = [...source.picture.entries.keys()].sort().map((name) => source.picture.row(name));
  assert.deepEqual(
    rows.map(({ name, text, writer }) => `${name}=${text} by ${writer}`),
    ['count.0=60 by agent0', 'count.1=60 by agent1', 'count.2=30 by agent2'],
  );
  assert.deepEqual(agents.map(({ id, state, rate }) => `${id} ${state} ${Math.round(rate)}`).sort(), [
    'agent0 live 10',
    'agent1 live 10',
    'agent2 stopped 0',
  ]);
  near(updateRate, 20, 0.5);
  assert.equal(Object.fromEntries(drops).loss, plain.traffic.dropped.loss);
  assert.match(notice, /failed: .*\.ticks > 100/);
  assert.throws(() => source.control({ seek: 1 }), /only a recording/);
});

test('a recording winds both ways, and playing it ends where seeking does', async (t) => {
  const source = new RecordedSource(flightFile());
  t.after(() => source.close());
  await source.surveyed;
  const pending = source.picture.follow();
  source.control({ seek: 6.5 });
  pending.clear();
  source.control({ seek: 7 });
  assert.deepEqual([...pending].sort(), ['agent.0.location', 'step']);
  assert.equal(source.picture.row('late').time, 6);
  source.control({ seek: 5.999 });
  assert.deepEqual([source.picture.row('step').text, source.picture.row('late')], ['5', undefined]);
  const [{ id, state, rate }] = source.status().agents;
  assert.deepEqual([id, state, rate], ['agent.0', 'live', 1]);
  assert.deepEqual(source.tracks.series('step', 2.5, 4, 100), { times: [2, 3, 4], values: [[2, 3, 4]] });

  const native = new RecordedSource(sample('flight.stk'));
  t.after(() => native.close());
  const atEnd = new Map(native.picture.entries);
  native.control({ play: true, speed: 1000 });
  assert.notDeepEqual(native.picture.entries, atEnd);
  await until(() => !native.timeline.isPlaying);
  assert.deepEqual(native.picture.entries, atEnd);
});

test('a recording without times says so', (t) => {
  const source = new RecordedSource(sample('evaluated.stk'));
  t.after(() => source.close());
  assert.match(source.status().notice, /no times/);
  assert.equal(source.picture.entries.size, 3);
});

test('an agent goes quiet and then lost, later if it sends seldom', () => {
  const roster = new Roster();
  for (let tick = 0; tick <= 300; ++tick) roster.hear('quick', tick / 10, 100);
  for (const time of [10, 20, 30]) roster.hear('slow', time, 100);
  const statesAt = (time) => [...roster.peers.values()].map((peer) => peer.state(time)).join();
  assert.deepEqual([32, 35, 50, 70, 200].map(statesAt), [
    'live,live',
    'quiet,live',
    'lost,live',
    'lost,quiet',
    'lost,lost',
  ]);
  near(roster.peers.get('quick').row(30).byteRate, 1000, 40);

  for (let index = 0; index < 12_500; ++index) roster.hear(`made-up ${index}`, index < 12_000 ? 30 : 100, 1);
  const { agents, agentCount, liveCount } = listAgents(
    [...roster.peers.values()],
    (peer) => peer.state(100),
    (peer) => peer.row(100),
  );
  assert.deepEqual([agentCount, liveCount, agents.length], [12_000, 500, 200]);
  assert.equal(agents.filter(({ state }) => state === 'live').length, 100);
});

test('tracks stay within their budget, keeping the newest samples or every spike', () => {
  const names = ['a', 'b', 'c', 'd'];
  const [newest, outline] = [new Tracks('newest', 4096), new Tracks('outline', 4096)];
  for (let time = 0; time < 20_000; ++time) {
    const value = { 0: Number.NaN, 1234: 99, 7777: -99 }[time] ?? Math.sin(time);
    for (const name of names) for (const tracks of [newest, outline]) tracks.add(name, time, value);
  }
  for (const tracks of [newest, outline]) {
    const all = names.map((name) => tracks.series(name, 0, Infinity, Infinity));
    assert.ok(2 * all.flatMap(({ times }) => times).length <= 4096);
    assert.ok(all.every(({ times }) => times.length > 100 && times.at(-1) === 19_999));
  }
  const { times } = newest.series('a', 0, Infinity, Infinity);
  assert.equal(times.at(-1) - times[0] + 1, times.length);
  const few = outline.series('a', 0, Infinity, 32);
  assert.ok(few.times.length <= 32);
  assert.deepEqual(
    [99, -99].map((spike) => few.times[few.values[0].indexOf(spike)]),
    [1234, 7777],
  );

  for (let index = 0; index < 5000; ++index) newest.add(`new.${index}`, 0, 1);
  assert.deepEqual(newest.series('new.4999', 0, 1, 32).times, []);
});

test('a track follows an array that grows', () => {
  const tracks = new Tracks('newest');
  tracks.add('p', 1, Float64Array.of(5));
  tracks.add('p', 2, BigInt64Array.of(6n, 7n));
  assert.deepEqual(tracks.series('p', 0, 9, 32).values, [
    [5, 6],
    [Number.NaN, 7],
  ]);
});

test('the picture cuts long values short, and counts what is over its limits', () => {
  const picture = new Picture();
  picture.set('big', 2n ** 63n - 1n);
  picture.set('list', new Float64Array(100_000).fill(-Infinity));
  picture.set('blob', Uint8Array.of(1, 255));
  assert.equal(picture.row('big').text, '9223372036854775807');
  picture.set('big', Float64Array.of(1893456123.25, 1 / 3, 2));
  assert.equal(picture.row('big').text, '[1893456123.25, 0.333333333, 2.0]');
  assert.match(picture.row('list').text, /^\[(-inf, ){30,40}… 100000 in all]$/);
  assert.equal(picture.row('blob').text, '2 bytes: 01 ff');
  assert.equal(picture.set('n'.repeat(1025), 1n), false);
  assert.equal(picture.set('blob', new Uint8Array(2 ** 27)), false);
  assert.equal(picture.row('blob'), undefined);
  for (let index = 0; index < 100_000; ++index) picture.set(`v${index}`, 1n);
  assert.deepEqual([picture.entries.size, picture.unshown], [100_000, 4]);
});

test('the map tells degrees from metres, and measures across the date line', () => {
  // biome-ignore format: a table
  for (const [frame, ...pairs] of [
    ['gps', [40.4433, -79.9436], [40.4441, -79.9422]],
    ['gps', [-16.8, 179.999], [-16.8, -179.999]],
    ['cartesian', [10.5, 20.5], [14.5, 22.5]],
    ['cartesian', [10, 20]],
    ['cartesian', [0.25, 0.5]],
    ['cartesian', [120.5, 30.5]],
  ]) assert.equal(guessFrame(pairs), frame, String(pairs));

  assert.deepEqual(new Projection('cartesian', [9, 9]).flatten([1, 2]), [2, 1]);
  // A degree of a great circle is 111.195 km, and at 60° a degree of longitude is half that.
  const [east, north] = new Projection('gps', [60, 179.999]).flatten([60.001, -179.999]);
  near(east, 111.195, 0.01);
  near(north, 111.195, 0.01);
  near(new Projection('gps-lon-lat', [10, 60]).flatten([10.002, 60])[0], 111.195, 0.01);
});
