import { createKeyFile } from '../../keys/key.js';
import { UsageError } from '../errors.js';
import { parseCommandLine } from '../flags/parse.js';

export async function main(args: string[]): Promise<void> {
  const paths: string[] = [];
  const command = {
    usage: 'karlet keygen FILE',
    description:
      'Writes a new random key for --key-file. Only its owner can read the file, and one that exists is never replaced.',
    groups: [],
    operand: (path: string) => void paths.push(path),
  };
  if (!parseCommandLine(command, args)) return;
  const [path] = paths;
  if (!path || path === '-' || paths.length > 1) throw new UsageError('name one file to write the key to');
  createKeyFile(path);
}
