import assert from 'node:assert/strict';
import { once } from 'node:events';
import { before, describe, test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { requireCompiler } from '../support/tools.js';
import { assemble, instantiateProbe, PAGE, probe } from './assemble.js';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** Native finalizers run in a later turn of the event loop. */
async function collect() {
  for (let round = 0; round < 3; round++) {
    await setImmediate();
    gc();
  }
}

/** Runs `body` in a thread with a 1 MB stack, with `engine`, `wasm` and `post` in scope. */
function startWorker(wasm, body) {
  const url = new URL('../../dist/host/engine/engine.js', import.meta.url).href;
  const script = `const { parentPort, workerData: { url, wasm } } = require('node:worker_threads');
    const post = (value) => parentPort.postMessage(value);
    import(url).then(({ loadEngine }) => loadEngine('wasm3')).then((engine) => { ${body} });`;
  return new Worker(script, { eval: true, workerData: { url, wasm }, resourceLimits: { stackSizeMb: 1 } });
}

describe('the wasm3 binding', { skip: requireCompiler() }, () => {
  let engine;
  before(async () => {
    engine = await loadEngine('wasm3');
  });
  const limited = (memoryLimit) => instantiateProbe(engine, undefined, { memoryLimit });

  test('caps memory below one page', () => {
    const { exports, memory } = limited(1000);
    assert.deepEqual([memory.buffer.byteLength, exports.load(999), exports.grow(1)], [1000, 0, -1]);
    assert.throws(() => exports.load(1000), WebAssembly.RuntimeError);
  });

  test('grows memory up to the cap and no further', () => {
    const { exports, memory } = limited(PAGE + 100);
    assert.deepEqual([exports.grow(2), exports.grow(1), exports.grow(1)], [-1, 1, -1]);
    assert.equal(memory.buffer.byteLength, PAGE + 100);
    assert.deepEqual([1, 1].map(limited(2 * PAGE).exports.grow), [1, -1]);
  });

  test('refuses a cap that is no size, or too small for the data', () => {
    for (const limit of [0, -1, 1.5, Number.NaN]) assert.throws(() => limited(limit), /memoryLimit/);
    assert.throws(() => limited(10), /data segment out of bounds/);
  });

  test('translates functions that nothing has called yet', () => {
    const wasm = assemble(`(memory 1) (table 1 funcref) (func (drop (table.size 0)))`);
    assert.throws(() => engine.instantiate(wasm, {}), { name: 'CompileError', message: /wasm3 cannot load/ });
  });

  test('holds 2,000 nested calls with 1 KB of locals each', () => {
    assert.equal(instantiateProbe(engine).exports.recurseWide(2000), 2000);
  });

  test('keeps the stack limit when memory grows beneath an import', () => {
    const { exports } = instantiateProbe(engine, () => exports.grow(1));
    assert.equal(exports.recurseWide(200), 201);
    assert.throws(() => exports.recurseWide(-1), RangeError);
  });

  test('detaches the buffer on disposal, even while an exception unwinds', () => {
    const instance = instantiateProbe(engine, () => {
      instance.dispose();
      throw new Error('mine');
    });
    const { load, addToCall } = instance.exports;
    const bytes = new Uint8Array(instance.memory.buffer);
    assert.throws(() => addToCall(1), /mine/);
    assert.deepEqual([bytes.length, instance.memory.buffer.byteLength], [0, 0]);
    assert.throws(() => load(0), /disposed/);
  });

  test('is collected although its imports refer back to it', async () => {
    const references = Array.from({ length: 20 }, () => {
      const call = () => instance.memory.buffer.byteLength;
      const instance = instantiateProbe(engine, call);
      assert.equal(instance.exports.addToCall(0), PAGE);
      return new WeakRef(call);
    });
    await collect();
    // The compiler may hold on to a closure or two.
    assert.ok(references.filter((reference) => reference.deref()).length <= 2);
  });

  test('lives as long as one export or one view does', async () => {
    const { addToCall } = instantiateProbe(engine, (n) => n * 10).exports;
    const text = Buffer.from(instantiateProbe(engine).memory.buffer, 8, 4);
    await collect();
    assert.deepEqual([addToCall(2), text.toString()], [22, 'karl']);
  });

  test('runs in several threads, within their smaller stacks', async () => {
    const body = `const { exports } = engine.instantiate(wasm, { host: { call: (n) => n } });
      try { exports.recurse(); } catch (error) { post([error.name, exports.repeat(1000)]); }`;
    const replies = await Promise.all([1, 2].map(() => once(startWorker(probe, body), 'message')));
    for (const [reply] of replies) assert.deepEqual(reply, ['RangeError', 500_500]);
  });

  test('lets a thread be terminated in the middle of a call', async () => {
    const body = `const call = (n) => { if (n === 2e9) post('running'); return instance.memory.buffer.byteLength; };
      const instance = engine.instantiate(wasm, { host: { call } });
      instance.exports.repeat(2e9);`;
    const worker = startWorker(probe, body);
    await once(worker, 'message');
    assert.equal(await worker.terminate(), 1);
  });

  test('takes no native stack for each instruction', async () => {
    // Without tail calls, these 200,000 operations would need at least 3 MB.
    const step = '(local.set 0 (i32.add (local.get 0) (i32.const 1)))';
    const wasm = assemble(
      `(func (export "f") (param i32) (result i32) ${step.repeat(100_000)} (local.get 0))`,
    );
    const worker = startWorker(wasm, 'post(engine.instantiate(wasm, {}).exports.f(0));');
    assert.deepEqual(await once(worker, 'message'), [100_000]);
  });
});
