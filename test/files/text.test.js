import assert from 'node:assert/strict';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratch } from '../support/cli.js';
import { AWKWARD, ENCODINGS, open, putRaw, rawKnowledge, reloaded, sample } from '../support/files.js';
import { capture } from '../support/knowledge.js';

const AES = { kind: 'aes', password: 'secret' };

async function checkRoundTrips(t, kb) {
  for (const [name, filters] of [
    ['a.karl', []],
    ['a.mf', [{ kind: 'lz4' }, AES]],
    ['a.json', []],
  ]) {
    const folder = join(scratch(), 'it\'s "here"');
    mkdirSync(folder);
    await kb.save(join(folder, name), { filters });
    assert.deepEqual(await reloaded(t, join(folder, name), { filters }), rawKnowledge(kb), name);
    assert.equal(readdirSync(join(folder, '..')).length, 1);
    if (name !== 'a.karl') assert.deepEqual(readdirSync(folder), [name]);
    if (name === 'a.json') JSON.parse(readFileSync(join(folder, name), 'utf8'));
  }
}

test('awkward knowledge reloads exactly', async (t) => {
  const kb = await open(t);
  await checkRoundTrips(t, kb);
  putRaw(kb, AWKWARD);
  kb.evaluate('#precision(1); #scientific()');
  await checkRoundTrips(t, kb);
});

test('random knowledge reloads exactly', async (t) => {
  let seed = 6;
  const below = (bound) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return (seed >>> 8) % bound;
  };
  const text = (alphabet, most) =>
    Array.from({ length: below(most) }, () => alphabet[below(alphabet.length)]).join('');
  const kb = await open(t);
  for (let index = 0; index < 1500; ++index) {
    const alphabet = index % 50 ? '"\'\\\\ a1.{}/*;\n' : '"\'\\\0\r\xe9\xc3\xa9';
    putRaw(kb, [[`s${text(alphabet, 6)}`, [2, 16, 32][below(3)], Buffer.from(text(alphabet, 12), 'latin1')]]);
    const double = Buffer.from(Array.from({ length: 8 }, () => below(256))).readDoubleLE();
    kb.set(`d${index}`, Float64Array.of(Number.isNaN(double) ? 0 : double, below(1e7) / 10 ** below(9)));
  }
  await checkRoundTrips(t, kb);
});

test('large knowledge reloads exactly', async (t) => {
  const kb = await open(t);
  kb.evaluate('.i[0->20000)(v{.i} = .i; a[.i] = .i / 3.0)');
  kb.set('quotes', '"\''.repeat(20_000));
  await checkRoundTrips(t, kb);
});

test('side files overwrite nothing, follow a move and do not pile up', async (t) => {
  const root = scratch({ 'one/photo.jpg': 'mine', 'outside.dat': 'mine' });
  const folder = join(root, 'one');
  symlinkSync(join(root, 'outside.dat'), join(folder, 'link.dat'));
  const kb = await open(t);
  const saved = {};
  for (const [index, name] of ['a.karl', 'b.karl', 'b.karl', 'b.karl'].entries()) {
    kb.set('photo', Uint8Array.of(index), { fileType: 'jpeg' });
    for (const variable of ['blob', 'link']) kb.set(variable, Uint8Array.of(index));
    await kb.save(join(folder, name));
    saved[name] = rawKnowledge(kb);
  }
  assert.match(readFileSync(join(folder, 'a.karl'), 'utf8'), /^blob=#read_file \('.*\/one\/blob\.dat'\);$/m);
  for (const file of ['photo.jpg', 'link.dat'])
    assert.equal(readFileSync(join(folder, file), 'utf8'), 'mine');
  assert.equal(readdirSync(folder).length, 2 + 2 * 4);
  renameSync(folder, join(root, 'two'));
  for (const name of ['a.karl', 'b.karl'])
    assert.deepEqual(await reloaded(t, join(root, 'two', name)), saved[name]);
});

test('a loaded KaRL file reads knowledge, and reaches nothing else', async (t) => {
  const root = scratch({ 'private.txt': 'private', 'in/key': 'private', 'in/map.dat': 'map' });
  symlinkSync(join(root, 'private.txt'), join(root, 'in/link.txt'));
  const kb = await open(t);
  kb.set('n', 1n, { treatGlobalsAsLocals: true });
  kb.define('launch', () => assert.fail('called'));
  const sent = capture(kb);
  const load = async (text, into = kb) => {
    const path = join(root, 'in/a.karl');
    writeFileSync(path, text);
    return into.load(path);
  };
  const refusals = [
    [`#write_file('${root}/in/out.txt', 1)`, /may not write files/],
    [`#read_file('${root}/private.txt')`, /cannot read .*in\/private.txt/],
    ["#read_file('../private.txt')", /cannot read .*in\/private.txt/],
    ["#read_file('link.txt')", /cannot read .*link.txt/],
    ["#read_file('key')", /may read only/],
    ["#expand_env('$(HOME)')", /environment/],
    ['#sleep(100)', /may not sleep/],
    ['launch()', /launch/],
    ['.i[0-0>1)(1)', /step limit/],
    ['\n  1 +', /a\.karl, line 2/],
  ];
  for (const [text, message] of refusals) await assert.rejects(load(`n = 9; x = ${text}`), message);
  assert.deepEqual(kb.entries(), [['n', 1n]]);
  assert.ok(!existsSync(join(root, 'in/out.txt')));

  await load("n += 1; #set_clock(99); #precision(1); size = #size(#read_file('map.dat'))");
  kb.send();
  assert.deepEqual(
    [kb.entries(), kb.clock, kb.format(1), sent],
    [
      [
        ['n', 2n],
        ['size', 3n],
      ],
      0n,
      '1.000000',
      [],
    ],
  );
  await assert.rejects(load("#read_file('map.dat')", await open(t, { allowFiles: false })), /file/);
});

test("JSON is read in MADARA's invalid forms, and as people write it", async (t) => {
  const folder = scratch({
    'madara.json': `{\n  "a" : "say "hi"\nC:\\dir",\n  "b" : #read_file ('old/b.dat'),\n  "c" : [inf, -nan],\n}\n`,
    'b.dat': 'xy',
    'people.json':
      '{"t":true,"n":null,"e":1e3,"m":[1,2.5],"u":"\\u00e9\\ud83d\\ude81\\n","i":9007199254740993}',
  });
  const kb = await open(t);
  await kb.load(join(folder, 'madara.json'));
  await kb.load(join(folder, 'people.json'));
  assert.deepEqual(Object.fromEntries(kb.entries()), {
    a: 'say "hi"\nC:\\dir',
    b: Uint8Array.of(120, 121),
    c: Float64Array.of(Infinity, Number.NaN),
    ...{ t: 1n, e: 1000, m: Float64Array.of(1, 2.5), u: 'é🚁\n', i: 9007199254740993n },
  });
});

test('bad JSON is refused with its place, and changes nothing', async (t) => {
  const kb = await open(t);
  const cases = [
    ['', /line 1, column 1: expected a JSON object/],
    ['{"a":1,\n"b":{"c":1}}', /line 2, column 5: objects cannot nest/],
    ['{"a":1,"b":{"c":{"d":1}}}', /objects cannot nest/],
    ['{"a":1,"b":["x"]}', /only numbers/],
    ['{"a":9223372036854775808}', /does not fit in 64 bits/],
    ['{"a":"\\uZZZZ"}', /unknown escape/],
    ['{"a":"x', /not closed/],
    ['{"a":1} x', /expected the end/],
    ['{\n  "a" : "x"\n  "b" : "y"\n}\n', /line 3, column 3: expected ','/],
  ];
  for (const [text, message] of cases)
    await assert.rejects(kb.load(join(scratch({ 'a.json': text }), 'a.json')), message);
  assert.deepEqual(kb.entries(), []);
});

for (const [how, encode] of Object.entries(ENCODINGS)) {
  test(`KaRL and JSON files load the same with ${how}`, async (t) => {
    for (const name of ['plain.karl', 'plain.json']) {
      const text = readFileSync(sample(name), 'utf8').replace('scout', 'größe 🚁');
      const folder = scratch({ [name]: text, [`other.${name}`]: encode(text) });
      assert.deepEqual(
        await reloaded(t, join(folder, `other.${name}`)),
        await reloaded(t, join(folder, name)),
      );
    }
  });
}

test('a line break in a string is converted only along with all the others', async (t) => {
  const folder = scratch({ 'edited.karl': 'a="1\r\n2";\r\n', 'saved.karl': 'a="1\r\n2";\n' });
  assert.deepEqual(await reloaded(t, join(folder, 'edited.karl')), [['a', 2, '310a32']]);
  assert.deepEqual(await reloaded(t, join(folder, 'saved.karl')), [['a', 2, '310d0a32']]);
});
