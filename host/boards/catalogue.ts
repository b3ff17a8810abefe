import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type BoardProfile, profileDefaults } from './profile.js';
import { isRecord, validateProfile } from './validate.js';

const compiledDirectory = fileURLToPath(new URL('../../boards', import.meta.url));

/** Holds the runner's C sources, and each built-in board's. */
export const boardsDirectory: string = fileURLToPath(new URL('../../../boards', import.meta.url));

const compiledProfile = (name: string) => join(compiledDirectory, name, 'profile.js');

export function boardNames(): string[] {
  return readdirSync(compiledDirectory)
    .filter((name) => existsSync(compiledProfile(name)))
    .sort();
}

export function listBoards(): Promise<BoardProfile[]> {
  return Promise.all(boardNames().map(loadBuiltIn));
}

/** A built-in board by name, or a user's profile by the path of a `.json`, `.js`, `.mjs` or `.ts` file. */
export async function loadBoard(nameOrPath: string): Promise<BoardProfile> {
  if (!/[/\\.]/.test(nameOrPath)) return loadBuiltIn(nameOrPath);
  const path = resolve(nameOrPath);
  try {
    const name = basename(path, extname(path)).replace(/\W+/g, '_');
    return await completeProfile(await readDefinition(path), name, dirname(path));
  } catch (cause) {
    throw new Error(`board profile ${nameOrPath}: ${cause instanceof Error ? cause.message : cause}`, {
      cause,
    });
  }
}

async function loadBuiltIn(name: string): Promise<BoardProfile> {
  const names = boardNames();
  if (!names.includes(name))
    throw new Error(`no board is called '${name}': the boards are ${names.join(', ')}`);
  return completeProfile(await readDefinition(compiledProfile(name)), name, join(boardsDirectory, name));
}

async function readDefinition(path: string): Promise<unknown> {
  if (!existsSync(path)) throw new Error('no such file');
  if (extname(path) === '.json') return JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''));
  try {
    return (await import(pathToFileURL(path).href)).default;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error;
    throw new Error('use a .json, .js or .mjs file (.ts needs Node 22.18 or later)');
  }
}

function resolvePaths(firmware: Record<string, unknown>, directory: string): Record<string, unknown> {
  const locate = (path: unknown): unknown =>
    Array.isArray(path) ? path.map(locate) : typeof path === 'string' ? resolve(directory, path) : path;
  const isPath = (key: string) => ['sources', 'linkerScript', 'template'].includes(key);
  return Object.fromEntries(
    Object.entries(firmware).map(([key, value]) => [key, isPath(key) ? locate(value) : value]),
  );
}

/** With `extends`, a definition gives only what differs from a built-in board, down to one field of `link`. */
async function completeProfile(definition: unknown, name: string, directory: string): Promise<BoardProfile> {
  if (!isRecord(definition)) throw new Error('it must hold an object, or export one as its default');
  const { extends: parent, ...own } = definition;
  const profile: Record<string, unknown> = {
    ...(parent === undefined ? profileDefaults : await loadBuiltIn(String(parent))),
    name,
  };
  if (isRecord(own.firmware)) own.firmware = resolvePaths(own.firmware, directory);
  for (const [key, value] of Object.entries(own)) {
    const inherited = profile[key];
    const merge = isRecord(value) && isRecord(inherited) && (value.kind ?? inherited.kind) === inherited.kind;
    profile[key] = merge ? { ...inherited, ...value } : (value ?? undefined);
  }
  return validateProfile(profile);
}
