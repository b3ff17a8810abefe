import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Codec } from '../../dist/host/engine/core-codec.js';
import { checkRows, fails } from '../karl/table.js';
import { capture, onEachEngine } from '../support/knowledge.js';
import { caseCount, seeded } from '../support/random.js';
import { message } from '../wire/messages.js';

/** Links a knowledge base, and returns a function that takes what it has sent, as `clock:name,name`. */
function watchSends(kb) {
  const [sent, codec] = [capture(kb), new Codec(kb.agent.core)];
  return () =>
    sent.splice(0).map((bytes) => {
      const { header, length } = codec.decodeHeader(bytes);
      const records = codec.decodeRecords(bytes.subarray(length), header.updates, header.dialect);
      return `${header.clock}:${records.map(({ name }) => name)}`;
    });
}

const STORES = ['@ = 1', '@ += 0', '++@', '@--', '@[0] = 1', '@[0]++', '@[0->1)(1)', '0; @ = 1', '0; ++@'];

onEachEngine('evaluation settings', (create) => {
  it('mark a variable on every kind of store, each time, as its scope says (D22)', async () => {
    const swapped = { treatGlobalsAsLocals: true, treatLocalsAsGlobals: true };
    for (const store of STORES) {
      const kb = await create();
      const sends = watchSends(kb);
      for (const settings of [undefined, undefined, swapped, swapped, undefined]) {
        kb.evaluate(`(${store.replace('@', 'x')}); (${store.replace('@', '.x')})`, settings);
      }
      assert.deepEqual(sends(), ['0:x', '1:x', '2:.x', '3:.x', '4:x'], store);
    }
  });

  it('delay, select and step sends', async () => {
    const kb = await create();
    kb.evaluate('early = 1');
    assert.equal(kb.clock, 0n);
    const sends = watchSends(kb);
    kb.evaluate("a = b = c = gone = 1; #delete_var('gone')", { delaySendingModifieds: true });
    kb.evaluate('d = 1', { sendList: ['b', 'd', 'unknown'], clockIncrement: 10 });
    kb.send({ sendList: [] });
    kb.evaluate("a; #set_clock(b, 3); #clear_var('c')");
    assert.deepEqual([sends(), kb.clock], [['0:b,d', '10:a,c,early'], 11n]);
  });

  it('refuse a store of lower quality unless told to overwrite', async () => {
    const kb = await create();
    kb.receive(message({ x: 7 }, { quality: 5 }));
    const sends = watchSends(kb);
    for (const store of STORES) kb.evaluate(store.replace('@', 'x'));
    assert.deepEqual([kb.get('x'), sends()], [7n, []]);
    kb.evaluate('x = 8', { alwaysOverwrite: true });
    assert.deepEqual([kb.get('x'), kb.describe('x').quality, sends()], [8n, 0, ['1:x']]);
  });

  it('track, stream and signal stores unless switched off', async () => {
    const kb = await create();
    const { variables } = kb.agent;
    const seen = { trackLocalChanges: [], streamChanges: [], signalChanges: [] };
    kb.subscribe((_, value) => seen.signalChanges.push(value));
    variables.stream((variable) => seen.streamChanges.push(variables.entryAt(variable)[1]));
    for (const off of ['none', ...Object.keys(seen), 'none']) {
      kb.evaluate('++.x; ++.x', off === 'none' ? {} : { [off]: false });
      seen.trackLocalChanges.push(...variables.takeTracked().map((at) => variables.entryAt(at)[1]));
    }
    assert.deepEqual(Object.values(seen).map(String), ['2,6,8,10', '1,2,3,4,7,8,9,10', '2,4,6,10']);
  });

  it('take a name literally when expansion is off', async () => {
    const kb = await create();
    for (const expandVariables of [true, false]) kb.evaluate('x = 1; y{x} = 2', { expandVariables });
    assert.deepEqual(Object.fromEntries(kb.entries('y')), { y1: 2n, 'y{x}': 2n });
  });

  it('make reading an unset variable an error', () => {
    const errors = ['u', 'u += 1', 'u++', 'u[0]', 'v{u}', '.i[0->u)(1)', "#eval('u')", '1; u => 2'];
    const allowed = ['++u', 'a = [1]; a[5]', 'v = 1; v{u}', '1 || u', '#size(1, u)'];
    const rows = [
      ...errors.map((logic) => [logic, fails('unset-variable')]),
      ...allowed.map((logic) => [`${logic} ;> 1`, 1n]),
    ];
    return checkRows(create, rows, { exceptionOnUninitialized: true });
  });

  it('print before and after, once for a whole wait', async () => {
    let log = '';
    const kb = await create({ log: (bytes) => (log += Buffer.from(bytes)) });
    const settings = { prePrintStatement: '<{x}', postPrintStatement: ' {x}>', pollFrequency: 0.001 };
    kb.evaluate('x = 1', settings);
    assert.throws(() => kb.evaluate('x +', settings));
    await kb.wait('++x > 3', settings);
    assert.equal(log, '< 1><1 4>');
  });

  // A second store to a variable skips the bookkeeping, so everything that should undo that is mixed in.
  it('keep marks, clocks and quality as a plain model does', async () => {
    const kb = await create();
    const [random, sends] = [seeded(9), watchSends(kb)];
    const blank = () => ({ value: undefined, clock: 0n, quality: 0, writeQuality: 0, marked: false });
    const model = { a: blank(), b: blank() };
    let clock = 0n;
    const raise = (to) => (clock = to > clock ? to : clock);
    const held = { delaySendingModifieds: true };
    const store = (name, x) => {
      const settings = { treatGlobalsAsLocals: random.chance(0.1), alwaysOverwrite: random.chance(0.1) };
      kb.evaluate(random.pick([`++${name}`, `${name} += 1`, `0; ++${name}{u}`]), { ...held, ...settings });
      if (x.writeQuality < x.quality && !settings.alwaysOverwrite) return;
      Object.assign(x, { value: (x.value ?? 0n) + 1n, clock, quality: x.writeQuality });
      x.marked ||= !settings.treatGlobalsAsLocals;
    };
    const actions = [
      ...Array(6).fill(store),
      (name, x) => {
        x.writeQuality = random.below(3);
        kb.setWriteQuality(name, x.writeQuality);
      },
      (name, x) => {
        x.clock = BigInt(random.below(9));
        kb.evaluate(`#set_clock(${name}, ${x.clock})`, held);
      },
      () => kb.evaluate(`#set_clock(${raise(clock + 2n)})`, held),
      (name, x) => {
        kb.delete(name);
        Object.assign(x, blank());
      },
      (name, x) => {
        const update = {
          clock: BigInt(Math.max(0, Number(clock) + random.below(5) - 3)),
          quality: random.below(3),
        };
        kb.receive(message({ [name]: 50 }, update));
        if (update.quality < x.quality || (update.quality === x.quality && update.clock < x.clock)) return;
        Object.assign(x, update, { value: 50n });
        raise(update.clock + 1n);
      },
      () => {
        const names = Object.keys(model).filter((name) => model[name].marked);
        kb.send();
        assert.deepEqual(sends(), names.length ? [`${clock++}:${names}`] : []);
        for (const name of names) model[name].marked = false;
      },
    ];
    for (let count = caseCount(5000); count > 0; --count) {
      const [name, x] = random.pick(Object.entries(model));
      random.pick(actions)(name, x);
      const info = kb.describe(name) ?? x;
      assert.deepEqual(
        [kb.get(name), info.clock, info.quality, kb.clock],
        [x.value, x.clock, x.quality, clock],
      );
    }
  });
});
