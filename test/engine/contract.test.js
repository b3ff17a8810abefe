import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { requireCompiler } from '../support/tools.js';
import { assemble, instantiateProbe, PAGE, probe } from './assemble.js';

test('an unknown engine is refused by name', () => assert.rejects(loadEngine('jvm'), /unknown engine 'jvm'/));

for (const name of ['v8', 'wasm3']) {
  describe(`the ${name} engine`, { skip: name === 'wasm3' && requireCompiler() }, () => {
    let engine;
    before(async () => {
      engine = await loadEngine(name);
    });
    const exportsOf = (fields, host) => engine.instantiate(assemble(fields), { host }).exports;

    // biome-ignore format: one line for each type
    const conversions = {
      i32: [[-1, -1], [2 ** 31, -(2 ** 31)], [2 ** 40 + 5, 5], [-1.9, -1], [NaN, 0], [true, 1], [undefined, 0]],
      i64: [[-1n, -1n], [2n ** 63n, -(2n ** 63n)], [2n ** 64n + 7n, 7n]],
      f32: [[0.1, Math.fround(0.1)], [-0, -0], [1e300, Infinity]],
      f64: [[0.1, 0.1], [-0, -0], [NaN, NaN], ['2.5', 2.5], [undefined, NaN]],
    };
    for (const [type, cases] of Object.entries(conversions)) {
      test(`converts ${type} into and out of exports and imports`, () => {
        let seen;
        let reply;
        const swap = (value) => {
          seen = value;
          return reply;
        };
        const { pass } = exportsOf(
          `(import "host" "swap" (func $swap (param ${type}) (result ${type})))
           (func (export "pass") (param ${type}) (result ${type}) (call $swap (local.get 0)))`,
          { swap },
        );
        for (const [given, expected] of cases) {
          reply = given;
          assert.deepEqual([pass(given), seen], [expected, expected]);
        }
        const wrong = type === 'i64' ? 1 : 1n;
        assert.throws(() => pass(wrong), TypeError);
        reply = wrong;
        assert.throws(() => pass(cases[0][0]), TypeError);
      });
    }

    test('passes many arguments and several results, through a re-exported import', () => {
      const { mix } = exportsOf(
        `(import "host" "mix" (func $mix (param i32 i64 f32 f64 i32 i64 f64) (result f64 i64)))
         (export "mix" (func $mix))`,
        { mix: (a, b, c, d, e, f, g) => [a + c + d + e + g, b * f] },
      );
      assert.deepEqual(mix(1, 2n, 0.5, 0.25, 10, 3n, 100), [111.75, 6n]);
    });

    test('exports only functions, under every name that they have', () => {
      const names = ['a', 'b', 'c', 'd', 'e'];
      const exports = exportsOf(`(global (export "g") i32 (i32.const 1)) (func $f (result i32) (i32.const 7))
        ${names.map((alias) => `(export "${alias}" (func $f))`).join('')}`);
      assert.deepEqual(Object.keys(exports), names);
      for (const alias of names) assert.equal(exports[alias](), 7);
      assert.deepEqual(exportsOf(''), {});
    });

    test('runs the start function once, at instantiation', () => {
      let runs = 0;
      const fields = '(import "host" "ran" (func $ran)) (func $s (call $ran)) (start $s) (func (export "f"))';
      const { f } = exportsOf(fields, { ran: () => runs++ });
      assert.equal(runs, 1);
      assert.equal(f(), undefined);
      assert.equal(runs, 1);
      assert.throws(() => exportsOf('(func $s unreachable) (start $s)'), WebAssembly.RuntimeError);
    });

    test('refuses missing imports and invalid modules', () => {
      assert.throws(() => engine.instantiate(probe, {}), { name: 'LinkError', message: /host\.call/ });
      assert.throws(() => exportsOf('(import "env" "abort" (func))'), { name: 'LinkError' });
      assert.throws(() => exportsOf('(import "host" "m" (memory 1))'), /host\.m is a memory/);
      assert.throws(() => engine.instantiate(probe.subarray(0, -1), {}), WebAssembly.CompileError);
    });

    test('keeps instances apart, and notices changed bytes', () => {
      const [first, second] = [instantiateProbe(engine), instantiateProbe(engine)];
      first.exports.store(0, 9);
      assert.deepEqual([first.exports.load(0), second.exports.load(0)], [9, 0]);
      const wasm = assemble('(func (export "f") (result i32) (i32.const 41))');
      const earlier = engine.instantiate(wasm, {});
      wasm[wasm.lastIndexOf(41)] = 42;
      assert.deepEqual([earlier.exports.f(), engine.instantiate(wasm, {}).exports.f()], [41, 42]);
    });

    test('lets imports call exports, and be called many times in one call', () => {
      const { exports } = instantiateProbe(engine, (n) => (n > 0 ? exports.addToCall(n - 1) : 0));
      assert.equal(exports.addToCall(100), 5050);
      const nested = instantiateProbe(engine, (n) => nested.exports.load(8) + n);
      assert.equal(nested.exports.repeat(10_000), 10_000 * 107 + 50_005_000);
    });

    test('passes on what an import throws, through nested calls', () => {
      for (const thrown of [new Error('mine'), 'text', undefined]) {
        const { exports } = instantiateProbe(engine, (n) => {
          if (n === 0) throw thrown;
          return exports.addToCall(n - 1);
        });
        assert.throws(
          () => exports.addToCall(3),
          (error) => error === thrown,
        );
        assert.equal(exports.load(8), 107);
      }
    });

    test('turns traps into RuntimeError and carries on', () => {
      const exports = exportsOf(`(memory 1) (table 1 funcref) (type $none (func))
        (func (export "unreachable") unreachable)
        (func (export "divide") (param i32) (result i32) (i32.div_s (i32.const 1) (local.get 0)))
        (func (export "load") (result i32) (i32.load (i32.const ${PAGE - 3})))
        (func (export "fill") (memory.fill (i32.const 1) (i32.const 0) (i32.const -1)))
        (func (export "indirect") (call_indirect (type $none) (i32.const 0)))`);
      for (const trap of Object.values(exports)) assert.throws(() => trap(0), WebAssembly.RuntimeError);
      assert.equal(exports.divide(1), 1);
    });

    test('survives endless recursion', () => {
      const { exports } = instantiateProbe(engine);
      assert.throws(() => exports.recurse(), RangeError);
      assert.throws(() => exports.recurseWide(-1), RangeError);
      assert.equal(exports.recurseWide(100), 100);
      const mutual = instantiateProbe(engine, (n) => mutual.exports.addToCall(n));
      assert.throws(() => mutual.exports.addToCall(1), RangeError);
    });

    test('shares its memory, and detaches the buffer on growth', () => {
      const { exports, memory } = instantiateProbe(engine);
      assert.equal(memory.buffer, memory.buffer);
      const bytes = new Uint8Array(memory.buffer);
      bytes[1] = 5;
      exports.store(2, 6);
      assert.deepEqual([exports.load(1), bytes[2]], [5, 6]);
      assert.equal(exports.grow(2), 1);
      assert.deepEqual([bytes.length, memory.buffer.byteLength], [0, 3 * PAGE]);
      assert.equal(Buffer.from(memory.buffer, 8, 4).toString(), 'karl');
      assert.ok(new Uint8Array(memory.buffer, PAGE).every((byte) => byte === 0));
      assert.deepEqual([exports.grow(2), exports.grow(-1), memory.buffer.byteLength], [-1, -1, 3 * PAGE]);
    });

    test('shows growth to an import, and growth by an import to its caller', () => {
      const seer = instantiateProbe(engine, () => stale.byteLength + seer.memory.buffer.byteLength);
      const stale = seer.memory.buffer;
      assert.equal(seer.exports.growThenCall(), 2 * PAGE);
      const grower = instantiateProbe(engine, (address) => {
        grower.exports.grow(3);
        new Uint8Array(grower.memory.buffer)[address] = 77;
        return address;
      });
      assert.equal(grower.exports.callThenLoad(4 * PAGE - 1), 77);
    });

    test('finishes the call during which it is disposed, and refuses later ones', () => {
      const instance = instantiateProbe(engine, (address) => {
        instance.dispose();
        assert.throws(() => instance.exports.load(0), /disposed/);
        return address;
      });
      assert.equal(instance.exports.callThenLoad(8), 107);
      assert.throws(() => instance.exports.load(0), /disposed/);
      instance.dispose();
    });
  });
}
