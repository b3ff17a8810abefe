// Runs tests with all of the project's C under ASan and UBSan: node test/fuzz/sanitize.js [NODE ARGUMENT...]
// It works on a copy of the build, so that no instrumented binary reaches a cache that others use.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compilerCommand } from '../../dist/host/engine/wasm3/compile.js';

/** These load the wasm3 binding or the UDP add-on into Node. */
const ADDON_TESTS = [
  'test/engine/contract.test.js',
  'test/engine/wasm3.test.js',
  'test/transport/batch.test.js',
  'test/fuzz/fuzz.test.js',
];
const RUNNER_TESTS = ['test/boards/linux.test.js'];

/** Instrumented operations outgrow the 64 KB that the runner can address, so the copy counts them in 16s. */
const WIDENINGS = [
  ['machine.c', 'void machine_origin(void) {}', '__attribute__((aligned(16))) $&'],
  ['machine.c', 'void op_##NAME(void)', '__attribute__((aligned(16))) $&'],
  ['machine.c', 'origin + ', 'origin + 16 * '],
  ['emitter.h', '(uintptr_t)operation - (uintptr_t)machine_origin', '($&) / 16'],
];

const root = fileURLToPath(new URL('../..', import.meta.url));
const copy = join(root, 'build/sanitized');
const reports = join(copy, 'reports');

// The compiled binaries stay, since they are named after their sources.
for (const folder of ['dist', 'boards', 'test', 'reports', 'node_modules'])
  rmSync(join(copy, folder), { recursive: true, force: true });
for (const name of ['dist', 'boards', 'test', 'package.json'])
  cpSync(join(root, name), join(copy, name), { recursive: true });
symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
mkdirSync(reports);
for (const [name, old, replacement] of WIDENINGS) {
  const path = join(copy, 'boards/runner', name);
  const text = readFileSync(path, 'utf8');
  if (!text.includes(old)) throw new Error(`${name} no longer has '${old}'`);
  writeFileSync(path, text.replace(old, replacement));
}

const [compiler, ...flags] = compilerCommand().split(/\s+/);
const runtime = execFileSync(compiler, [...flags, '-print-file-name=libasan.so'], { encoding: 'utf8' });
const env = {
  ...process.env,
  // Without this, a test skipped for a missing tool would pass.
  CI: 'true',
  CC: `env -u LD_PRELOAD ${compilerCommand()} -fsanitize=address,undefined -g1`,
  XDG_CACHE_HOME: join(copy, 'cache'),
  // Node's own leaks at exit are not ours. Reports go to files, so that one counts even if its test passes.
  ASAN_OPTIONS: `detect_leaks=0:allocator_may_return_null=1:log_path=${reports}/asan`,
  UBSAN_OPTIONS: `halt_on_error=1:print_summary=1:print_stacktrace=1:log_path=${reports}/ubsan`,
};
// Node is not instrumented, so an add-on needs the runtime to be loaded first.
const preloaded = { ...env, LD_PRELOAD: runtime.trim() };

/** Runs Node on each list of arguments in turn, for as long as it succeeds. */
async function inTurn(...steps) {
  for (const [env, args] of steps) {
    const [status] = await once(spawn(process.execPath, args, { cwd: copy, env, stdio: 'inherit' }), 'exit');
    if (status !== 0) return false;
  }
  return true;
}

const testing = (files) => ['--test', '--test-reporter=spec', ...files];
const given = process.argv.slice(2);
const outcomes = await Promise.all([
  inTurn(
    [env, ['dist/host/engine/wasm3/prebuild.js']],
    [env, ['dist/host/transport/native/prebuild.js']],
    [preloaded, given.length > 0 ? given : testing(ADDON_TESTS)],
  ),
  given.length > 0 || inTurn([env, testing(RUNNER_TESTS)]),
]);
const found = readdirSync(reports);
for (const name of found) console.error(readFileSync(join(reports, name), 'utf8'));
console.log(`sanitizer reports: ${found.length}`);
process.exitCode = outcomes.every(Boolean) && found.length === 0 ? 0 : 1;
