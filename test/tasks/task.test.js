import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { KarlError, KnowledgeBase } from 'karlet';
import { Task } from 'karlet/tasks';
import { until } from '../support/network.js';

async function create(t, options) {
  const kb = await KnowledgeBase.create(options);
  t.after(() => kb.close());
  return kb;
}

test('a task without a rate runs once, and if paused, on resuming', async (t) => {
  const kb = await create(t);
  const task = new Task(kb, '++x', { paused: true });
  await sleep(20);
  assert.deepEqual([task.state, kb.get('x')], ['paused', undefined]);
  task.resume();
  await task.finished;
  assert.deepEqual([task.state, kb.get('x')], ['finished', 1n]);
});

test('a task pauses, resumes and stops, and never runs ahead of its rate', async (t) => {
  const kb = await create(t);
  const start = performance.now();
  const task = new Task(kb, '++x', { hertz: 200 });
  await until(() => kb.get('x') >= 5n);
  await task.pause();
  const count = kb.get('x');
  assert.ok(Number(count) <= (performance.now() - start) / 5 + 1);
  await sleep(30);
  assert.equal(kb.get('x'), count);
  task.resume();
  await until(() => kb.get('x') > count);
  await task.stop();
  assert.equal(BigInt(task.statistics.runs), kb.get('x'));
});

test('a new rate takes effect from flat out, and in the middle of a long sleep', async (t) => {
  const task = new Task(await create(t), () => {}, { hertz: 0 });
  await until(() => task.statistics.runs > 100);
  task.hertz = 0.001;
  const { runs } = task.statistics;
  await sleep(30);
  assert.equal(task.statistics.runs, runs);
  task.hertz = 500;
  await until(() => task.statistics.runs > runs + 3);
});

test('errors are reported and counted while the task goes on', async (t) => {
  const errors = [];
  const kb = await create(t, { onError: (error) => errors.push(error.message) });
  const work = async (task) => {
    if (errors.length === 3) task.stop();
    else throw new Error(`failure ${errors.length}`);
  };
  const task = new Task(kb, work, { hertz: 1000 });
  await task.finished;
  assert.deepEqual(errors, ['failure 0', 'failure 1', 'failure 2']);
  assert.deepEqual([task.statistics.runs, task.statistics.failures], [4, 3]);
  assert.throws(() => new Task(kb, '(1'), KarlError);
  assert.throws(() => new Task(kb, '1', { hz: 5 }), /no option 'hz'/);
});

test('runs that wait do not overlap, and stopping waits for the last', async (t) => {
  const events = [];
  const work = async () => {
    events.push('<');
    await sleep(10);
    events.push('>');
  };
  const task = new Task(await create(t), work, { hertz: 1000 });
  await until(() => events.length > 4);
  await task.stop();
  assert.match(events.join(''), /^(<>)+$/);
  const { minDuration, meanDuration, maxDuration } = task.statistics;
  assert.ok(minDuration > 0.005 && minDuration <= meanDuration && meanDuration <= maxDuration);
});

test('a signal, or closing the knowledge base, ends a sleeping or paused task', async (t) => {
  const kb = await create(t);
  await new Task(kb, '++x', { hertz: 0.001, signal: AbortSignal.timeout(10) }).finished;
  const paused = new Task(kb, '++x', { hertz: 0, paused: true });
  await kb.close();
  await paused.finished;
  assert.deepEqual([paused.state, paused.statistics.runs], ['finished', 0]);
});
