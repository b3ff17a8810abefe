// The package as a user gets it, in empty folders outside the checkout. npm fetches its dependencies.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { scratch } from '../support/cli.js';
import { requireCompiler, requireTool } from '../support/tools.js';

const checkout = fileURLToPath(new URL('../..', import.meta.url));
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));

/** What an outer make, npm, git or test runner has set must not steer the inner one. */
const OUTER = /^(MAKE|MFLAGS|GIT_|NODE_TEST_|NODE_PATH|npm_(config_local_prefix|package|lifecycle))/;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OUTER.test(name))),
  // Otherwise an add-on that was compiled earlier could stand in for the package's own.
  XDG_CACHE_HOME: scratch(),
};

async function run(cwd, program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}${error.stdout ?? ''}`);
  }
}

const npm = (cwd, ...args) => run(cwd, 'npm', ...args, '--prefer-offline', '--no-audit', '--no-fund');

function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true });
  return paths.filter((path) => statSync(join(folder, path)).isFile()).sort();
}

async function install(source) {
  const folder = scratch({ 'package.json': '{}' });
  await npm(folder, 'install', source);
  const home = join(folder, 'node_modules/karlet');
  const karlet = (...args) => run(folder, join(folder, 'node_modules/.bin/karlet'), ...args);
  return { folder, home, files: filesIn(home), karlet };
}

async function assertEvaluates({ karlet }, engine) {
  assert.equal(JSON.parse(await karlet('run', '6 * 7', '--json', '--engine', engine)).result, 42);
}

describe('the installed package', { skip: requireTool('npm', 'git', 'make', 'tar') }, () => {
  let packed;
  before(async () => {
    const folder = scratch();
    // npm 10 runs `prepare` despite --ignore-scripts, and a rebuild would take dist/ from the other tests.
    await npm(checkout, 'pack', '--script-shell=true', `--pack-destination=${folder}`);
    packed = await install(join(folder, readdirSync(folder)[0]));
  });

  test('holds the product and its licences, and nothing else', () => {
    const expected = /^((assembly|boards|dist|docs)\/|(LICENSE|README\.md|package\.json)$)/;
    const stray = /(^|\/)(\.|node_modules\/|fetch-)|\.(test\.js|node|o|map|tgz|tmp|orig|rej|log)$/;
    assert.deepEqual(
      packed.files.filter((path) => !expected.test(path) || stray.test(path)),
      [],
    );
    const vendored = readdirSync(join(packed.home, 'dist/vendor')).sort();
    assert.deepEqual(vendored, ['as-bind', 'assemblyscript', 'wasm3']);
    for (const folder of ['.', ...vendored.map((name) => `dist/vendor/${name}`)])
      assert.match(readFileSync(join(packed.home, folder, 'LICENSE'), 'utf8'), /MIT|Apache/, folder);
  });

  test('brings no React Native, old AssemblyScript or build tool', () => {
    const { packages } = readJson(packed.folder, 'package-lock.json');
    const installed = Object.entries(packages).map(
      ([path, { version }]) => `${path.split('node_modules/').at(-1)}@${version}`,
    );
    const unwanted = /react|^(assemblyscript|@assemblyscript\/loader)@0\.19|^(as-bind|rollup|typescript)@/;
    assert.ok(installed.some((name) => name.startsWith('assemblyscript@')));
    assert.deepEqual(
      installed.filter((name) => unwanted.test(name)),
      [],
    );
  });

  test('every subpath loads, and has types that pass a strict check', async () => {
    const { folder, home } = packed;
    const subpaths = Object.keys(readJson(home, 'package.json').exports);
    const exports = subpaths.map(
      (path, index) => `export * as part${index} from '${join('karlet', path)}';\n`,
    );
    writeFileSync(
      join(folder, 'consumer.mts'),
      readFileSync(new URL('consumer.mts', import.meta.url)) + exports.join(''),
    );
    const compilerOptions = {
      strict: true,
      skipLibCheck: false,
      module: 'nodenext',
      target: 'es2022',
      lib: ['es2022'],
      types: ['node'],
      typeRoots: [join(checkout, 'node_modules/@types')],
    };
    writeFileSync(
      join(folder, 'tsconfig.json'),
      JSON.stringify({ compilerOptions, files: ['consumer.mts'] }),
    );
    await run(folder, join(checkout, 'node_modules/.bin/tsc'));
    assert.equal(await run(folder, process.execPath, 'consumer.mjs'), '42n 2 true\n');
  });

  test('every command loads', async () => {
    const names = (await packed.karlet('--help')).match(/(?<=^ {2})\w+/gm);
    assert.ok(names.includes('run'));
    for (const name of names) assert.match(await packed.karlet(name, '--help'), /^Usage: karlet/);
  });

  test('runs logic on V8', () => assertEvaluates(packed, 'v8'));

  test('compiles wasm3 and runs logic on it', { skip: requireCompiler() }, () =>
    assertEvaluates(packed, 'wasm3'),
  );

  test('starts a project that installs and passes its test', async () => {
    const project = scratch();
    await packed.karlet('init', project);
    await npm(project, 'install');
    assert.match(await run(project, 'npm', 'test'), /\bpass 4\b/);
  });

  test('builds an image that boots', { skip: requireTool('arm-none-eabi-gcc') }, async () => {
    writeFileSync(join(packed.folder, 'blink.karl'), '.lit = !.lit; pin_write(25, .lit)');
    await packed.karlet('build', 'blink.karl', '--board', 'rp2040', '-o', 'out');
    assert.match(await packed.karlet('emulate', 'out', '-w', '1'), /pin 25 \(LED\) high/);
  });

  test('a git URL builds the same files, and they run', async () => {
    // The files as they are now, so that uncommitted work is tested too.
    const repository = scratch();
    const listed = await run(checkout, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
    for (const path of listed.split('\0').filter((path) => path && existsSync(join(checkout, path))))
      cpSync(join(checkout, path), join(repository, path));
    const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgSign=false'];
    for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '-qm', 'Snapshot']])
      await run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);

    const cloned = await install(`git+${pathToFileURL(repository)}`);
    assert.equal(cloned.files.join('\n'), packed.files.join('\n'));
    const differs = (path) =>
      !readFileSync(join(cloned.home, path)).equals(readFileSync(join(packed.home, path)));
    assert.deepEqual(cloned.files.filter(differs), []);
    await assertEvaluates(cloned, 'v8');
  });
});
