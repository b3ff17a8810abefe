import assert from 'node:assert/strict';
import { it } from 'node:test';
import { capture, onEachEngine } from '../support/knowledge.js';
import { EVERY_TYPE } from '../wire/messages.js';

onEachEngine('functions', (create) => {
  it('pass every type to a callback and back, and leave the arguments in .0, .1', async () => {
    const kb = await create();
    kb.define('second', (values) => values[1]);
    for (const [, value] of EVERY_TYPE) {
      kb.set('second', value);
      assert.deepEqual(kb.evaluate('second(u, second)'), value);
      assert.deepEqual([kb.get('.0'), kb.get('.1')], [undefined, value]);
    }
    assert.equal(kb.evaluate('second()'), undefined);
  });

  it('are found when called, and may be redefined, even while running', async () => {
    const kb = await create();
    const logic = kb.compile("0 => never() ;> f('x')");
    assert.throws(() => kb.evaluate(logic), { code: 'undefined-function', message: /'f'/ });
    kb.define('swap', () => kb.define('f', () => 2n));
    kb.define('f', "swap() ;> 'got ' + #expand('{.0}')");
    assert.deepEqual([kb.evaluate(logic), kb.evaluate(logic)], ['got x', 2n]);
  });

  it('expand braces in their name once, when compiled', async () => {
    const kb = await create();
    kb.define('f1', '10');
    kb.set('n', 1n);
    assert.equal(kb.evaluate('n = 2 ;> f{n}()'), 10n);
  });

  it('recurse without mixing up their temporaries', async () => {
    const kb = await create();
    kb.define('wrap', "('<' + ++n) + (r = '' ;> n < 3 => r = wrap() ;> r) + ('>' + .i[0->2)(1))");
    assert.equal(kb.evaluate('wrap()'), '<1<2<3>2>2>2');
    kb.define('fib', ([n]) => {
      kb.set('n', n);
      return n < 2n ? n : kb.evaluate(`fib(${n} - 1) + fib(${n} - 2)`);
    });
    assert.equal(kb.evaluate('fib(12)'), 144n);
  });

  it('stop at the call depth, through callbacks too, and recover', async () => {
    const kb = await create();
    kb.define('again', () => kb.evaluate('++n; again()'));
    for (const total of [100n, 200n]) {
      assert.throws(() => kb.evaluate('again()'), { code: 'calls-too-deep' });
      assert.equal(kb.get('n'), total);
    }
  });

  it('may drop the running logic, delete its variables and grow memory', async () => {
    const kb = await create();
    const logic = kb.compile("x = 'a'; y{x} = 'b' ;> y{x} + upset() + x + y{x} + 'c'");
    kb.define('upset', () => {
      logic.dispose();
      for (const name of ['x', 'ya']) kb.delete(name);
      kb.agent.trim();
      kb.set('large', new Uint8Array(2 ** 22).fill(1));
      return '!';
    });
    assert.equal(kb.evaluate(logic), 'b!c');
    assert.throws(() => kb.evaluate(logic), TypeError);
  });

  it('leave sending and settings to the evaluation that called them', async () => {
    const kb = await create();
    const sent = capture(kb);
    kb.define('f', () => kb.set('inner', kb.evaluate('u')));
    assert.throws(() => kb.evaluate('f(); u', { exceptionOnUninitialized: true }), { column: 6 });
    kb.evaluate('f(); outer = 1');
    assert.equal(sent.length, 1);
  });

  it('turn what a callback throws or wrongly returns into an error with a cause', async () => {
    const kb = await create();
    const cause = new Error('no sensor');
    kb.define('broken', () => assert.fail(cause));
    kb.define('late', async () => 1n);
    const failure = { code: 'host-failed', cause, column: 8, message: /no sensor/ };
    assert.throws(() => kb.evaluate('a = 1; broken(); a = 2; b = 1'), failure);
    assert.deepEqual(kb.entries(), [['a', 1n]]);
    assert.throws(() => kb.evaluate('late()'), /not Promise/);
  });
});

onEachEngine('errors', (create) => {
  it('give the line, the column in characters, and the origin', async () => {
    const kb = await create();
    kb.define('bad', '1;\n a[-1] = 1');
    // biome-ignore format: a table
    const rows = [
      ["x = 'é' @", 1, 9, /'@' has no meaning/],
      ['x = 1;\r\n  y = (2 +\r\n 3', 2, 7, /'\(' is never closed/],
      ['1 +', 1, 4, /found the end of the logic/],
      ['1;\n\n #sqrt(1, 2)', 3, 2, /arguments to '#sqrt'/],
      ['1;\n  bad()', 2, 3, /negative array index, at line 2, column 2 of the called logic/],
    ];
    for (const [text, line, column, reason] of rows) {
      const place = { line, column, reason, origin: 'a.karl', sourceLine: text.split(/\r?\n/)[line - 1] };
      assert.throws(() => kb.evaluate(kb.compile(text, { origin: 'a.karl' })), place);
    }
    assert.equal(kb.get('x'), undefined);
  });

  it('let nothing be stored, printed or called after the failure', async () => {
    const calls = [];
    const kb = await create({ log: () => calls.push('log') });
    kb.define('f', () => void calls.push('f'));
    const stores = 'x = x + 1; ++x; a[0] += 1; v{x} = 1';
    const logic = `x = 0; a = [0]; ++a[0]; b[-1] = 1; ${stores}; f(); #print('!'); #delete_var('x'); x[0-0>1)(1)`;
    assert.throws(() => kb.evaluate(logic), { code: 'negative-index' });
    assert.deepEqual([Object.fromEntries(kb.entries()), calls], [{ a: BigInt64Array.of(1n), x: 0n }, []]);
  });
});
