import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { loadBoard } from '../../dist/host/boards/catalogue.js';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { Position, Region } from '../../dist/host/pose/index.js';
import { boot, build, chips, PATIENCE } from '../boards/support.js';
import { karlet } from '../support/cli.js';
import { assertNear } from './support.js';

const example = (name) => fileURLToPath(new URL(`../../examples/pose/${name}`, import.meta.url));

for (const name of ['formation.yaml', 'geofence.yaml']) {
  test(`${name} passes in the simulator`, async () => {
    const { code, stdout, stderr } = await karlet(['sim', example(name)]);
    assert.equal(code, 0, stdout + stderr);
    assert.equal(stdout.match(/^ok /gm).length, 3);
  });
}

test('the geofence guards on an emulated RP2040', {
  skip: chips.rp2040,
  timeout: 2000 * PATIENCE,
}, async (t) => {
  const { memoryBytes, link } = await loadBoard('rp2040');
  const tick = { text: readFileSync(example('geofence.karl'), 'utf8') };
  const { wasm, namedWasm } = await compileAgent({ tick, hertz: 5, memoryBytes, mtu: link.mtu });
  t.diagnostic(`agent.wasm has ${wasm.length} bytes`);
  const linked = Buffer.from(namedWasm).toString('latin1');
  assert.match(linked, /pose\/earth/);
  assert.doesNotMatch(linked, /pose\/(frame|quaternion|euler|versions)/);

  const board = await boot(t, await build(t, 'rp2040', wasm));
  await board.status();
  const kb = await KnowledgeBase.create();
  t.after(() => kb.close());
  kb.agent.link = (datagram) => {
    board.link.send(datagram.slice());
    return true;
  };

  const fence = new Region([
    [47.376, 8.538],
    [47.38, 8.538],
    [47.38, 8.545],
    [47.376, 8.545],
  ]);
  const home = Position.gps(47.378, 8.541, 450);
  fence.save(kb, 'fence');
  home.save(kb, 'agent.0.home');
  for (const [state, latitude, isRecalled] of [
    ['clear', 47.378, false],
    ['near', 47.3799, true],
    ['outside', 47.381, true],
  ]) {
    const place = Position.gps(latitude, 8.541, 450);
    place.save(kb, 'agent.0.location');
    kb.send();
    while (kb.get('guard.state') !== state) kb.receive(await board.next.datagram());
    assertNear(kb.get('guard.margin'), fence.marginAt(place), 1e-6);
    assert.deepEqual(Position.load(kb, 'agent.0.dest', home.frame), isRecalled ? home : undefined);
  }
});
