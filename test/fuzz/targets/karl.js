// KaRL text, on both engines.

import assert from 'node:assert/strict';
import { SYSTEM_CALL_HELP } from '../../../dist/host/library/system-call-help.js';
import { comparable, readCases } from '../../support/cases.js';
import { randomProgram } from '../../support/programs.js';
import { mutateText } from '../mutate.js';
import { agreed, emptied, isolated } from '../support.js';

export const KARL_WORDS = [
  ...'; , ;> => = += -= *= /= && || == != < <= > >= + - * / % ! ++ -- -> ( ) [ ] { } \' " \\ # // /* */'.split(
    ' ',
  ),
  ...'a b .i v{.i} v{a} {a} v{v{.i}} a{} a[.i] again() last(a,b) true nan inf . .0 1. 1.e 1.0e999 4.9e-324'.split(
    ' ',
  ),
  ...'0 1 2 255 4096 2147483648 4294967296 9223372036854775807 99999999999999999999'.split(' '),
  ...["''", "'{a}'", "'{'", "'#eval(a)'", "'$(a'", '[]', '\n', '\0', 'é', '\ud800'],
  ...SYSTEM_CALL_HELP.match(/#\w+/g),
];
const SETTINGS = [{}, {}, {}, { exceptionOnUninitialized: true }, { expandVariables: false }];
const LIMITS = { steps: 300, valueBytes: 8192, memory: 2 ** 21 };

const knowledgeOf = (kb) => comparable(new Map(kb.entries()));

function outcomeOf(kb, { text, settings }) {
  const before = knowledgeOf(kb);
  let logic;
  try {
    logic = kb.compile(text);
    const values = [kb.evaluate(logic, settings), kb.evaluate(logic, settings)];
    return { word: 'ran', values: values.map(comparable), knowledge: knowledgeOf(kb) };
  } catch (error) {
    if (error.name !== 'KarlError') throw error;
    const isAboutSize = ['value-too-large', 'out-of-memory'].includes(error.code);
    assert.ok(isAboutSize || (error.line >= 1 && error.column >= 1), `no place: ${error.message}`);
    if (!logic) assert.deepEqual(knowledgeOf(kb), before, 'text that was refused changed knowledge');
    return { word: error.code, message: error.message, knowledge: knowledgeOf(kb) };
  } finally {
    logic?.dispose();
  }
}

export default async function start() {
  const corpus = readCases('karl.jsonl').flatMap(({ logic }) => logic);
  const calls = KARL_WORDS.filter((word) => /^#\w/.test(word));
  const bases = await Promise.all(['v8', 'wasm3'].map((engine) => isolated({ limits: LIMITS }, engine)));
  for (const kb of bases) {
    kb.define('last', (values) => values.at(-1));
    kb.define('again', '++a; again()');
    // A function keeps the second form that checking for unset variables compiles.
    assert.throws(() => kb.evaluate('again()', { exceptionOnUninitialized: true }), {
      code: 'calls-too-deep',
    });
  }
  const source = (random) => {
    const program = (depth) => randomProgram(random, { depth, functions: ['last', 'again'] }).text;
    const items = () => Array.from({ length: random.below(4) }, () => `(${program(0)})`);
    return random.pick([
      () => random.pick(corpus),
      () => program(2),
      () => `a = ${random.pick(calls)}(${items()})`,
    ])();
  };
  return {
    make: (random) => ({
      text: mutateText(random, source(random), KARL_WORDS, source(random)),
      settings: random.pick(SETTINGS),
    }),
    check: (input) =>
      agreed(bases, (kb) => {
        const outcome = outcomeOf(kb, input);
        assert.equal(kb.evaluate('.good = 6 ;> .good * 7'), 42n);
        return outcome;
      }).word,
    atRest: () =>
      bases.map((kb) => {
        kb.evaluate('#precision(-1); #fixed()');
        return emptied(kb);
      }),
    close: () => Promise.all(bases.map((kb) => kb.close())),
  };
}
