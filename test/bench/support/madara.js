// Real MADARA as a contender: through its library where that can be found, or else through `karl` alone.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { findTool, madaraKarl, requireMadara } from '../../support/tools.js';
import { refuse, scratchFolder } from './options.js';
import { workerPath } from './worker.js';

const words = (text) => text.split(/\s+/).filter(Boolean);

function buildFromEnvironment() {
  const { MADARA_CXXFLAGS, MADARA_LIBRARY } = process.env;
  return MADARA_LIBRARY && { flags: words(MADARA_CXXFLAGS ?? ''), library: resolve(MADARA_LIBRARY) };
}

/** The definitions change the layout of MADARA's classes, so they are the ones that CMake gave `karl`. */
function buildBesideKarl() {
  const tools = dirname(realpathSync(findTool(madaraKarl)));
  const settings = join(tools, 'CMakeFiles/karl.dir/flags.make');
  const library = join(tools, '../include/libmadara.so');
  if (!existsSync(settings) || !existsSync(library)) return undefined;
  const lines = readFileSync(settings, 'utf8').matchAll(/^CXX_(?:DEFINES|INCLUDES|FLAGS) =(.*)$/gm);
  return { flags: [...lines].flatMap(([, text]) => words(text)), library };
}

/** The path of the worker that is linked with MADARA's library, if it can be built. */
export function madaraDriver(file = workerPath('madara.cpp')) {
  if (madaraKarl && requireMadara()) refuse(requireMadara());
  const build = buildFromEnvironment() || (madaraKarl && buildBesideKarl());
  const [compiler, ...compilerFlags] = words(process.env.CXX || 'c++');
  if (!build || !findTool(compiler)) return undefined;
  const driver = join(scratchFolder(), basename(file, '.cpp'));
  if (existsSync(driver)) return driver;

  console.error("bench: compiling the driver for MADARA's library");
  // As system headers, MADARA's own warnings do not stop the build.
  const flags = build.flags.map((flag) => flag.replace(/^-I/, '-isystem'));
  const link = [build.library, `-Wl,-rpath,${dirname(build.library)}`, '-pthread'];
  const source = ['-O3', '-Wall', '-Wextra', '-Werror', ...flags, file];
  execFileSync(compiler, [...compilerFlags, ...source, '-o', driver, ...link], { stdio: ['ignore', 2, 2] });
  return driver;
}

/** Runs `karl` afresh for each sample, and takes off the time of a run that compiles the same text and makes no call. */
export function startKarlTool({ setup, logic, names }) {
  const report = `#precision(17); #print('state ${names.map((name) => `{${name}}`).join(' ')} end')`;
  const run = (calls) => {
    const text = `${setup}; .calls = ${calls}; .call[0->.calls)(${logic}); ${report}`;
    // Node does not report a child's CPU time; the shell does.
    const { stdout } = spawnSync('bash', ['-c', '{ time "$@"; } 2>&1', 'bash', madaraKarl, text], {
      encoding: 'utf8',
      env: { ...process.env, LC_ALL: 'C', TIMEFORMAT: 'cpu %3U %3S' },
      timeout: 60_000,
    });
    const printed = /state (.*?) end.*cpu (\S+) (\S+)/s.exec(stdout);
    if (!printed) throw new Error(`karl printed no state: ${stdout}`);
    const [, state, user, system] = printed;
    return { nanoseconds: (Number(user) + Number(system)) * 1e9, calls, state: state.split(' ').map(Number) };
  };
  const overhead = Math.min(...Array.from({ length: 5 }, () => run(0).nanoseconds));
  return {
    // Long enough to dwarf the variation in start-up time.
    sampleNanoseconds: Math.max(100e6, 10 * overhead),
    sample(count) {
      const result = run(count);
      return { ...result, nanoseconds: result.nanoseconds - overhead };
    },
    stop() {},
  };
}
