// Imports point one way: a folder may use only those before it in these lists.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const LAYERS = {
  assembly:
    'abi features host memory knowledge karl wire node seal converge checkpoint pins pose agent exports index',
  host:
    'text options engine transport filters keys library checkpoint knowledge-base settings containers tasks plugins pose ' +
    'decode inspect builder serial boards bridge firmware emulator simulator dashboard kats android index cli',
};

/** The files of the core that hold only constants, and are TypeScript too. */
const SHARED_WITH_HOST = /(^|\/)(abi|opcodes|sealed)$/;

function sourcesIn(top) {
  const names = readdirSync(join(ROOT, top), { recursive: true });
  return names
    .filter((name) => /(?<!\.d)\.ts$/.test(name))
    .map((name) => ({ path: join(top, name), text: readFileSync(join(ROOT, top, name), 'utf8') }));
}

/** Static, dynamic and type imports alike, as paths from the root with no extension. */
function importsOf({ path, text }) {
  const specifiers = text.matchAll(
    /^(?:import|export|\})[^'`\n]* from '(\.[^']+)';$|\bimport\('(\.[^']+)'\)/gm,
  );
  return [...specifiers].map((match) => join(dirname(path), match[1] ?? match[2]).replace(/\.js$/, ''));
}

const layerOf = (path) => path.split('/')[1].replace(/\.ts$/, '');

for (const [top, order] of Object.entries(LAYERS)) {
  const layers = order.split(' ');
  const sources = sourcesIn(top);

  it(`every part of ${top}/ has a place in the order`, () => {
    assert.deepEqual([...new Set(sources.map(({ path }) => layerOf(path)))].sort(), [...layers].sort());
  });

  it(`imports in ${top}/ point one way`, () => {
    const isAllowed = (path, target) => {
      if (target.startsWith(`${top}/`))
        return layers.indexOf(layerOf(target)) <= layers.indexOf(layerOf(path));
      // `core` is the declarations of the core's exports.
      return (
        top === 'host' && (target === 'core' ? layerOf(path) === 'engine' : SHARED_WITH_HOST.test(target))
      );
    };
    const imports = sources.flatMap((source) => importsOf(source).map((target) => [source.path, target]));
    assert.ok(imports.length > sources.length);
    assert.deepEqual(
      imports.filter(([path, target]) => !isAllowed(path, target)),
      [],
    );
  });
}

it('no two exports of the core share a name, since the compiler would silently keep one', () => {
  const names = sourcesIn('assembly/exports').flatMap(
    ({ text }) => text.match(/(?<=^export function )\w+/gm) ?? [],
  );
  assert.deepEqual(
    names.filter((name, index) => names.indexOf(name) !== index),
    [],
  );
});

it('nothing is exported that no other file names', () => {
  const sources = ['assembly', 'host', 'boards'].flatMap(sourcesIn);
  const scripts = ['test', 'examples'].flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true })
      .filter((name) => /\.[jt]s$/.test(name))
      .map((name) => readFileSync(join(ROOT, top, name), 'utf8')),
  );
  const filesNaming = new Map();
  for (const text of [...sources.map(({ text }) => text), ...scripts]) {
    for (const word of new Set(text.match(/\w+/g))) filesNaming.set(word, (filesNaming.get(word) ?? 0) + 1);
  }
  const unused = sources.flatMap(({ path, text }) =>
    (text.match(/(?<=^export (?:async )?(?:function\*?|const(?! enum)) )\w+/gm) ?? [])
      .filter((name) => filesNaming.get(name) === 1)
      .map((name) => `${path}: ${name}`),
  );
  assert.deepEqual(unused, []);
});
