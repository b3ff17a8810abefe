#!/usr/bin/env node
import { type Command, commands } from './commands/index.js';
import { describeError, EXIT_FAILURE, EXIT_USAGE, UsageError } from './errors.js';
import { didYouMean } from './flags/suggest.js';
import { versionLine } from './version.js';

function help(): string {
  const width = Math.max(...[...commands.keys()].map((name) => name.length));
  return [
    'Usage: karlet COMMAND [ARGUMENTS]',
    '',
    'Commands:',
    ...[...commands].map(([name, { summary }]) => `  ${name.padEnd(width)}  ${summary}`),
    '',
    "'karlet COMMAND --help' describes a command, and 'karlet --version' prints the version.",
  ].join('\n');
}

function findCommand(name: string): Command {
  const command = commands.get(name);
  if (command) return command;
  const hint = didYouMean(name, [...commands.keys(), '--help', '--version']);
  throw new UsageError(`unknown command '${name}'${hint}`);
}

async function dispatch([name, ...args]: string[]): Promise<void> {
  if (name === undefined) {
    process.stderr.write(`${help()}\n`);
    process.exitCode = EXIT_USAGE;
  } else if (['help', '--help', '-h'].includes(name)) {
    if (args[0] === undefined) process.stdout.write(`${help()}\n`);
    else await (await findCommand(args[0]).load()).main(['--help']);
  } else if (['--version', '-v'].includes(name)) {
    process.stdout.write(versionLine());
  } else {
    await (await findCommand(name).load()).main(args);
  }
}

function exitOnWriteError(name: 'stdout' | 'stderr', error: NodeJS.ErrnoException): void {
  // A reader such as `head` has all that it wants.
  if (error.code === 'EPIPE') process.exit();
  if (name === 'stdout') process.stderr.write(`karlet: cannot write the output: ${error.message}\n`);
  process.exit(EXIT_FAILURE);
}

// Node makes each stream when it is first read, which loads much of Node. A run that prints nothing is spared that.
for (const name of ['stdout', 'stderr'] as const) {
  const create = Object.getOwnPropertyDescriptor(process, name)?.get as () => NodeJS.WriteStream;
  let stream: NodeJS.WriteStream | undefined;
  Object.defineProperty(process, name, {
    get: () => (stream ??= create.call(process).on('error', (error) => exitOnWriteError(name, error))),
  });
}

const args = process.argv.slice(2);
dispatch(args).catch((error) => {
  process.stderr.write(describeError(error));
  if (error instanceof UsageError) {
    process.stderr.write(`See 'karlet ${commands.has(args[0] ?? '') ? `${args[0]} ` : ''}--help'.\n`);
  }
  process.exitCode = error instanceof UsageError ? EXIT_USAGE : EXIT_FAILURE;
});
