import { basename } from 'node:path';
import type { DashboardOptions } from '../../dashboard/server.js';
import type { Source } from '../../dashboard/sources/source.js';
import { isScenarioFile, readScenario } from '../../simulator/read.js';
import { UsageError } from '../errors.js';
import { configFileFlag, type FlagGroup, option, toggle } from '../flags/flag.js';
import { parseCommandLine } from '../flags/parse.js';
import { decimal, integer, nonEmpty, oneOf } from '../flags/values.js';
import { interruptible, pause } from '../interrupt.js';
import { keyPart } from '../run/key.js';
import { qosPart } from '../run/qos.js';
import { Run, type RunPart } from '../run/run.js';
import { settingsPart } from '../run/settings.js';
import { transportPart } from '../run/transport.js';

/** The groups of `karlet run`'s flags that join a network. */
const NETWORK_PARTS = [settingsPart, transportPart, qosPart, keyPart];

/** Twice what the page can show, so that its limit is met first. */
const LIVE_MEMORY = 256 * 2 ** 20;
const MOST_PLOTS = 8;

interface Request extends DashboardOptions {
  plots: string[];
  file?: string;
  speed?: number;
  seed?: number;
}

function dashboardFlags(request: Request): FlagGroup {
  const set =
    <Key extends keyof Request>(key: Key) =>
    (value: Request[Key]): void => {
      request[key] = value;
    };
  const frame = oneOf('auto', 'cartesian', 'gps', 'gps-lon-lat');
  return {
    title: 'Dashboard',
    flags: [
      option(
        '--port N',
        integer(0, 65535),
        "The page's port on 127.0.0.1. Default: any free one",
        set('port'),
      ),
      toggle('--allow-write', "Let the console's logic write to the swarm", () => set('allowWrite')(true)),
      option('--plot NAME', nonEmpty, 'Plot a variable from the start. Repeatable', (name) => {
        if (request.plots.push(name) > MOST_PLOTS) throw new UsageError(`at most ${MOST_PLOTS} plots`);
      }),
      option(
        '--frame NAME',
        frame,
        'Of locations: auto (default), cartesian, gps or gps-lon-lat',
        set('frame'),
      ),
      option('--speed N', decimal(0.001), 'Play a scenario or recording at N times real time', (speed) => {
        if (speed > 1000) throw new UsageError('the highest speed is 1000');
        request.speed = speed;
      }),
      option('--seed N', integer(0, 2 ** 32 - 1), "Replace the scenario's seed", set('seed')),
      configFileFlag,
    ],
  };
}

/** Serves until Ctrl-C. The address is the only output, so that a script can read it. */
async function serve(source: Source, request: Request): Promise<void> {
  try {
    const { serveDashboard } = await import('../../dashboard/server.js');
    const dashboard = await serveDashboard(source, request);
    await interruptible((signal) => {
      const mode = request.allowWrite ? 'with writing allowed' : 'read-only';
      process.stderr.write(`Watching ${source.title}, ${mode}. Ctrl-C stops. Open:\n`);
      process.stdout.write(`${dashboard.url}\n`);
      return pause(Infinity, signal);
    });
    await dashboard.close();
  } finally {
    await source.close();
  }
}

function livePart(run: Run, request: Request): RunPart {
  const { options } = run;
  let LiveSource: typeof import('../../dashboard/sources/live.js').LiveSource;
  let source: Source;
  return {
    title: '',
    flags: [],
    async configure() {
      if (!options.transport)
        throw new UsageError('give a recording, a scenario, or a network such as -m or -u');
      if (request.speed !== undefined) throw new UsageError('--speed needs a scenario or a recording');
      if (!request.allowWrite) options.noSending = true;
      options.limits = { memory: LIVE_MEMORY, ...options.limits };
      ({ LiveSource } = await import('../../dashboard/sources/live.js'));
    },
    attach(kb) {
      const { type, hosts } = options.transport ?? {};
      const isGroup = type === 'multicast' || type === 'broadcast';
      source = new LiveSource(kb, `${type} ${(isGroup && hosts?.[0]) || kb.address}`);
    },
    evaluate: () => serve(source, request),
  };
}

async function openFile(file: string, request: Request, { options }: Run): Promise<Source> {
  const { speed, seed } = request;
  if (options.transport) throw new UsageError('watch a file or a network, not both');
  if (/\.(karl|mf)$/i.test(file))
    throw new UsageError(`${file} is logic: name it as the logicFile of a scenario`);
  if (isScenarioFile(file)) {
    const { SimulatedSource } = await import('../../dashboard/sources/simulated.js');
    const scenario = await readScenario(file);
    const source = await SimulatedSource.open(
      seed === undefined ? scenario : { ...scenario, seed },
      basename(file),
    );
    source.control({ play: true, speed });
    return source;
  }
  if (request.allowWrite) throw new UsageError('a recording cannot be written to');
  const { RecordedSource } = await import('../../dashboard/sources/recorded.js');
  const source = new RecordedSource(file, { filters: options.filters });
  if (speed !== undefined) source.control({ play: true, speed });
  return source;
}

export async function main(args: string[]): Promise<void> {
  const request: Request = { plots: [] };
  const run = new Run([...NETWORK_PARTS, (run) => livePart(run, request)]);
  const command = {
    usage: 'karlet watch [FLAGS] [FILE]',
    description:
      'Serves a dashboard on this machine, and prints its address. FILE is a recording (.stk) or a scenario ' +
      '(.yaml, .yml, .json or .jsonc). Without one it listens to the network that the flags name, and sends ' +
      'no knowledge unless writing is allowed. -ssl also gives the password of a recording.',
    groups: [dashboardFlags(request), ...run.parts.filter(({ flags }) => flags.length > 0)],
    operand: (file: string) => {
      if (request.file !== undefined)
        throw new UsageError(`one file at a time, not both ${request.file} and ${file}`);
      request.file = file;
    },
  };
  if (!parseCommandLine(command, args)) return;
  const { file } = request;
  if (request.seed !== undefined && !isScenarioFile(file ?? ''))
    throw new UsageError('--seed needs a scenario');
  if (file === undefined) await run.execute();
  else await serve(await openFile(file, request, run), request);
}
