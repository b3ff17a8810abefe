import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import type { BoardProfile } from '../boards/profile.js';
import { fileError } from '../text/read.js';
import { decodeUf2 } from './uf2.js';

/** The places where this system may have mounted a board's drive. */
function mountPoints(): string[] {
  if (process.platform === 'win32') return [...'DEFGHIJKLMNOPQRSTUVWXYZ'].map((letter) => `${letter}:\\`);
  if (process.platform === 'darwin') return readdirSync('/Volumes').map((name) => join('/Volumes', name));
  const mounts = existsSync('/proc/mounts') ? readFileSync('/proc/mounts', 'utf8') : '';
  return Array.from(mounts.matchAll(/^\S+ (\S+) (?:vfat|msdos|9p|drvfs) /gm), ([, path = '']) =>
    path.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8))),
  );
}

function isDriveOf(boardId: string, folder: string): boolean {
  const path = join(folder, 'INFO_UF2.TXT');
  return existsSync(path) && /^Board-ID: *(\S+)/m.exec(readFileSync(path, 'utf8'))?.[1] === boardId;
}

function findDrive(boardId: string, given: string | undefined): string {
  const [drive, ...others] = (given === undefined ? mountPoints() : [given]).filter((folder) =>
    isDriveOf(boardId, folder),
  );
  if (others.length > 0)
    throw new Error(`several boards are mounted (${[drive, ...others].join(', ')}): choose one with --drive`);
  if (drive) return drive;
  if (given !== undefined)
    throw new Error(`${given} is not the board's drive: it has no INFO_UF2.TXT that names ${boardId}`);
  throw new Error(
    `no ${boardId} drive is mounted. Hold the board's BOOTSEL button while you plug it in, or name the drive with --drive`,
  );
}

function copyToDrive(image: string, boardId: string, drive: string | undefined): string {
  const uf2 = readFileSync(image);
  // A board ignores a damaged file without a word.
  decodeUf2(uf2);
  const target = join(findDrive(boardId, drive), 'firmware.uf2');
  try {
    const file = openSync(target, 'w');
    writeFileSync(file, uf2);
    try {
      fsyncSync(file);
      closeSync(file);
    } catch (error) {
      // The board restarts at the last block, which takes its drive away.
      if (!['EIO', 'ENODEV', 'ENXIO', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? ''))
        throw error;
    }
  } catch (cause) {
    throw fileError('write', target, cause);
  }
  return `copied ${image} to ${target}`;
}

/** Writes an image to a board, and says what it did. */
export async function flash({ name, flasher }: BoardProfile, image: string, drive?: string): Promise<string> {
  if (!flasher) throw new Error(`${name} has nothing to flash: its profile has no flasher`);
  if (flasher.kind === 'uf2-drive') return copyToDrive(image, flasher.boardId, drive);
  if (drive !== undefined)
    throw new Error(`${name} is flashed by ${flasher.command[0]}, not through a drive`);
  const [program = '', ...args] = flasher.command.map((word) =>
    word.replaceAll('{image}', () => resolve(image)),
  );
  const [code, signal] = await once(spawn(program, args, { stdio: 'inherit' }), 'close').catch((cause) => {
    throw new Error(`${name} is flashed by ${program}, which did not start. To get it: ${flasher.install}`, {
      cause,
    });
  });
  if (code !== 0) throw new Error(`${program} failed (${signal ?? `status ${code}`})`);
  return `flashed ${image} with ${program}`;
}
