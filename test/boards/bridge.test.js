import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createBridge } from '../../dist/host/bridge/bridge.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { karlet, startKarlet } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { randomBytes, seeded } from './support.js';

const BOARD = { mtu: 400, queueLength: 3000 };
const DESKTOP = { mtu: 62_000, queueLength: 500_000 };

/** An agent at one end of a bridge. */
async function attach(t, end, capacity, options) {
  const kb = await KnowledgeBase.create({ queueLength: capacity.queueLength, ...options });
  t.after(() => kb.close());
  const heard = { datagrams: [], messages: [] };
  kb.onMessage((message) => heard.messages.push(message));
  kb.agent.link = (datagram) => end.receive(datagram) ?? true;
  const send = (datagram) => heard.datagrams.push(new Uint8Array(datagram)) && kb.receive(datagram);
  end.connect({ ...capacity, send });
  return { kb, end, send, ...heard };
}

async function pair(t, bridgeOptions, desktopOptions) {
  const { ends } = await createBridge(bridgeOptions);
  return [
    await attach(t, ends[0], BOARD, { maxFragmentSize: 247 }),
    await attach(t, ends[1], DESKTOP, desktopOptions),
  ];
}

for (const options of [{}, { dialect: '1.3-le' }, { dialect: '1.3-be' }, { reducedHeader: true }]) {
  test(`a message is cut to the MTU and stays its sender's, with ${JSON.stringify(options)}`, async (t) => {
    const [board, desktop] = await pair(t, {}, { id: 'desk', clock: 77n, maxFragmentSize: 900, ...options });
    desktop.kb.setWriteQuality('long', 5);
    desktop.kb.evaluate('long[249] = 2.5; short = 1');
    const [{ originator, clock, quality, records }] = board.messages;
    assert.deepEqual([originator, clock, quality], options.reducedHeader ? ['', 77n, 0] : ['desk', 77n, 5]);
    assert.deepEqual(records, desktop.kb.entries());
    assert.ok(board.datagrams.length > 5 && board.datagrams.every(({ length }) => length <= BOARD.mtu));

    board.kb.evaluate('back = long');
    assert.deepEqual(desktop.kb.get('back'), desktop.kb.get('long'));
    assert.equal(desktop.datagrams.length, 1);
  });

  test(`the small records of a message that is far too long arrive, with ${JSON.stringify(options)}`, async (t) => {
    const warnings = [];
    const [board, desktop] = await pair(
      t,
      { warn: (text) => warnings.push(text) },
      { clock: 9n, ...options, queueLength: 500_000 },
    );
    desktop.kb.evaluate('huge[20000] = 1; medium[200] = 1; .i[0->300) (small.{.i} = .i)');
    assert.deepEqual(
      board.kb.entries(),
      desktop.kb.entries().filter(([name]) => /^(small|medium)/.test(name)),
    );
    assert.ok(board.messages.every(({ clock }) => clock === 9n));
    assert.equal(board.end.counters().tooLarge, 1);
    assert.match(warnings.join(), /^'huge' was not passed on.* takes 3000$/);
  });
}

test('each direction has its own prefixes, and only the chosen domain crosses', async (t) => {
  const [board, desktop] = await pair(t, { prefixes: [['want.', 'é'], ['bay.']], domain: 'KaRL' });
  desktop.kb.evaluate('want.air = 1; bay.9 = 2');
  desktop.kb.set('été', 3n);
  desktop.kb.evaluate('other = 3');
  board.kb.evaluate('bay.0 = 4; want.soil = 5');
  assert.deepEqual(
    board.messages.map(({ records }) => records),
    [[['want.air', 1n]], [['été', 3n]]],
  );
  assert.deepEqual(
    desktop.messages.map(({ records }) => records),
    [[['bay.0', 4n]]],
  );
  (await attach(t, desktop.end, DESKTOP, { domain: 'elsewhere' })).kb.evaluate('want.air = 6');
  assert.deepEqual([board.datagrams.length, board.end.counters().filtered], [2, 3]);
});

test('nothing goes round a ring of bridges on networks that echo, in whatever order it is heard', async (t) => {
  for (const seed of [1, 2, 3, 4, 5]) {
    const random = seeded(seed);
    const bridges = [await createBridge(), await createBridge({ prefixes: [['a'], ['a']] })];
    const pending = [];
    const publish = (side) => (datagram) =>
      pending.push(...bridges.map(({ ends }) => [ends[side], new Uint8Array(datagram)]));
    for (const { ends } of bridges)
      for (const side of [0, 1]) ends[side].connect({ ...DESKTOP, send: publish(side) });
    const { kb } = await attach(t, { receive: publish(0), connect() {} }, DESKTOP);
    kb.evaluate('a = 1; b = 2');
    for (let count = 0; pending.length > 0; count++) {
      assert.ok(count < 20, `seed ${seed} loops`);
      const [[end, datagram]] = pending.splice(random(pending.length), 1);
      end.receive(datagram);
    }
    assert.ok(bridges.some(({ ends }) => ends[1].counters().passed > 0));
  }
});

test('the newest messages wait for a side that is away, and noise is counted', async (t) => {
  const [board, desktop] = await pair(t);
  board.end.connect(undefined);
  for (let count = 1n; count <= 2000n; count++) desktop.kb.set('count', count);
  for (const length of [0, 10, 500]) desktop.end.receive(randomBytes(length, seeded(length)));
  board.end.connect({ ...BOARD, send: board.send });
  const { passed, lost, malformed } = board.end.counters();
  assert.deepEqual([board.kb.get('count'), passed + lost, malformed], [2000n, 2000, 3]);
  assert.ok(lost > 0);
});

test('karlet bridge joins two networks', async (t) => {
  const [a, nearA, nearB, b] = await freeAddresses(4);
  const bridge = startKarlet([
    'bridge',
    '-u',
    nearA,
    '-u',
    a,
    '--to-board',
    'up',
    '--and',
    '-u',
    nearB,
    '-u',
    b,
  ]);
  const open = (hosts) => KnowledgeBase.create({ transport: { type: 'udp', hosts } });
  const [first, second] = [await open([a, nearA]), await open([b, nearB])];
  t.after(() => [bridge.child.kill('SIGKILL'), first.close(), second.close()]);
  await Promise.all([nearA, nearB].map(bridge.printed));
  first.evaluate('down = 1');
  second.evaluate('up = 2; private = 3');
  await until(() => second.get('down') && first.get('up'));
  assert.equal(first.get('private'), undefined);
  bridge.child.kill('SIGINT');
  const { code, stderr } = await bridge.ended;
  assert.equal(code, 0);
  assert.match(stderr, /messages passed: 1, records filtered: 1/);
});

test('karlet bridge refuses one side, and a setting that it would not honour', async () => {
  for (const [args, message] of [
    [['-u', '127.0.0.1:0'], /two sides, not 1/],
    [['port', '-u', '127.0.0.1:0', '-r'], /reduced header setting does not apply to a bridge/],
  ]) {
    const { code, stderr } = await karlet(['bridge', ...args]);
    assert.equal(code, 2);
    assert.match(stderr, message);
  }
});
