// What fuzzing, soaking and comparing with MADARA have found.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it, test } from 'node:test';
import { temporaryFolder } from '../boards/support.js';
import { checkRows, integers } from '../karl/table.js';
import { memoryAtRest } from '../memory/measure.js';
import { open } from '../support/files.js';
import { onEachEngine } from '../support/knowledge.js';
import { datagramsFor, message } from '../wire/messages.js';

onEachEngine('findings', (create) => {
  const withFunctions = async () => {
    const kb = await create();
    kb.define('first', "#expand('{.0}')");
    return kb;
  };

  it('a name that is never stored to takes no memory for long', async () => {
    const kb = await create({ limits: { memory: 2 ** 17 } });
    for (const statement of ["a{.i}[0] = 'text'", 'a{.i}[0] = unset', '#set_clock(a{.i}, 0)'])
      assert.equal(kb.evaluate(`.i[0->20000)(${statement})`), 20_000n);
    for (let count = 0; count < 3000; ++count)
      assert.throws(() => kb.evaluate('++.i; a{.i}[-1] = 1'), { code: 'negative-index' });
    assert.deepEqual(kb.entries('a'), []);
  });

  it('a step that quality refuses yields the value held, with or without braces', async () => {
    const kb = await create();
    kb.receive(message({ x: 5 }, { quality: 9 }));
    for (const logic of ['++x', '++x{u}', '--x{u}', 'x{u}++', '0; ++x{u}', '1 * ++x{u}'])
      assert.deepEqual([logic, kb.evaluate(logic), kb.get('x')], [logic, 5n, 5n]);
    assert.equal(kb.evaluate('v = 0; v0 = 4 ;> ++v{v}'), 5n);
    assert.equal(kb.evaluate('++w{w}'), 1n);
  });

  it('the index does not run for a value that cannot be an element', () =>
    checkRows(create, [
      ["a[i++] = 'text' ;> i", undefined],
      ['a[i++] = [1] ;> i', undefined],
      ["a[i++] = 'text'", 'text'],
      ['a[i++] = 2.5 ;> i', 1n],
    ]));

  it('#fragment and #to_string run their first argument last', () =>
    checkRows(create, [
      ['i = 0 ;> #fragment([i++, 7, 8], i++, i++)', integers(2, 7)],
      ['i = 1 ;> #fragment([i++, 7, 8], 0, i)', integers(1, 7)],
      ['i = 1 ;> #to_string([i++, 0], i++)', '210'],
    ]));

  it('each argument is stored before the next runs, and an empty one unsets its variable', () =>
    checkRows(withFunctions, [
      ['first(1, first(2))', '2'],
      ["first(1, x = #expand('{.0}')) ;> x", '1'],
      ['first(1) ;> first(unset)', ''],
    ]));

  it('a run of ; or , takes in a like run that ends it', () =>
    checkRows(create, [
      ['1; (nan; 2)', 2n],
      ['5, (nan, 2)', 2n],
      ['1; (nan; (nan; 2))', 2n],
      ['1; (nan, 0; 3)', 3n],
      ['1; (nan; 2); 0', 1n],
      ['1; (nan; 2, 3)', 1n],
      ['5; (nan, 2)', 5n],
    ]));

  it('the operators after a loop with no body add to what it stores', () =>
    checkRows(create, [
      ['.k[0->3) + 2 ;> .k', 5n],
      ['.k[0->3] * 2 ;> .k', 8n],
      ['.k[0->3) && 2 ;> .k', 1n],
      ['(.k[0->3)) + 2 ;> .k', 3n],
      ['.k[0->3) => 2 ;> .k', 3n],
    ]));

  it('a record with no name does not make a filter drop its message', async () => {
    const [datagram] = await datagramsFor(create, [
      ['a', 2n],
      ['b', Uint8Array.of(1)],
    ]);
    // The key `b` becomes a lone terminator.
    const nameless = Buffer.concat([
      datagram.subarray(0, 171),
      Uint8Array.of(1, 0, 0, 0),
      datagram.subarray(176),
    ]);
    nameless.writeUInt32LE(nameless.length);
    const kb = await create();
    kb.addAggregateFilter('receive', () => {});
    kb.receive(nameless);
    assert.deepEqual([kb.entries(), kb.counters().filterFailures], [[['a', 2n]], 0]);
  });
});

test('a text file that is refused for its encoding or its side file gives a FileError', async (t) => {
  const kb = await open(t);
  const path = join(temporaryFolder(t), 'save.json');
  for (const [content, message] of [
    [Buffer.from('\ufeff{\n"a": "\0"}', 'utf16le'), /line 2: a NUL character/],
    [`{"a": #read_file('key')}`, /may read only/],
    [`{"a": #read_file('a\0.dat')}`, /may read only/],
  ]) {
    writeFileSync(path, content);
    await assert.rejects(kb.load(path), { name: 'FileError', code: 'damaged', path, message });
  }
});

onEachEngine('a store to the empty name', (create) => {
  it('is let go when memory is trimmed', async () => {
    const kb = await create();
    const before = memoryAtRest(kb);
    kb.evaluate("{unset} = 'dropped' + 1");
    assert.equal(memoryAtRest(kb), before);
  });
});
