import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { boot, build, chips, PATIENCE } from '../boards/support.js';
import { listen, until } from '../support/network.js';

const key = randomBytes(32);
const converge = { beaconInterval: 1 };
const example = (name) => readFileSync(new URL(`../../examples/firmware/${name}`, import.meta.url), 'utf8');

let compiled;
const greenhouse = () =>
  (compiled ??= compileAgent({
    values: { text: '.id = 2' },
    initial: { text: `${example('greenhouse-init.karl')}\n; want.mode = 0; want.rate = 5` },
    tick: { text: `${example('greenhouse.karl')}\n; seen = want.mode + want.39 + peer_alive(9)` },
    hertz: 1,
    memoryBytes: 48 * 1024,
    mtu: 1024,
    converge: { ...converge, keep: ['want.', 'bay.2.'] },
    key,
  }));

for (const [board, skip] of Object.entries(chips)) {
  test(`a sealed agent on an emulated ${board} catches up with what it missed`, { skip }, async (t) => {
    const firmware = await build(t, board, (await greenhouse()).wasm);
    const wire = await listen(t);
    const transport = { type: 'udp', hosts: ['127.0.0.1:0', wire.address] };
    const kb = await KnowledgeBase.create({ key, converge, transport, maxFragmentSize: 800 });
    t.after(() => kb.close());
    kb.set('.id', 9n);
    // The writer is gone before the board starts, so only repair can bring the values.
    const hosts = ['127.0.0.1:0', kb.address];
    const writer = await KnowledgeBase.create({ key, transport: { type: 'udp', hosts } });
    t.after(() => writer.close());
    writer.evaluate('want.mode = 300; .i[0->40) (want.{.i} = .i); .i[0->1000) (other.{.i} = .i)');
    await until(() => kb.get('other.999'));
    await writer.close();

    const { link } = await boot(t, firmware);
    wire.socket.on('message', (datagram) => datagram.length <= 1024 && link.send(datagram));
    link.on('datagram', (datagram) =>
      wire.socket.send(Buffer.from(datagram), Number(kb.address.split(':')[1]), '127.0.0.1'),
    );
    await until(() => kb.get('seen') === 340n && kb.get('want.rate') === 5n, 'the repaired values', PATIENCE);
    assert.equal(kb.get('want.mode'), 300n);
    assert.ok(kb.peers().some(({ number }) => number === 2));
    const status = await link.status(PATIENCE);
    assert.equal(status.resetCause, 'power');
    assert.ok(status.wasmStackPeak < status.wasmStackBytes);
    link.removeAllListeners('datagram');
  });
}
