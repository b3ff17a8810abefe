import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { checkRows, doubles, fails, integers } from './table.js';

/** Names, logic in which `@` stands for each of them, and the outcome. */
// biome-ignore format: a table
const CALLS = [
  ['to_integer integer', "@('3.99', ++x) + x", 3n],
  ['to_double double', "@('2.5kg', ++x) + x", 2.5],
  ['to_string string', "@([1, 2], '-') + @([3, 4])", '1-23, 4'],
  ['to_integers integers', '@([1.9, -2.9], 0)', integers(1, -2)],
  ['to_doubles doubles', "@('A', 0)", doubles(65, 0)],
  ['to_buffer buffer', '@(258, 0)', Uint8Array.of(2, 1, 0, 0, 0, 0, 0, 0)],
  ['type', "[@(u), @(1, 0), @(''), @(.5), @(#buffer(1)), @([1]), @([.5])]", integers(0, 1, 2, 4, 8, 64, 128)],
  ['size', "[@(u), @(1, 0), @('é'), @(#buffer(1)), @([1, 2]), @(#integers(u))]", integers(1, 1, 3, 8, 2, 0)],
  ['fragment', "@('abcdef', 1, 3) + @('abc', 1, -1) + @(5, 0, 0)", 'bcdbc'],
  ['sqrt', '[@(9), @(-1)]', doubles(3, Number.NaN)],
  ['pow', '[@(2, 10), @(1, nan), @(-1, inf), @(-8, .5), @(0, -1)]', doubles(1024, 1, 1, Number.NaN, 1 / 0)],
  ['sin', '[@(0), @(1.5707963267948966), @(1.0e22)]', doubles(0, 1, -0.8522008497671888)],
  ['cos', '[@(0), @(inf)]', doubles(1, Number.NaN)],
  ['tan', '@(1)', 1.5574077246549023],
  ['isinf', "[@(-inf), @(nan), @('inf')]", integers(1, 0, 0)],
  ['eval evaluate', "@('x = 2', ++y) + x + y", 4n],
  ['eval', "@('1 +')", fails('expected-operand')],
  ['expand expand_statement', "a = '{b}'; b = 1 ;> @('<{a}{u}>')", '<{b}>'],
  ['expand_env expand_envs', `@('$(A) $\{A} [$(B)] $A $(')`, 'one one [] $A $('],
  ['clear_variable clear_var', ".i = 1; v1 = 5; #set_clock(v1, 4) ;> [@('v{.i}'), @('v1'), #type(v1), #get_clock(v1)]", integers(1, 0, 0, 4)],
  ['delete_variable delete_var', ".i = 1; v1 = 5; #set_clock(v1, 4) ;> [@('v{.i}'), @('v1'), #type(v1), #get_clock(v1)]", integers(1, 0, 0, 0)],
  ['set_precision precision', "'' + @() + @(1, 9) + @() + ' ' + .25 + @(-3) + ' ' + .25", '-111 0.2-3 0.250000'],
  ['set_scientific scientific', "'' + @(1) + 12345.678", '1.234568e+04'],
  ['set_fixed fixed', "#scientific() ;> '' + @(1) + 1.5", '1.500000'],
  ['print', "@('text')", 0n],
  ['print_system_calls print_system_call', '@()', undefined],
  ['log_level', '[@(), @(4), @()]', integers(1, 4, 4)],
  ['set_clock', '[@(5), @(2), @(-1), @(x, 9), @(x, 3), #get_clock(), #get_clock(x)]', integers(5, 5, 5, 9, 3, 5, 3)],
  ['get_clock', "@('x')", fails('expected-variable')],
  ['get_time get_time_ns get_time_nano', '@()', 5_000_000_000n],
  ['get_time_seconds get_time_s', '@()', 1_700_000_000n],
  ['sleep', '[@(.25), @(-1), @(nan)]', doubles(0.25, 0, 0)],
  ['rand_int rand_integer', '.i[0->200)(++n[@()]) ;> [#size(n), n[0] > 0, @(7, 7, 1)]', integers(2, 1, 7)],
  ['rand_double', '.i[0->200)(x = @(2, 3); y = @(); n += x >= 2 && (x <= 3) && (y >= 0) && (y <= 1) && (x != last); last = x) ;> n', 200n],
  ['to_host_dirs', "@('a\\b/c')", `a${sep}b${sep}c`],
  ['sqrt pow sin cos tan isinf fragment to_string expand print sleep get_time read_file write_file log_level', '@(1, 2, 3, 4)', fails('wrong-argument-count')],
  ['nothing Size', '@(1)', fails('unknown-system-call')],
  ['size', '@ + 1', fails('expected-arguments')],
];

onEachEngine('system calls', (create) => {
  const fresh = () => {
    let now = 5e9;
    const services = {
      monotonicTime: () => now,
      unixTime: () => 1_700_000_000.9,
      sleep: (seconds) => {
        now += seconds * 1e9;
      },
      readEnvironment: (name) => ({ A: 'one' })[name],
    };
    return create({ log: () => {} }, services);
  };
  for (const [names, logic, outcome] of CALLS) {
    const rows = names.split(' ').map((name) => [logic.replaceAll('@', `#${name}`), outcome]);
    it(rows[0][0], () => checkRows(fresh, rows));
  }

  it('prints text as it is, up to the log level (D28)', async () => {
    let log = '';
    const kb = await create({ log: (bytes) => (log += Buffer.from(bytes)) });
    kb.set('long', 'x'.repeat(50_000));
    kb.evaluate("x = 2; #print('%s%s%s{x}\\n'); #print('hidden', 2); #log_level(2); #print(long, 2)");
    assert.equal(log, `%s%s%s2\\n${'x'.repeat(50_000)}`);
    kb.evaluate('#print_system_calls()');
    for (const name of CALLS.slice(0, -2).flatMap(([names]) => names.split(' '))) {
      assert.match(log, new RegExp(`#${name}\\b`));
    }
  });

  it('reads and writes files, typed by extension or argument', async (t) => {
    const folder = mkdtempSync(join(tmpdir(), 'karlet-'));
    t.after(() => rmSync(folder, { recursive: true }));
    const kb = await create();
    kb.set('d', folder + sep);
    for (const [file, type] of Object.entries({ 'a.txt': 32n, 'a.xml': 16n, 'a.jpg': 256n, a: 8n })) {
      assert.equal(kb.evaluate(`#write_file(d + '${file}', [1, 2])`), undefined);
      assert.equal(kb.evaluate(`#type(#read_file(d + '${file}'))`), type);
    }
    for (const [given, type] of Object.entries({
      "'text'": 32n,
      "'xml'": 16n,
      "'jpeg'": 256n,
      2: 2n,
      64: 8n,
    })) {
      assert.equal(kb.evaluate(`#type(#read_file(d + 'a.txt', ${given}))`), type);
    }
    kb.evaluate("#write_file(d + 'copy', #read_file(d + 'a.jpg'))");
    assert.equal(readFileSync(join(folder, 'copy'), 'utf8'), '1, 2');
    assert.equal(kb.evaluate("#read_file(d + 'missing')"), undefined);
    assert.equal(kb.evaluate("#write_file(d + 'no/folder', 1)"), -1n);
  });

  it('can have files and the environment switched off, for good or for one evaluation', async () => {
    const off = { allowFiles: false, allowEnvironment: false };
    const rows = [
      ["#read_file('')", fails('files-disabled')],
      [`#eval("#write_file('', 1)")`, fails('files-disabled')],
      ["#expand_env('a')", fails('environment-disabled')],
    ];
    await checkRows(create, rows, off);
    await checkRows(() => create(off), rows, { allowFiles: true, allowEnvironment: true });
  });
});
