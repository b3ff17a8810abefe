// Where MADARA crashes, hangs or loses part of the logic.
// Those that need settings, waiting or a log are with the tests of those features.

import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { checkRows, doubles, fails, integers } from './table.js';

const LOWEST = -(2n ** 63n);
const all = (outcome, ...logics) => logics.map((logic) => [logic, outcome]);

// biome-ignore format: a table
const DEFECTS = {
  'D1 a minus after an operand subtracts': all(4n, '5-1', 'a = 5 ;> a-1', 'a = 5 ;> a -1'),
  'D2 a minus after a call, loop or array subtracts': all(2n, 'a = [1, 2, 3] ;> #size(a) - 1', 'f() - 1', '[3] - 1', '.i[0->3)(1) - 1'),
  'D3 products nest': all(24n, '2 * (3 * 4)', '.i[0->1)(x = 2 * (3 * 4)) ;> x', 'a[2 * (3 * 4)] = 1 ;> #size(a) - 1'),
  'D4 a constant last operand is kept': [['x = 1 ;> 2 + 3', 5n], ['x = 1 ;> [1, 2]', integers(1, 2)]],
  'D5 operands run left to right': [['i = 2 ;> i++ / i++', 0n], ['i = 2 ;> i++ % i++', 2n], ['i = 2 ;> i++ < i++', 1n], ['i = 2 ;> #pow(i++, i++)', 8], ['a = 1 ;> a + (a = 5)', 6n]],
  'D6 braces expand from the inside out': [
    ...all(5n, ...['a{b{.i}} = 5 ;> a7', 'a7 = 5 ;> a{b{.i}}', 'a7 = 4; ++a{b{.i}} ;> a7', 'a7 = [4, 5] ;> a{b{.i}}[1]', 'a = 5 ;> a{}'].map((logic) => `.i = 1; b1 = 7; ${logic}`)),
    [".i = 1; b1 = 7 ;> #expand('a{b{.i}}')", 'a7'],
  ],
  'D7 copies are independent': [['a[0] = 1; b = a; a[0] = 5 ;> b', integers(1)], ['.i[0->2)(a = [1]; ++a[0]) ;> a', integers(2)], ["a = 'x'; b = a; a += 'y' ;> b", 'x']],
  'D8 doubles truncate and clamp': [['[#integer(1234567.0), #integer(0.00001), #integer(2.9999999), #integer(nan), #integer(-inf), #integer(1.0e19)]', integers(1234567, 0, 2, 0, LOWEST, -LOWEST - 1n)], ['a = [4, 5, 6, 7] ;> a[2.9999999]', 6n]],
  'D9 assignments group to the right': [['a = b += 1 ;> [a, b]', integers(1, 1)], ['a = 5; a += b += 1 ;> [a, b]', integers(6, 1)], ['(a + b) -= 1', fails('not-assignable')]],
  'D10 a false disjunction is 0': [['a || b', 0n]],
  'D11 a remainder by a computed zero is NaN': [['1 % (1 - 1)', Number.NaN]],
  'D12 integers wrap': [...all(LOWEST, '9223372036854775807 + 1', `${LOWEST} / -1`, `.i[0->3)(x = ${LOWEST} / -1) ;> x`), ...all(0n, `${LOWEST} % -1`, `.i[0->3)(x = ${LOWEST} % -1) ;> x`)],
  'D13 the empty string is not 0': all(0n, "'' == 0", "0 == ''"),
  'D14 array items run once and convert alike': [['[x, 1 + 2]', integers(0, 3)], ["['2.5', 1.5]", doubles(2, 1.5)], ["['a' + i++] ;> i", 1n]],
  'D15 bad indexes are errors': [['a[-1] = 1', fails('negative-index')], ...all(fails('value-too-large'), 'a[99999999999] = 1', 'a[9223372036854775807] = 1', 'a[536870912]++'), ['a[]', fails('expected-operand')]],
  'D16 an index runs once': [['a = [1, 2]; a[i++] += 5 ;> [a[0], a[1], i]', integers(6, 2, 1)], ['a = [1, 2]; a[i++]++ ;> [a[0], a[1], i]', integers(2, 2, 1)]],
  'D17 loop headers split at the arrow': [['.i[-2->2)(x++)', 4n], ['n = 3 ;> .i[n - 1->5)(x++)', 3n], ['[0->3)(x++)', fails('expected-operand')], ['n = 3 ;> .i[0->n-1)(x++)', 2n], ['.i[3)(x++)', fails('unmatched-bracket')]],
  'D18 slices stay inside the value': [['#fragment([1, 2, 3], 1, 9)', integers(2, 3)], ['#fragment([1.5, 2], 1, 0)', doubles()], ['#fragment([1], 5, 9)', integers()], ["#fragment('abc', 2, 1)", ''], ["#fragment(#buffer('abc'), 7, 9)", new Uint8Array()]],
  'D19 a deleted variable stays usable': [["x = 1; #delete_variable('x') ;> x", undefined], ["x = 1; #delete_variable('x'); x += 2 ;> #eval('x')", 2n], ["x ;> [#delete_variable('x'), #clear_variable('x')]", integers(0, 0)]],
  'D20 the format applies at run time, to one knowledge base': [["#precision(2); x = '' + 3.14159 ;> x", '3.14'], ["'' + 3.14159", '3.141590'], ["'' + #sqrt(-1)", 'nan']],
  'D21 bytes are unsigned': [["#to_integers('é')", integers(195, 169, 0)], ['#to_integers(nan)', integers(0)]],
  'D23 runaway logic stops': [...all(fails('calls-too-deep'), 'forever()', "s = '#eval(s)'; #eval(s)"), ['.i[0-0>1)(1)', fails('too-many-steps')]],
  'D24 loops and indexes are checked': [['.i[0->2)(1 <)', fails('expected-operand')], ['.i[0->2)(5 = 3)', fails('not-assignable')], ...all(fails('wrong-argument-count'), 'a[#pow(1)]', '0 => #sqrt()')],
  'D25 random integers stay in range': [['#rand_int(-5, -5)', -5n], ['.i[0->9000)(++n[#rand_int(-3, -1) + 3]) ;> #size(n) == 3 && (n[0] > 2600) && (n[1] > 2600) && (n[2] > 2600)', 1n]],
  'D26 any file name reads, as the type asked for': [["#read_file('nodot')", Uint8Array.of(65)], ["#read_file('nodot', 'text')", 'A']],
  'D30 stray characters are errors': [...all(fails('stray-character'), 'a = 2^3', 'a = 1; @; b = 2', '(1 @ 2)'), ['1 + 2)', fails('unmatched-bracket')]],
  'D31 unclosed things are errors': [...all(fails('unclosed-bracket'), '(1 + 2', '[1, 2', 'a[1'), ["'abc", fails('unclosed-string')], ['a}b = 1', fails('unbalanced-braces')], ['1.5e', fails('bad-exponent')]],
  'D32 a missing operand is an error': all(fails('expected-operand'), '* 5', '< 3', 'x =< 3', ', 5', '5 +', '7 ||', '()'),
  'D33 a missing operator is an error': all(fails('expected-operator'), '3 (4)', '(1)(2)', '2 f()'),
  'D34 blanks and comments go between any tokens': all(1n, 'a[0] ++ ;> a[0]', 'x /* c */ ++ ;> x', '#size /* c */ (1)', "a = [0, 0, 1] ;> a[#size(']')]", "a = [0, 0, 1] ;> a[#size('[')]"),
  'D35 unmatched braces stay as text': [["#expand('a{b')", 'a{b'], ["#expand('a}b')", 'a}b'], ["b = 1 ;> #expand('a{{b}')", 'a{1']],
};

onEachEngine('defects of MADARA', (create) => {
  const fresh = async () => {
    const kb = await create({ limits: { steps: 100_000 } }, { readFile: () => Uint8Array.of(65) });
    kb.define('f', '3');
    kb.define('forever', 'forever()');
    return kb;
  };
  for (const [title, rows] of Object.entries(DEFECTS)) it(title, () => checkRows(fresh, rows));
});
