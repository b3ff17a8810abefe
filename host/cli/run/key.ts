import type { KeyOptions } from '../../keys/key.js';
import { type Flag, option } from '../flags/flag.js';
import { nonEmpty } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

/** Only the path is ever an argument, since other users can list a process's arguments. */
export function keyFileFlag(
  options: KeyOptions,
  help = 'Encrypt and authenticate with a key from karlet keygen',
): Flag {
  return option('--key-file FILE', nonEmpty, help, (path) => {
    options.keyFile = path;
  });
}

export function keyPart(run: Run): RunPart {
  return { title: 'Security', flags: [keyFileFlag(run.options)] };
}
