import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { promisify } from 'node:util';
import { compilerCommand, userCacheDirectory } from '../engine/wasm3/compile.js';
import { commonFlags, type Tree, type Unit } from './runner-tree.js';

const COMPILE_TIMEOUT_MS = 300_000;
/** Not errors, because a user's newer compiler may find new things to warn of. The tests add -Werror. */
const warningFlags = ['-std=gnu11', '-Wall', '-Wextra'];

/** A compiler that the board needs is not installed. The message has the command that installs it. */
export class MissingToolchainError extends Error {
  override name = 'MissingToolchainError';
}

export interface Toolchain {
  /** The compiler, and the flags that every call gets. */
  command: readonly string[];
  /** Tells this compiler's objects from any other's. */
  identity: string;
}

export async function runCompiler(
  command: readonly string[],
  args: readonly string[],
  cwd?: string,
): Promise<string> {
  const [program = '', ...flags] = command;
  try {
    return (await promisify(execFile)(program, [...flags, ...args], { cwd, timeout: COMPILE_TIMEOUT_MS }))
      .stdout;
  } catch (cause) {
    const { stderr, message } = cause as Error & { stderr?: string };
    throw new Error(`${program} failed:\n${stderr?.trim() || message}`, { cause });
  }
}

async function probe(command: string[], library: string, install: string): Promise<Toolchain> {
  const ask = (flag: string) => runCompiler(command, [flag]).catch(() => '');
  const [version, path] = await Promise.all([ask('--version'), ask(`-print-file-name=${library}`)]);
  if (version && isAbsolute(path)) return { command, identity: version + path };
  const missing = version ? `the C library for ${command[0]}` : command[0];
  throw new MissingToolchainError(
    `this board needs ${missing}, which is not installed. Install it with: ${install}`,
  );
}

export function armToolchain(cpu: string, flags: readonly string[]): Promise<Toolchain> {
  const compiler = process.env.KARLET_ARM_CC || 'arm-none-eabi-gcc';
  const install =
    process.platform === 'darwin'
      ? 'brew install --cask gcc-arm-embedded'
      : 'sudo apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi';
  // KaRL computes in doubles, which no Cortex-M4 FPU has.
  return probe([compiler, `-mcpu=${cpu}`, '-mthumb', '-mfloat-abi=soft', ...flags], 'libc_nano.a', install);
}

export function nativeToolchain(flags: readonly string[]): Promise<Toolchain> {
  if (process.platform !== 'linux') throw new MissingToolchainError('this board can only be built on Linux');
  return probe([...compilerCommand().split(/\s+/), ...flags], 'crt1.o', 'sudo apt-get install gcc libc6-dev');
}

/** A port's source, with the headers beside it. */
function portContents(source: string): Buffer[] {
  const headers = readdirSync(dirname(source)).filter((name) => name.endsWith('.h'));
  return [source, ...headers.sort().map((name) => join(dirname(source), name))].map((path) =>
    readFileSync(path),
  );
}

/** Racing builds each copy to a name of their own, and the rename shows readers only whole files. */
function keep(object: string, cached: string): void {
  const partial = `${cached}.${randomUUID()}.tmp`;
  try {
    mkdirSync(dirname(cached), { recursive: true });
    copyFileSync(object, partial);
    renameSync(partial, cached);
  } catch {
    // Without a writable cache, the next build is only slower.
  }
}

export function compileFlags(unit: Unit): string[] {
  return [...warningFlags, ...commonFlags, '-I.', '-isystem', 'wasm3', ...unit.flags];
}

/** Compiles in `directory`, which holds `tree`, whatever the user's cache lacks. Returns the objects' paths. */
export async function compileUnits(
  toolchain: Toolchain,
  units: Unit[],
  { tree, directory, onUnit }: { tree: Tree; directory: string; onUnit(name: string, cached: boolean): void },
): Promise<string[]> {
  const shared = createHash('sha256').update(JSON.stringify([toolchain, ...tree]));
  async function compile(unit: Unit, index: number): Promise<string> {
    const name = basename(unit.source);
    const flags = compileFlags(unit);
    const hash = shared.copy().update(JSON.stringify([name, flags]));
    if (isAbsolute(unit.source)) for (const contents of portContents(unit.source)) hash.update(contents);
    const cached = join(userCacheDirectory(), 'firmware', `${name}-${hash.digest('hex').slice(0, 24)}.o`);
    const hit = existsSync(cached);
    const object = hit ? cached : join(directory, `${index}.o`);
    if (!hit) {
      await runCompiler(toolchain.command, [...flags, '-c', unit.source, '-o', object], directory);
      keep(object, cached);
    }
    onUnit(name, hit);
    return object;
  }
  const objects: string[] = [];
  const queue = units.entries();
  const workers = Array.from({ length: availableParallelism() }, async () => {
    for (const [index, unit] of queue) objects[index] = await compile(unit, index);
  });
  // Every compiler must have ended before the caller removes the folder.
  await Promise.allSettled(workers);
  await Promise.all(workers);
  return objects;
}
