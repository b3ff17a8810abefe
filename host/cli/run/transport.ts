import { option, toggle } from '../flags/flag.js';
import { anyText, byteCount, integer, nonEmpty, oneOf } from '../flags/values.js';
import type { Run, RunPart } from './run.js';
import { socketFlags } from './sockets.js';

export function transportPart(run: Run): RunPart {
  const { options, printer } = run;
  const sockets = socketFlags(run);
  return {
    title: 'Transport',
    flags: [
      ...sockets.flags,
      option(
        '-d --domain NAME',
        anyText,
        'The domain to send and listen in. Default KaRL',
        run.set('domain'),
      ),
      option(
        '-o --host NAME',
        anyText,
        "The first part of the id. Default: the machine's name",
        run.set('hostName'),
      ),
      option('--id ID', nonEmpty, 'The whole id. Default: -o, a colon and 32 random digits', run.set('id')),
      option(
        '-q --queue-length BYTES',
        byteCount,
        'The largest message. Default 500000',
        run.set('queueLength'),
      ),
      option(
        '--max-fragment-size BYTES',
        byteCount,
        'Split longer messages. Default 62000',
        run.set('maxFragmentSize'),
      ),
      option(
        '-fql --fragment-queue-length N',
        integer(1),
        'Unfinished messages kept for each sender. Default 100',
        run.set('fragmentQueueLength'),
      ),
      toggle('-r --reduced', 'Send the reduced header', () => run.set('reducedHeader')(true)),
      option(
        '--dialect NAME',
        oneOf('1.5', '1.3-le', '1.3-be'),
        'The protocol to send: 1.5 (default), 1.3-le or 1.3-be',
        run.set('dialect'),
      ),
    ],
    configure: sockets.configure,
    attach(kb) {
      if (options.transport) printer.debug(`Listening on ${kb.address} as ${kb.id}`);
    },
  };
}
