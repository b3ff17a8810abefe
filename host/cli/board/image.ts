import { statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { boardNames, loadBoard } from '../../boards/catalogue.js';
import type { BoardProfile } from '../../boards/profile.js';
import { type Manifest, readManifest } from '../../firmware/manifest.js';
import { fileError } from '../../text/read.js';
import { UsageError } from '../errors.js';

export interface Image {
  path: string;
  profile: BoardProfile;
  manifest: Manifest | undefined;
}

/** The image that a path stands for: a build's folder, any file of that build, or an image on its own. */
export async function findImage(given: string, board: string | undefined): Promise<Image> {
  let isFolder: boolean;
  try {
    isFolder = statSync(given).isDirectory();
  } catch (cause) {
    throw fileError('read', given, cause);
  }
  const manifest = readManifest(given);
  const name = board ?? manifest?.board ?? (extname(given) === '.uf2' ? 'rp2040' : undefined);
  if (name === undefined)
    throw new UsageError(`${given} has no build.json that says what it is for: name the board with --board`);
  const profile = await loadBoard(name);
  if (!manifest) return { path: given, profile, manifest };
  if (!manifest.image) throw new Error(`${given} has no firmware: its board exists only in the simulator`);
  if (name !== manifest.board && [name, manifest.board].every((each) => boardNames().includes(each))) {
    throw new UsageError(`${given} was built for ${manifest.board}, not for ${board}`);
  }
  const isProject = isFolder && !statSync(join(given, 'build.json'), { throwIfNoEntry: false });
  return {
    path: isProject ? given : join(isFolder ? given : dirname(given), manifest.image),
    profile,
    manifest,
  };
}
