import type { BufferFilter, KnowledgeBase, KnowledgeBaseOptions } from '../../index.js';
import type { RegistryServerOptions } from '../../transport/transport.js';
import { describeError, UsageError } from '../errors.js';
import { configFileFlag, type Flag, option, toggle } from '../flags/flag.js';
import { hostAndPort } from '../flags/host.js';
import { parseCommandLine } from '../flags/parse.js';
import { anyText, byteCount, decimal, integer, nonEmpty, oneOf } from '../flags/values.js';
import { interruptible, pause } from '../interrupt.js';
import { Printer } from '../printer.js';
import { keyFileFlag } from '../run/key.js';

/** MADARA's port, on every interface as MADARA listens. */
const USUAL_HOST = '0.0.0.0:49200';

function serverFlags(hosts: string[], server: RegistryServerOptions): Flag[] {
  return [
    option(
      '-u --udp HOST:PORT',
      hostAndPort,
      `Where to listen (default ${USUAL_HOST}), then who else gets each list`,
      (host) => {
        hosts.push(host);
      },
    ),
    option(
      '-a --deadline SECONDS',
      decimal(),
      'Drop a client after this much silence; 0 never. Default 2',
      (seconds) => {
        server.expiry = seconds > 0 ? seconds : Infinity;
      },
    ),
    option('-z --publish-hertz HZ', decimal(0.001), 'Lists a second. Default 1', (hertz) => {
      server.period = 1 / hertz;
    }),
    option('--max-endpoints N', integer(1), 'The most clients listed. Default 256', (count) => {
      server.maxEndpoints = count;
    }),
  ];
}

function messageFlags(options: KnowledgeBaseOptions): Flag[] {
  const set = (change: KnowledgeBaseOptions) => void Object.assign(options, change);
  return [
    option('-d --domain NAME', anyText, 'The domain to serve. Default KaRL', (domain) => set({ domain })),
    option('-o --host NAME', anyText, 'The first part of the id', (hostName) => set({ hostName })),
    option('-q --queue-length BYTES', byteCount, 'The largest message', (queueLength) =>
      set({ queueLength }),
    ),
    toggle('-r --reduced', 'Send the reduced header', () => set({ reducedHeader: true })),
    option('--dialect NAME', oneOf('1.5', '1.3-le', '1.3-be'), '1.5 (default), 1.3-le or 1.3-be', (dialect) =>
      set({ dialect }),
    ),
  ];
}

function protectionFlags(options: KnowledgeBaseOptions): Flag[] {
  const addFilter = (filter: BufferFilter): void => {
    options.filters = [...(options.filters ?? []), filter];
  };
  const addTo = (key: 'trustedPeers' | 'bannedPeers') => (peer: string) => {
    options[key] = [...(options[key] ?? []), peer];
  };
  return [
    keyFileFlag(options),
    option(
      '-ssl --ssl PASSWORD',
      anyText,
      'Encrypt lists with AES. Filters apply in flag order',
      (password) => addFilter({ kind: 'aes', password }),
    ),
    toggle('-lz4 --lz4', 'Compress lists with LZ4', () => addFilter({ kind: 'lz4' })),
    option(
      '--trust PEER',
      nonEmpty,
      'List only clients whose ip:port and id are both named',
      addTo('trustedPeers'),
    ),
    option('--ban PEER', nonEmpty, 'Never list this ip:port or id. Repeatable', addTo('bannedPeers')),
  ];
}

/** Prints a line whenever an endpoint joins the list or leaves it. */
function printChanges(kb: KnowledgeBase, prefix: string, printer: Printer): void {
  const listed = new Set<string>();
  kb.subscribe(
    (name, value) => {
      const endpoint = name.slice(prefix.length);
      if (value === undefined) {
        if (listed.delete(endpoint)) printer.result(`left ${endpoint}\n`);
      } else if (!listed.has(endpoint)) {
        listed.add(endpoint);
        printer.result(`joined ${endpoint}\n`);
      }
    },
    { prefix },
  );
}

export async function main(args: string[]): Promise<void> {
  const printer = new Printer();
  const hosts: string[] = [];
  const transport: RegistryServerOptions = { type: 'registry-server', hosts };
  // A client that cannot be reached is reported, but is no failure of the server.
  const options: KnowledgeBaseOptions = {
    transport,
    onError: (error) => printer.diagnostic(describeError(error)),
  };
  let duration = Infinity;
  const runFlags = [
    option('-w --wait SECONDS', decimal(0), 'Stop after this long. Default: at Ctrl-C', (seconds) => {
      duration = seconds;
    }),
    option('-f --logfile FILE', anyText, 'Append all output to a file too', (path) => printer.copyTo(path)),
    configFileFlag,
  ];
  const command = {
    usage: 'karlet registry [FLAGS]',
    description:
      "Keeps a list of the agents that register, and sends it to each of them, as MADARA's madara_registry does. " +
      'Prints a line when one joins or leaves.',
    groups: [
      { title: 'Server', flags: serverFlags(hosts, transport) },
      { title: 'Messages', flags: messageFlags(options) },
      { title: 'Filters and security', flags: protectionFlags(options) },
      { title: 'Running', flags: runFlags },
    ],
  };
  if (!parseCommandLine(command, args)) return;
  if (hosts.length === 0) hosts.push(USUAL_HOST);

  const library = await import('../../index.js');
  const { endpointPrefix } = await import('../../library/directory.js');
  const kb = await library.KnowledgeBase.create(options).catch((error) => {
    throw error instanceof RangeError ? new UsageError(error.message) : error;
  });
  try {
    printChanges(kb, endpointPrefix(options.domain ?? 'KaRL'), printer);
    await interruptible((signal) => {
      printer.diagnostic(`Listening on ${kb.address}\n`);
      return pause(duration, signal);
    });
  } finally {
    await kb.close();
  }
}
