import { readFile } from 'node:fs/promises';
import type { BoardProfile } from '../boards/profile.js';
import type { Emulator, EmulatorOptions } from './emulator.js';

/** Boots the image file that `linkFirmware` made for this profile. */
export async function startEmulator(
  profile: BoardProfile,
  image: string,
  options: EmulatorOptions = {},
): Promise<Emulator> {
  const { emulator, link } = profile;
  if (!emulator) throw new Error(`${profile.name} has no emulator`);
  if (!((options.speed ?? 1) > 0)) throw new RangeError(`speed must be above 0, not ${options.speed}`);
  const bytes = await readFile(image);
  if (emulator.kind === 'qemu') {
    const { startQemu } = await import('./qemu.js');
    return startQemu({ machine: emulator.machine, image, bytes, baud: link.bitsPerSecond }, options);
  }
  const { Rp2040Emulator } = await import('./rp2040.js');
  return new Rp2040Emulator(bytes, link.bitsPerSecond, options);
}
