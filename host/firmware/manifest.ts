// `build.json`, which a build leaves beside its files so that the other commands know the board and the source.

import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Source } from '../builder/options.js';
import type { Role } from '../builder/site.js';
import type { FaultLimits } from '../engine/karl-error.js';
import { readTextFile } from '../text/read.js';

const NAME = 'build.json';
const FORMAT = 1;

/** What explains an agent's faults. */
export interface AgentDescription {
  limits: FaultLimits;
  sources: Partial<Record<Role, Source>>;
}

export interface Manifest extends AgentDescription {
  /** A built-in board's name, or a profile's absolute path. */
  board: string;
  /** The name of what is flashed or emulated. */
  image?: string;
  domain: string;
}

const digest = (path: string) =>
  statSync(path).isFile() ? createHash('sha256').update(readFileSync(path)).digest('hex') : '';

export function writeManifest(folder: string, manifest: Manifest, files: readonly string[]): void {
  const digests = Object.fromEntries(files.map((file) => [basename(file), digest(file)]));
  writeFileSync(join(folder, NAME), `${JSON.stringify({ format: FORMAT, ...manifest, digests }, null, 2)}\n`);
}

function readStored(folder: string): (Manifest & { digests: Record<string, string> }) | undefined {
  const path = join(folder, NAME);
  if (!existsSync(path)) return undefined;
  try {
    const stored = JSON.parse(readTextFile(path));
    if (stored?.format === FORMAT && stored.digests && stored.limits && stored.sources) return stored;
    return undefined;
  } catch (cause) {
    throw new Error(`${path} is damaged: build again, or delete it`, { cause });
  }
}

/** The manifest of a build's folder, or of one of its files if no other build has replaced that file. */
export function readManifest(path: string): Manifest | undefined {
  const inside = statSync(path).isDirectory() ? readStored(path) : undefined;
  if (inside) return inside;
  const beside = readStored(dirname(path));
  return beside?.digests[basename(path)] === digest(path) ? beside : undefined;
}
