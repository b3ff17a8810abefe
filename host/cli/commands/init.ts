import { lstatSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { printableLine } from '../../text/printable.js';
import { fileError } from '../../text/read.js';
import { UsageError } from '../errors.js';
import { parseCommandLine } from '../flags/parse.js';

/** They make sense only together, so if one is in the way, nothing is written. */
const AGENT_FILES = ['agent.karl', 'scenario.yaml', 'agent.test.mjs'];
const LONGEST_PACKAGE_NAME = 214;

const template = (name: string) => readFileSync(new URL(`../template/${name}`, import.meta.url), 'utf8');

function manifest(folder: string): string {
  const words = basename(resolve(folder))
    .toLowerCase()
    .match(/[a-z\d]+/g) ?? ['agent'];
  const project = {
    name: words.join('-').slice(0, LONGEST_PACKAGE_NAME),
    private: true,
    type: 'module',
    scripts: { test: 'node --test' },
    // A version alone would have npm fetch whatever a registry holds under this name.
    devDependencies: { karlet: `file:${resolve(fileURLToPath(new URL('../../../..', import.meta.url)))}` },
  };
  return `${JSON.stringify(project, undefined, 2)}\n`;
}

/** Returns false if something, even a dangling link, has that path already. */
function writeNew(path: string, content: string): boolean {
  try {
    writeFileSync(path, content, { flag: 'wx' });
    return true;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw fileError('write', path, cause);
  }
}

function createProject(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (cause) {
    throw fileError('create', folder, cause);
  }
  const taken = AGENT_FILES.find((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }));
  if (taken) throw new Error(`${join(folder, taken)} exists already, so nothing was written`);
  const files = {
    ...Object.fromEntries([...AGENT_FILES, 'README.md'].map((name) => [name, template(name)])),
    'package.json': manifest(folder),
    '.gitignore': '/node_modules\n/out\n',
  };
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    process.stdout.write(`${writeNew(path, content) ? 'Wrote' : 'Kept '} ${printableLine(path)}\n`);
  }
  process.stdout.write('\nNext, in that folder: npm install && node --test\n');
}

export async function main(args: string[]): Promise<void> {
  const folders: string[] = [];
  const command = {
    usage: 'karlet init [DIR]',
    description:
      'Starts an agent project in DIR, or here: logic, a scenario, a simulation test and a README. ' +
      'It never replaces a file.',
    groups: [],
    operand: (folder: string) => void folders.push(folder),
  };
  if (!parseCommandLine(command, args)) return;
  const [folder = '.', extra] = folders;
  if (extra !== undefined) throw new UsageError(`unexpected argument '${extra}'`);
  if (folder === '') throw new UsageError("the folder's name is empty");
  createProject(folder);
}
