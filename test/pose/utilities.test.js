import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { KnowledgeBase } from 'karlet';
import {
  ArgumentParser,
  Frame,
  GPSPosition,
  gpsFrame,
  PlainPosition,
  Pose,
  Position,
  PrioritizedRegion,
  Region,
  readJoystick,
  SearchArea,
} from 'karlet/pose';
import { temporaryFolder } from '../boards/support.js';
import { fromHex } from '../support/cases.js';
import { requireTool } from '../support/tools.js';

async function open(t) {
  const kb = await KnowledgeBase.create();
  t.after(() => kb.close());
  return kb;
}

const square = (side) => [
  [0, 0],
  [0, side],
  [side, side],
  [side, 0],
];

test('a search area is saved, modified and loaded, and KaRL sees the same', async (t) => {
  const kb = await open(t);
  const hot = new PrioritizedRegion(square(1), 5, 'area.0');
  const area = new SearchArea([new Region(square(2)), hot]);
  assert.throws(() => area.modify(), /no knowledge base/);
  area.save(kb, 'area');
  assert.deepEqual([kb.get('area.0'), kb.get('area.1')], ['area.1', 'area.0']);
  hot.priority = 9;
  area.modify();

  const loaded = new SearchArea();
  assert.ok(loaded.load(kb, 'area'));
  const mast = new Frame({ parent: gpsFrame, origin: [0.5, 0.5, 0] });
  const places = [new Position([10, 10], mast), [1.5, 1.5], [3, 3]];
  assert.deepEqual(
    places.map((place) => loaded.priorityAt(place)),
    [9, 1, 0],
  );
  assert.equal(kb.evaluate("area_priority('area', [0.5, 0.5])"), 9n);
  assert.throws(() => loaded.contains(new Position([1, 1])), { name: 'UnrelatedFramesError' });

  kb.delete('area.1.2');
  assert.equal(loaded.load(), false);
  assert.equal(loaded.regions.length, 2);
  assert.ok(loaded.load(kb, 'area.0'));
  assert.deepEqual([loaded.name, loaded.regions.length], ['area.0', 1]);
});

test('a coordinate loads only from an array of numbers', async (t) => {
  const kb = await open(t);
  kb.evaluate("flat = [1, 2]; text = 'a'; whole = [1, 2, 3, 0, 0, 0.5]");
  assert.deepEqual(Position.load(kb, 'flat', gpsFrame), Position.gps(1, 2));
  assert.deepEqual(Pose.load(kb, 'whole').toArray(), [1, 2, 3, 0, 0, 0.5]);
  assert.deepEqual([Position.load(kb, 'text'), Position.load(kb, 'none')], [undefined, undefined]);
});

test('positions go to text and back', () => {
  assert.equal(`${new PlainPosition([1234567, -0.00001234, 100])}`, '1.23457e+06,-1.234e-05,100');
  assert.deepEqual(PlainPosition.parse('(1.5e+06; -.5 +3)').toArray(), [1.5e6, -0.5, 3]);
  assert.equal(PlainPosition.parse('1, 2').isSet, false);
  const sydney = new GPSPosition([-33.8568, 151.2153, -2]);
  assert.deepEqual(GPSPosition.parse(sydney.toString()), sydney);
});

test('arguments are read under a prefix, and a last name with no value is dropped', async (t) => {
  const kb = await open(t);
  kb.evaluate("args.0 = 'speed'; args.1 = 2.5; args.2 = 'lonely'; other = 1");
  assert.deepEqual([...new ArgumentParser(kb.entries(), 'args.')], [['speed', 2.5]]);
});

const EVENTS = fromHex('01000000004002000200000000c00204');

test('joystick events come from a file, whose end must not cut one', async (t) => {
  const path = join(temporaryFolder(t), 'events');
  writeFileSync(path, Buffer.concat([EVENTS, Buffer.alloc(3)]));
  const moves = [];
  await assert.rejects(async () => {
    for await (const { move, value } of readJoystick(path)) moves.push([move, value]);
  }, /ends 3 bytes into/);
  assert.deepEqual(moves, [
    ['x', 0.5],
    ['z', -0.5],
  ]);
  await assert.rejects(readJoystick(`${path}.missing`).next(), /events\.missing/);
});

test('an idle device is waited for until the signal aborts', { skip: requireTool('mkfifo') }, async (t) => {
  const path = join(temporaryFolder(t), 'device');
  execFileSync('mkfifo', [path]);
  const device = openSync(path, 'r+');
  t.after(() => closeSync(device));
  const stop = new AbortController();
  const events = readJoystick(path, { signal: stop.signal });
  writeSync(device, EVENTS.subarray(0, 11));
  assert.equal((await events.next()).value.time, 1);
  const second = events.next();
  writeSync(device, EVENTS.subarray(11));
  assert.equal((await second).value.time, 2);
  const last = events.next();
  stop.abort();
  assert.equal((await last).done, true);
});
