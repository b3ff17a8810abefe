import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { ensureBinding } from '../../dist/host/engine/wasm3/compile.js';
import { wasm3Directory, wasm3Sources } from '../../dist/host/engine/wasm3/sources.js';
import { requireCompiler } from '../support/tools.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const run = promisify(execFile);

/** A copy of the engines as npm installs them: with sources, and no binary yet. */
function freshPackage(t) {
  const folder = mkdtempSync(join(tmpdir(), 'karlet engines-'));
  t.after(() => rmSync(folder, { recursive: true }));
  for (const path of ['package.json', 'dist/host/engine', 'dist/vendor']) {
    cpSync(join(root, path), join(folder, path), { recursive: true });
  }
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const node = (args, CC) =>
    run(process.execPath, args, {
      cwd: folder,
      env: { ...process.env, CC, XDG_CACHE_HOME: join(folder, 'cache') },
    });
  return {
    path: (name) => join(folder, name),
    prebuild: (CC) => node(['dist/host/engine/wasm3/prebuild.js'], CC),
    async load(name, CC) {
      const script = `import('./dist/host/engine/engine.js').then(async ({ loadEngine }) =>
        console.log((await loadEngine('${name}')).name))`;
      return (await node(['-e', script], CC)).stdout.trim();
    },
    /** A compiler that passes the check for headers, then runs `script` with the output's path in `$output`. */
    compiler(script) {
      const prelude = '[ "$1" = -fsyntax-only ] && exit 0\nfor output; do :; done';
      writeFileSync(join(folder, 'cc.sh'), `${prelude}\n${script}\n`);
      return 'sh cc.sh';
    },
  };
}

test('the package carries wasm3 with its licence', () => {
  for (const name of [...wasm3Sources, 'wasm3.h', 'LICENSE'])
    assert.ok(existsSync(join(wasm3Directory, name)), name);
});

test('without a C compiler the build succeeds, V8 works and wasm3 says what is missing', async (t) => {
  const copy = freshPackage(t);
  const advice = /needs a C compiler.*'no-such-cc'.*(apt-get install gcc|xcode-select).*v8 engine/;
  assert.match((await copy.prebuild('no-such-cc')).stderr, advice);
  assert.equal(await copy.load('v8', 'no-such-cc'), 'v8');
  await assert.rejects(copy.load('wasm3', 'no-such-cc'), advice);
});

test('a failed compilation is reported and leaves nothing behind', async (t) => {
  const copy = freshPackage(t);
  const CC = copy.compiler('echo half > "$output"; echo out of ideas >&2; exit 1');
  await assert.rejects(copy.prebuild(CC), /could not compile the wasm3 engine:\nout of ideas/);
  assert.deepEqual(readdirSync(copy.path('build')), []);
});

test('nothing is compiled or cached when the C files are missing', async (t) => {
  const copy = freshPackage(t);
  for (const name of ['binding.c', 'interpreter.c']) rmSync(copy.path(`dist/host/engine/wasm3/${name}`));
  await assert.rejects(copy.load('wasm3', copy.compiler(': > "$output"')), /has no C source for wasm3/);
  assert.ok(!existsSync(copy.path('build')));
});

describe('compiling on first use', { skip: requireCompiler() }, () => {
  // Copying the binary that `make build` made saves seconds of compiling in each test.
  const copyingCompiler = (copy) => copy.compiler(`cp '${ensureBinding()}' "$output"`);

  test('leaves one binary when processes race, and reuses it until a source changes', async (t) => {
    const copy = freshPackage(t);
    const CC = copyingCompiler(copy);
    assert.deepEqual(await Promise.all([1, 2, 3].map(() => copy.load('wasm3', CC))), [
      'wasm3',
      'wasm3',
      'wasm3',
    ]);
    assert.equal(readdirSync(copy.path('build')).length, 1);
    assert.equal(await copy.load('wasm3', 'no-such-cc'), 'wasm3');
    writeFileSync(copy.path('dist/vendor/wasm3/wasm3.h'), '\n', { flag: 'a' });
    await assert.rejects(copy.load('wasm3', 'no-such-cc'), /needs a C compiler/);
  });

  test("uses the user's cache when it cannot write to the package", async (t) => {
    const copy = freshPackage(t);
    // A file in the way stops root too, which permissions would not.
    writeFileSync(copy.path('build'), '');
    assert.equal(await copy.load('wasm3', copyingCompiler(copy)), 'wasm3');
    assert.equal(readdirSync(copy.path('cache/karlet')).length, 1);
    assert.equal(await copy.load('wasm3', 'no-such-cc'), 'wasm3');
  });
});
