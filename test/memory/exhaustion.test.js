import assert from 'node:assert/strict';
import { it } from 'node:test';
import { comparable } from '../support/cases.js';
import { capture, onEachEngine } from '../support/knowledge.js';
import { randomProgram } from '../support/programs.js';
import { caseCount, seeded } from '../support/random.js';
import { datagramsFor, EVERY_TYPE, message, receiveAll } from '../wire/messages.js';
import { memoryAtRest } from './measure.js';

const LOGIC = [
  "s = 'ab'; t = s + 1.5; u = t; u += s; v{s}{t} = #expand('{s}{t}'); w{w{s}} = #fragment(u, 1, 3)",
  'a = [1, 2]; b = a; b[9] = .5; c = [a[0], b[9], x]; ++d[3]; e = #doubles(#buffer(#string(b, a)))',
  ".i[0->40)(n{.i} = 'v' + .i)",
  `r = #eval("q = 'in' + #eval('[1, 2]')") + echo('x', [1]) + nested() + recurse()`,
  "f = #read_file('f'); #write_file('f', [1]); g = #expand_env('$(A)') + #to_host_dirs(f); #print('{g}')",
];
const SERVICES = {
  readFile: () => Uint8Array.of(1),
  writeFile: () => true,
  readEnvironment: () => 'v',
  log() {},
};

onEachEngine('running out of memory', (create) => {
  /** Fails each allocation of `task` in turn. `mayHold` tells the entries that a failed attempt may leave. */
  async function failEach(task, options, mayHold = () => true) {
    const kb = await create(options, SERVICES);
    kb.define('echo', ([first]) => first);
    kb.define('nested', () => kb.evaluate("'in' + .5"));
    kb.define('recurse', "'r' + (++.depth < 3 => recurse())");
    const { failNthAllocation } = kb.agent.core.exports;
    const attempt = (nth) => {
      kb.set('kept', 'whole');
      failNthAllocation(nth);
      let error;
      try {
        task(kb);
      } catch (thrown) {
        error = thrown;
      }
      const didFail = failNthAllocation(0) === 0 && nth > 0;
      if (error && !(didFail && error.code === 'out-of-memory')) throw error;
      assert.equal(kb.get('kept'), 'whole');
      kb.delete('kept');
      const entries = kb.entries();
      for (const [name] of entries) kb.delete(name);
      kb.agent.network.send(0, undefined);
      return { didFail, error, entries, used: memoryAtRest(kb) };
    };

    const whole = attempt(0);
    let nth = 1;
    for (let outcome = attempt(nth); outcome.didFail; outcome = attempt(++nth)) {
      assert.equal(outcome.used, whole.used, `a leak after allocation ${nth}`);
      for (const entry of outcome.entries) assert.ok(mayHold(entry, outcome, whole), `${entry} after ${nth}`);
    }
    assert.ok(nth > 1);
    assert.deepEqual(comparable(new Map(attempt(0).entries)), comparable(new Map(whole.entries)));
    await kb.close();
  }
  const isFinal = ([name, value], _, whole) => String(new Map(whole.entries).get(name)) === String(value);

  for (const logic of LOGIC) {
    const isFinalUnlessFailed = (entry, outcome, whole) => outcome.error || isFinal(entry, outcome, whole);
    it(logic, () => failEach((kb) => kb.evaluate(logic), {}, isFinalUnlessFailed));
  }

  it('in random programs', async () => {
    const random = seeded(6);
    for (let count = caseCount(12); count > 0; --count) {
      const { text } = randomProgram(random, { depth: 3, functions: ['echo'] });
      await failEach((kb) => kb.evaluate(text));
    }
  });

  it('while compiling again for a strict evaluation', () =>
    failEach((kb) => kb.evaluate("a = 'x'; b{a} = a", { exceptionOnUninitialized: true }), {}, isFinal));

  for (const options of [{}, { maxFragmentSize: 200 }]) {
    it(`while receiving ${options.maxFragmentSize ? 'fragments' : 'a message'}`, async () => {
      const datagrams = await datagramsFor(create, EVERY_TYPE, options);
      const task = (kb) => {
        const codes = receiveAll(kb, datagrams);
        // Sending again completes whatever set the failure left unfinished.
        for (let index = 0; codes.at(-1) === 0; ++index) codes.push(kb.receive(datagrams[index]));
        assert.ok(codes.includes(EVERY_TYPE.length) || codes.includes(-7), String(codes));
      };
      await failEach(task, {}, isFinal);
    });
  }

  it('while sending, and keeps the marks', async () => {
    for (const nth of [1, 2]) {
      const [kb, peer] = [await create({ queueLength: 500 }), await create()];
      for (const [name, value] of EVERY_TYPE) kb.set(name, value);
      const [sent, before] = [capture(kb), memoryAtRest(kb)];
      kb.agent.core.exports.failNthAllocation(nth);
      assert.throws(() => kb.send(), { code: 'out-of-memory' });
      kb.send();
      receiveAll(peer, sent);
      assert.deepEqual([peer.entries(), memoryAtRest(kb)], [EVERY_TYPE, before]);
    }
  });

  it('in an arena that is really full', async () => {
    const kb = await create({ limits: { memory: 48 * 1024 } });
    kb.receive(message({ x: 1 }));
    assert.throws(() => kb.evaluate(".i[0->100000)(v{.i} = 'value ' + .i)"), { code: 'out-of-memory' });
    const count = Number(kb.get('.i'));
    assert.ok(count > 100);
    const many = Object.fromEntries(Array.from({ length: 3 }, (_, index) => [`new${index}`, 1]));
    assert.equal(kb.receive(message({ ...many, x: 2 })), -7);
    for (let index = 0; index < count; ++index) {
      assert.equal(kb.get(`v${index}`), `value ${index}`);
      kb.delete(`v${index}`);
    }
    assert.equal(kb.receive(message({ ...many, x: 3 })), 4);
    assert.equal(kb.evaluate('a[999] = x ;> a[999]'), 3n);
  });

  it('never hands out a byte twice, and joins all that is freed', async () => {
    const kb = await create({ limits: { memory: 2 ** 18 } });
    const { exports, memory } = kb.agent.core;
    // The buffer for names is the first thing in the arena.
    const arenaStart = kb.agent.core.names.address;
    const random = seeded(8);
    const before = kb.counters().memoryUsed;
    const held = [];
    const release = ({ address, size, mark }) => {
      assert.ok(memory.view(address, size).equals(Buffer.alloc(size, mark)));
      exports.giveBack(address);
    };
    let refusals = 0;
    for (let count = caseCount(20_000); count > 0; --count) {
      if (held.length && random.chance(0.45)) release(held.splice(random.below(held.length), 1)[0]);
      else {
        const size = random.below(2 ** random.below(15));
        const address = exports.borrow(size);
        assert.ok(address % 8 === 0 && address + size <= arenaStart + 2 ** 18);
        if (address) memory.view(address, size).fill(count & 255);
        if (address) held.push({ address, size, mark: count & 255 });
        else ++refusals;
      }
    }
    held.forEach(release);
    assert.ok(refusals > 0);
    assert.equal(kb.counters().memoryUsed, before);
    assert.notEqual(exports.borrow(200_000), 0);
  });
});
