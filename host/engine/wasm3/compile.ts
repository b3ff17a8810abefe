import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wasm3Directory } from './sources.js';

const bindingDirectory = fileURLToPath(new URL('.', import.meta.url));
const packageBuildDirectory = fileURLToPath(new URL('../../../../build', import.meta.url));
const macOS = process.platform === 'darwin';

const FLAGS = [
  // Each wasm3 operation must end in a jump to the next, which takes sibling-call optimisation.
  '-O3',
  // An operation is a handful of instructions, so any prologue or straddled fetch block shows.
  '-fomit-frame-pointer',
  '-fno-stack-protector',
  '-falign-functions=32',
  ...(process.arch === 'x64' ? ['-fcf-protection=none'] : []),
  '-fno-math-errno',
  // wasm3 reads its stack slots through pointers of every type.
  '-fno-strict-aliasing',
  // WebAssembly's integers wrap, and wasm3 computes them in signed types.
  '-fwrapv',
  '-fvisibility=hidden',
  '-fPIC',
  '-Wall',
  '-Wextra',
  ...(macOS ? ['-bundle', '-undefined', 'dynamic_lookup'] : ['-shared', '-pthread']),
];

/** C glue: the folder of its sources, and those of the libraries that they include. */
export interface Addon {
  name: string;
  directory: string;
  libraries: string[];
  linkFlags?: string[];
  /** What errors call it, if not the wasm3 engine. */
  title?: string;
}

const WASM3: Addon = { name: 'wasm3', directory: bindingDirectory, libraries: [wasm3Directory] };

const titleOf = ({ title = 'the wasm3 engine' }: Addon): string => title;

export class MissingCompilerError extends Error {}

function codeFiles(directory: string): string[] {
  const names = readdirSync(directory).filter((name) => /\.[ch]$/.test(name));
  return names.sort().map((name) => join(directory, name));
}

function binaryName({ name, directory, libraries }: Addon): string {
  // With no source a compiler still links an add-on, an empty one, and that would be cached.
  if (!codeFiles(directory).some((file) => file.endsWith('.c')))
    throw new Error(`${directory} has no C source for ${name}: build or install karlet again`);
  const hash = createHash('sha256').update(FLAGS.join(' '));
  for (const file of [directory, ...libraries].flatMap(codeFiles)) hash.update(readFileSync(file));
  return `${name}-${process.platform}-${process.arch}-${hash.digest('hex').slice(0, 16)}.node`;
}

export function userCacheDirectory(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), macOS ? 'Library/Caches' : '.cache'), 'karlet');
}

function makeWritable(directory: string): boolean {
  try {
    mkdirSync(directory, { recursive: true });
    accessSync(directory, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export function compilerCommand(): string {
  return process.env.CC?.trim() || 'cc';
}

function runCompiler(args: string[], input = '') {
  const [program = '', ...options] = compilerCommand().split(/\s+/);
  return spawnSync(program, [...options, ...args], { input, encoding: 'utf8' });
}

function requireCompiler(): void {
  if (process.platform === 'win32') {
    throw new MissingCompilerError('the wasm3 engine needs Linux or macOS: use WSL, or the v8 engine.');
  }
  if (runCompiler(['-fsyntax-only', '-x', 'c', '-'], '#include <stdio.h>\n').status === 0) return;
  const install = macOS ? 'xcode-select --install' : 'sudo apt-get install gcc libc6-dev';
  throw new MissingCompilerError(
    `the wasm3 engine needs a C compiler with the C library's headers, and '${compilerCommand()}' is missing or ` +
      `has none. Install them (${install}), name another compiler in CC, or use the v8 engine.`,
  );
}

/** Racing processes each write a file of their own, and the rename lets readers see only a whole one. */
function compile(addon: Addon, target: string, extraFlags: string[]): void {
  const nodeHeaders: string = createRequire(import.meta.url)('node-api-headers').include_dir;
  const includes = [nodeHeaders, ...addon.libraries].flatMap((folder) => ['-isystem', folder]);
  const sources = codeFiles(addon.directory).filter((file) => file.endsWith('.c'));
  const partial = `${target}.${randomUUID()}.tmp`;
  try {
    const link = ['-lm', ...(addon.linkFlags ?? [])];
    const result = runCompiler([...FLAGS, ...extraFlags, ...includes, ...sources, ...link, '-o', partial]);
    if (result.status !== 0) {
      throw new Error(
        `'${compilerCommand()}' could not compile ${titleOf(addon)}:\n${result.error ?? result.stderr}`,
      );
    }
    renameSync(partial, target);
  } finally {
    rmSync(partial, { force: true });
  }
}

export function findBinding(addon: Addon, name = binaryName(addon)): string | undefined {
  return [packageBuildDirectory, userCacheDirectory()]
    .map((directory) => join(directory, name))
    .find(existsSync);
}

/** Returns the path of the native binding, compiling it first if these sources have not been built yet. */
export function ensureBinding(extraFlags: string[] = [], addon = WASM3): string {
  const name = binaryName(addon);
  const directories = [packageBuildDirectory, userCacheDirectory()];
  const built = findBinding(addon, name);
  if (built) return built;
  requireCompiler();
  const directory = directories.find(makeWritable);
  if (!directory) {
    throw new Error(
      `cannot write ${titleOf(addon)} to ${directories.join(' or ')}: set XDG_CACHE_HOME to a writable folder`,
    );
  }
  const target = join(directory, name);
  compile(addon, target, extraFlags);
  return target;
}
