// The flags for filters and quality of service.

import type { BufferFilter } from '../../index.js';
import { describeError } from '../errors.js';
import { option, toggle } from '../flags/flag.js';
import { anyText, byteCount, decimal, integer, nonEmpty, oneOf } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

export function qosPart(run: Run): RunPart {
  const { options, printer } = run;
  const addFilter = (filter: BufferFilter): void => {
    options.filters = [...(options.filters ?? []), filter];
  };
  const addTo = (key: 'readDomains' | 'trustedPeers' | 'bannedPeers') => (name: string) => {
    options[key] = [...(options[key] ?? []), name];
  };
  const turnOn = (key: 'noSending' | 'noReceiving' | 'sendHistory') => () => run.set(key)(true);
  const histories = new Map<string, number>();
  let historyCapacity = 100;
  const ttl = integer(0, 255);

  return {
    title: 'Filters and quality of service',
    flags: [
      option(
        '-ssl --ssl PASSWORD',
        anyText,
        'Encrypt messages with AES. Filters apply in flag order',
        (password) => addFilter({ kind: 'aes', password }),
      ),
      toggle('-lz4 --lz4', 'Compress messages with LZ4', () => addFilter({ kind: 'lz4' })),
      option('--ttl N', ttl, 'Let N - 1 relays pass each message on', run.set('rebroadcastTtl')),
      option(
        '--relay-ttl N',
        ttl,
        'Relay messages whose TTL is from 2 to N',
        run.set('participantRebroadcastTtl'),
      ),
      option(
        '--read-domain NAME',
        anyText,
        'Hear this domain instead of -d. Repeatable',
        addTo('readDomains'),
      ),
      option(
        '--trust PEER',
        nonEmpty,
        'Hear only peers whose ip:port and id are both listed',
        addTo('trustedPeers'),
      ),
      option('--ban PEER', nonEmpty, 'Never hear this ip:port or id. Repeatable', addTo('bannedPeers')),
      option(
        '--deadline SECONDS',
        decimal(),
        'Reject older messages. Needs a shared clock',
        run.set('deadline'),
      ),
      option(
        '--max-send-bandwidth BYTES',
        byteCount,
        'A limit on bytes sent in a second',
        run.set('maxSendBandwidth'),
      ),
      option(
        '--max-total-bandwidth BYTES',
        byteCount,
        'The same, counting bytes received too',
        run.set('maxTotalBandwidth'),
      ),
      option('-p --drop-rate FRACTION', decimal(0), 'Drop this share of messages', run.set('packetDropRate')),
      option(
        '--drop-type TYPE',
        oneOf('deterministic', 'probabilistic'),
        'deterministic (default) or probabilistic',
        run.set('packetDropType'),
      ),
      option(
        '--drop-burst N',
        integer(1),
        'Messages in a row that each drop takes',
        run.set('packetDropBurst'),
      ),
      option('--send-hz HZ', decimal(0), 'The most datagrams sent in a second', run.set('maxSendHertz')),
      option('--slack-time SECONDS', decimal(0), 'A pause after each fragment', run.set('slackTime')),
      option(
        '--resend-attempts N',
        integer(-1),
        'Further tries of a failed send. Default 10',
        run.set('resendAttempts'),
      ),
      option(
        '-rhz --read-hz HZ',
        decimal(),
        'The most datagrams read in a second. Default 0, no limit',
        run.set('readHertz'),
      ),
      toggle('--no-sending', 'Send and relay nothing', turnOn('noSending')),
      toggle('--no-receiving', 'Ignore what arrives', turnOn('noReceiving')),
      option('--history NAME', nonEmpty, 'Keep the last values of a variable. Repeatable', (name) =>
        histories.set(name, historyCapacity),
      ),
      option(
        '--history-capacity N',
        integer(1, 2 ** 24),
        'How many, for later --history. Default 100',
        (count) => {
          historyCapacity = count;
        },
      ),
      toggle('--send-history', 'Send each of those values, not only the newest', turnOn('sendHistory')),
      option(
        '--on-receive LOGIC',
        anyText,
        'Run after each received message and each send',
        run.set('onDataReceivedLogic'),
      ),
      option(
        '-tdp --transport-debug-prefix PREFIX',
        nonEmpty,
        'Keep packet counters under this prefix',
        run.set('debugPrefix'),
      ),
    ],

    configure() {
      const { onError } = options;
      // Anyone can send an unreadable datagram, so that is reported but does not fail the run.
      options.onError = (error) =>
        error.name === 'FilterError' ? printer.diagnostic(describeError(error)) : onError?.(error);
    },

    attach(kb) {
      for (const [name, capacity] of histories) kb.setHistoryCapacity(name, capacity);
    },
  };
}
