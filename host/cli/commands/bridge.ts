import type { NetworkOptions } from '../../bridge/sides.js';
import { NetworkFlags, Session, type Side } from '../board/session.js';
import { UsageError } from '../errors.js';
import { option, toggle } from '../flags/flag.js';
import { parseCommandLine } from '../flags/parse.js';
import { integer, nonEmpty } from '../flags/values.js';

const SEPARATOR = '--and';

export async function main(args: string[]): Promise<void> {
  const session = new Session();
  const boards: (() => Promise<Side>)[] = [];
  const port: { baud?: number; build?: string } = {};
  const addPort = (path: string) => boards.push(() => session.serial(path, port.baud, port.build));
  const sideFlags = [
    option(
      '--serial PORT',
      nonEmpty,
      'A serial port, such as /dev/ttyUSB0 or COM3. The same as PORT',
      addPort,
    ),
    option('--baud N', integer(1), "The port's speed. Default: the board's, or 115200", (baud) => {
      port.baud = baud;
    }),
    option(
      '--build DIR',
      nonEmpty,
      "The build that is on the port's board, to show faults in their source",
      (folder) => {
        port.build = folder;
      },
    ),
    option('--emulator BUILD', nonEmpty, "A build's folder, or an image, to emulate", (image) =>
      boards.push(() => session.emulator(image)),
    ),
    toggle(SEPARATOR, 'The transport flags after this describe a second network', () => {
      throw new UsageError('a bridge has two sides');
    }),
  ];

  const at = args.some((argument) => ['-h', '--help'].includes(argument)) ? -1 : args.indexOf(SEPARATOR);
  const halves = at < 0 ? [args] : [args.slice(0, at), args.slice(at + 1)];
  const networks: NetworkOptions[] = [];
  let domain: string | undefined;
  for (const half of halves) {
    const network = new NetworkFlags();
    const command = {
      usage: `karlet bridge [PORT] [FLAGS] [${SEPARATOR} FLAGS]`,
      description:
        'Passes messages between two sides, cut to what each can take. A side is a serial port, an emulator or a ' +
        'transport. Between two networks, the first stands for the board.',
      groups: [
        { title: 'Sides', flags: sideFlags },
        { title: 'Board', flags: session.flags },
        ...network.groups,
      ],
      operand: addPort,
    };
    if (!parseCommandLine(command, half)) return;
    const options = await network.options();
    if (options) networks.push(options);
    domain ??= network.domain;
  }
  const given = boards.length + networks.length;
  if (given !== 2) {
    throw new UsageError(
      `a bridge has two sides, not ${given}, as in: karlet bridge /dev/ttyUSB0 -u 127.0.0.1:41000 -u 127.0.0.1:41001`,
    );
  }
  // One -d serves both sides, since a topic or a registry depends on it.
  const sides = networks.map((options) => session.network({ ...options, domain: options.domain ?? domain }));
  await session.run([...(await Promise.all(boards.map((open) => open()))), ...sides], domain);
}
