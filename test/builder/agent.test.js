import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { before, describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { Fault } from '../../dist/assembly/abi.js';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { decodeSite } from '../../dist/host/builder/site.js';
import { boot } from '../support/compiled.js';
import { capture, onEachEngine } from '../support/knowledge.js';

const BOARD = { memoryBytes: 32 * 1024, mtu: 512 };
const SECOND = 1e9;

const TICK = `++ticks;
order == 'index' => (before = 1; a[-1] = 1; after = 1; #print('after'));
order == 'loop' => .i[0-0>1)(++.passes);
order == 'missing' => launch();
order == 'eval' => .answer = #eval(logic);
order == 'grow' => .i[0->100)(hoard{.i} = #fragment(blob, 1, 4000))`;

describe('a compiled agent', () => {
  let built;
  before(async () => {
    built = await compileAgent({
      ...BOARD,
      domain: 'farm',
      hertz: 4,
      maxSteps: 500,
      values: { text: '.id = 3' },
      initial: {
        text: 'ready.{.id} = clamp(7, 0, 2.5); add_up(40); add_up(2); .sum = added(); .bit = bit(6, 1)',
      },
      receipt: { text: 'blob => echo = blob' },
      tick: { text: TICK, origin: 'tick.karl' },
      link: [fileURLToPath(new URL('../fixtures/linked/numbers.ts', import.meta.url))],
    });
  });

  it('says that it has the parser, and warns of a function that is not defined', () => {
    assert.equal(built.hasParser, true);
    assert.deepEqual(built.warnings, [
      "tick.karl:4:23: the function 'launch' is not defined, so calling it will fail",
    ]);
  });

  onEachEngine('joined to a desktop agent', (create, engine) => {
    async function pair() {
      const { agent, world, fault } = await boot(engine, built.wasm, { memoryBytes: BOARD.memoryBytes });
      assert.equal(fault, 0);
      const kb = await create({ domain: 'farm', maxFragmentSize: 300 });
      const outbox = capture(kb);
      const step = (seconds = 0) => {
        world.now += seconds * SECOND;
        for (const datagram of outbox.splice(0)) agent.receive(datagram);
        const next = agent.poll();
        for (const datagram of world.sent.splice(0)) {
          assert.ok(datagram.length <= BOARD.mtu);
          kb.receive(datagram);
        }
        return next;
      };
      const held = (name) => new Map(agent.entries()).get(name);
      return { agent, world, kb, step, held };
    }

    it('runs its values and initial logic, with linked functions, and sends the globals', async () => {
      const { kb, step, held } = await pair();
      const originators = [];
      kb.onMessage(({ originator }) => originators.push(originator));
      step();
      assert.deepEqual(kb.entries(), [
        ['ready.3', 2.5],
        ['ticks', 1n],
      ]);
      assert.deepEqual([held('.sum'), held('.bit')], [42n, 1n]);
      assert.match(originators[0], /^karlet:[\da-f]{16}$/);
    });

    it('ticks at its rate, and does not make up for ticks it missed', async () => {
      const { kb, world, step } = await pair();
      step();
      for (let count = 0; count < 100; ++count) step(0.01);
      assert.equal(kb.get('ticks'), 5n);
      assert.equal(step(60), world.now + SECOND / 4);
      assert.equal(kb.get('ticks'), 6n);
    });

    it('runs its logic on receipt, and echoes a fragmented value', async () => {
      const { kb, step } = await pair();
      const blob = Uint8Array.from({ length: 4096 }, (_, index) => index * 7);
      kb.set('blob', blob);
      step();
      assert.deepEqual(kb.get('echo'), blob);
    });

    it('stops logic at a fault, reports its place once a second, and keeps ticking', async () => {
      const { kb, world, step, held } = await pair();
      kb.set('order', 'index');
      for (let count = 0; count < 4; ++count) step(0.25);
      assert.deepEqual([held('before'), held('after'), world.log, kb.get('ticks')], [1n, undefined, '', 4n]);
      assert.ok(world.faults.length <= 2);
      assert.equal(world.faults[0].code, Fault.NegativeIndex);
      assert.deepEqual(decodeSite(world.faults[0].site), { role: 'tick', line: 2, column: 34 });
    });

    for (const [order, fault] of [
      ['loop', Fault.TooManySteps],
      ['missing', Fault.UndefinedFunction],
      ['grow', Fault.OutOfMemory],
    ]) {
      it(`reports '${order}' and carries on`, async () => {
        const { kb, world, step, held } = await pair();
        kb.evaluate(`order = '${order}'; blob = '${'x'.repeat(2000)}'`);
        step();
        step(1);
        assert.equal(world.faults[0].code, fault);
        assert.equal(held('ticks'), 2n);
        assert.equal(held('blob').length, 2000);
      });
    }

    it('evaluates logic that arrives at run time, which can call linked functions', async () => {
      const { kb, step, held } = await pair();
      kb.evaluate(`order = 'eval'; logic = 'clamp(ticks + 0.5, 0, 9) * .id'`);
      step();
      assert.equal(held('.answer'), 4.5);
    });

    it('counts a datagram over its MTU', async () => {
      const { agent } = await pair();
      assert.equal(agent.receive(new Uint8Array(BOARD.mtu + 1)), -1);
      assert.equal(agent.counters().oversize, 1);
    });
  });
});

describe('building', () => {
  it('links only what the logic reaches, and boots only where its static data fits', async () => {
    const { wasm, hasParser } = await compileAgent({ ...BOARD, tick: { text: '++x' } });
    assert.equal(hasParser, false);
    const imports = WebAssembly.Module.imports(new WebAssembly.Module(wasm)).map(({ name }) => name);
    assert.deepEqual(imports.sort(), ['entropy', 'monotonicTime', 'reportFault', 'transmit']);
    assert.equal((await boot('v8', wasm, { memoryBytes: 1024 })).fault, Fault.OutOfMemory);
  });

  it('names the place of a mistake in the logic', async () => {
    const tick = { text: 'x = 1;\ny = * 2', origin: 'agent.karl' };
    await assert.rejects(compileAgent({ ...BOARD, tick }), { origin: 'agent.karl', line: 2, column: 5 });
  });

  for (const [option, pattern] of [
    [{ hertz: 0 }, /hertz must be/],
    [{ domain: 'd'.repeat(32) }, /domain must be/],
    [{ mtu: 100 }, /mtu must be/],
    [{ optimize: 'both' }, /optimize must be/],
  ]) {
    it(`refuses ${JSON.stringify(option)}`, () =>
      assert.rejects(compileAgent({ ...BOARD, ...option }), pattern));
  }

  for (const [what, code, pattern] of [
    [
      'takes a string',
      'export function f(s: string): i32 { return 1; }',
      /own\.ts:1: f uses the type 'string'/,
    ],
    ['does not parse', '\nexport function f(: i32 {', /own\.ts:2: /],
    ['does not compile', 'export function f(): i32 { return nothing; }', /Cannot find name 'nothing'/],
    ['allocates', 'export function f(): i32 { return new Array<i32>(3).length; }', /no garbage collector/],
  ]) {
    it(`refuses a linked function that ${what}`, async (test) => {
      const folder = mkdtempSync(join(tmpdir(), 'karlet-link-'));
      test.after(() => rmSync(folder, { recursive: true }));
      writeFileSync(join(folder, 'own.ts'), code);
      await assert.rejects(
        compileAgent({ ...BOARD, tick: { text: 'f()' }, link: [join(folder, 'own.ts')] }),
        pattern,
      );
    });
  }
});
