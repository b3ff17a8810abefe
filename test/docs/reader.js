// Follows a page's examples in order, as its reader would, in a folder of their own.
// The conventions are in docs/testing.md, under "Examples in the docs".

import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { userCacheDirectory } from '../../dist/host/engine/wasm3/compile.js';
import { KARLET, karlet, scratch, startProgram } from '../support/cli.js';
import { until } from '../support/network.js';
import { ROOT } from './pages.js';

const NOT_PROGRAMS = ['text', 'json', 'yaml', 'xml', 'idl', 'c', 'ts'];
const NEEDS = /(?:^|\s)(?:#|\/\/) [Nn]eeds \S/;
const UNTIL_INTERRUPTED = /\s#.* until Ctrl-C/;
/** The folder has the package, and installing it again would rebuild it under the other tests. */
const ALREADY_DONE = 'npm install';
const FILE_NAME = /^(?:#|\/\/|<!--) ([\w-]+\.\w+)(?: -->)?\n/;
const PRINTS = /^\s*console\.log\(.*\); \/\/ (.*)/gm;
const PRELUDE = `import { KnowledgeBase } from 'karlet';
Object.assign(globalThis, { KnowledgeBase, kb: await KnowledgeBase.create() });`;

/** Node 20 would parse extra certificates before it ran anything. */
const QUICK_START = { NODE_EXTRA_CA_CERTS: undefined };

const bin = scratch();
symlinkSync(KARLET, join(bin, 'karlet'));

const helps = new Map();

async function helpOf(...command) {
  const key = command.join(' ');
  if (!helps.has(key)) helps.set(key, await karlet([...command, '--help'], { env: QUICK_START }));
  const { code, stdout, stderr } = helps.get(key);
  assert.equal(code, 0, stderr);
  return stdout;
}

/** Checks, without running it, that a command line's subcommands and flags exist. */
export async function checkNames(line) {
  const bare = line.replace(/'[^']*'|"[^"]*"/g, 'TEXT').replace(/\s#.*/, '');
  for (const [, command, rest] of bare.matchAll(/(?:^|[|&;] *)karlet ([a-z]+)([^|&;]*)/g)) {
    const words = rest.split(' -- ')[0].trim().split(/\s+/);
    const hasTool = /^Usage: karlet \w+ TOOL/.test(await helpOf(command)) && /^[a-z]/.test(words[0]);
    const help = await helpOf(command, ...(hasTool ? [words[0]] : []));
    const listed = help.match(/(?<=^ {2}(?:-[\w-]+, )*)-[\w-]+/gm) ?? [];
    for (const flag of words.filter((word) => /^--?\w/.test(word))) {
      assert.ok([...listed, '--help'].includes(flag.split('=')[0]), `karlet ${command} has no ${flag}`);
    }
  }
}

/** Each `{ line, shown }` of a block. In a `console` block, commands start with `$` and the rest is output. */
function commandsOf({ language, text }) {
  const joined = text.replaceAll('\\\n', '');
  const entries = language === 'console' ? joined.split(/^\$ /m) : joined.split('\n');
  return entries
    .filter((entry) => /^[^#\s]/.test(entry) && entry !== ALREADY_DONE)
    .map((entry) => entry.trimEnd().split('\n'))
    .map(([line, ...shown]) => ({ line, shown }));
}

/** Matches the whole output. A line of `...` stands for any lines. */
function patternOf(shown) {
  const lines = shown.map((line) =>
    line.trim() === '...' ? '(?:.*\n)*.*?' : `${line.replace(/[^\w ]/g, '\\$&')}\n`,
  );
  return shown.length > 0 ? new RegExp(`^${lines.join('')}\n*$`) : /^/;
}

function openSockets() {
  const rows = ['udp', 'udp6', 'tcp'].flatMap((name) =>
    readFileSync(`/proc/net/${name}`, 'utf8').split('\n'),
  );
  return rows.map((row) => row.trim().split(/\s+/)[9]).filter((inode) => Number(inode) > 0);
}

async function interrupt(jobs) {
  for (const { line, child, ended } of jobs.splice(0).reverse()) {
    child.kill('SIGINT');
    const { code, stdout } = await ended;
    assert.ok([0, 'SIGINT'].includes(code), `${line}\nended with ${code}: ${stdout}`);
  }
}

class Reader {
  #folder = scratch({ 'prelude.mjs': PRELUDE });
  #prelude = join(this.#folder, 'prelude.mjs');
  /** What runs in other terminals, to the end of the page. */
  terminals = [];

  constructor(files) {
    mkdirSync(join(this.#folder, 'node_modules'));
    symlinkSync(ROOT, join(this.#folder, 'node_modules/karlet'));
    for (const [name, source] of Object.entries({ examples: 'examples', ...files })) {
      const filter = (path) => !path.endsWith('node_modules');
      cpSync(join(ROOT, source), join(this.#folder, name), { recursive: true, filter });
    }
  }

  async follow(block) {
    const { language, text } = block;
    const isMarked = /^(?:#|\/\/)/.test(text) && NEEDS.test(text.split('\n')[0]);
    const [, name] = FILE_NAME.exec(text) ?? [];
    if (name) writeFileSync(join(this.#folder, name), text);

    if (language === 'sh' || language === 'console') await this.#shell(commandsOf(block), isMarked);
    else if (language === 'js') await this.#script(text, isMarked);
    else if (language === 'karl') await this.#succeed('karlet run -i -', text);
    else assert.ok(NOT_PROGRAMS.includes(language), `the fence's language, '${language}', is not known`);
  }

  #start(line, input) {
    const env = {
      PATH: [bin, dirname(process.execPath), process.env.PATH].join(delimiter),
      // Compiling the firmware's C afresh would take longer than all the examples.
      XDG_CACHE_HOME: dirname(userCacheDirectory()),
      ...QUICK_START,
    };
    return startProgram('sh', ['-c', `exec 2>&1; ${line}`], { cwd: this.#folder, env, input });
  }

  async #succeed(line, input) {
    const { code, stdout } = await this.#start(line, input).ended;
    assert.equal(code, 0, `${line}\nended with ${code}: ${stdout}`);
    return stdout;
  }

  async #script(text, isMarked) {
    // Leaving at once still parses the example and resolves its imports.
    const source = isMarked ? `process.exit();\n${text}` : `${text}\nprocess.exit();`;
    writeFileSync(join(this.#folder, 'example.mjs'), source);
    const printed = await this.#succeed(`node --import '${this.#prelude}' example.mjs`);
    for (const [, shown] of isMarked ? [] : text.matchAll(PRINTS)) {
      assert.ok(printed.split('\n').includes(shown), `'${shown}' is not a line of:\n${printed}`);
    }
  }

  async #shell(commands, isMarked) {
    const [background, started] = [[], []];
    for (const { line, shown } of commands) {
      const [, goal] = /^make ([\w-]+)/.exec(line) ?? [];
      const jobs = /&\s*(?:#.*)?$/.test(line) ? background : UNTIL_INTERRUPTED.test(line) && this.terminals;
      if (goal) assert.match(readFileSync(join(ROOT, 'Makefile'), 'utf8'), new RegExp(`^${goal}:`, 'm'));
      else if (isMarked || NEEDS.test(line)) await checkNames(line);
      else if (jobs) started.push([await this.#startJob(line, jobs), patternOf(shown)]);
      else assert.match(await this.#type(line), patternOf(shown));
    }
    for (const [{ line, child, output }, pattern] of started) {
      await until(() => pattern.test(output.stdout) || child.exitCode !== null, `the output of ${line}`);
      assert.match(output.stdout, pattern);
    }
    await interrupt(background);
  }

  /** Runs a command, and follows it if it changes folder. */
  async #type(line) {
    const note = join(bin, 'folder');
    const printed = await this.#succeed(`{ ${line}\n} && pwd >'${note}'`);
    this.#folder = readFileSync(note, 'utf8').trimEnd();
    return printed;
  }

  /** Resolves once the program listens, or has ended. */
  async #startJob(line, jobs) {
    const before = openSockets();
    const job = { line, ...this.#start(`exec ${line.replace(/&\s*(?:#.*)?$/, '')}`) };
    jobs.push(job);
    const listens = () => openSockets().some((inode) => !before.includes(inode));
    await until(() => listens() || job.child.exitCode !== null, `${line} to listen`);
    return job;
  }
}

/** `files` maps each name that the page takes for granted to a file of the project. */
export async function followPage({ blocks }, files = {}) {
  const reader = new Reader(files);
  try {
    for (const block of blocks) {
      await reader.follow(block).catch((cause) => {
        throw new Error(`${block.place}: ${cause.message}`, { cause });
      });
    }
  } finally {
    await interrupt(reader.terminals);
  }
}
