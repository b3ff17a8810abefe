import type { NetworkOptions } from '../../bridge/sides.js';
import { describeError, UsageError } from '../errors.js';
import type { Run } from '../run/run.js';

const ALWAYS = ['log', 'onError', 'transport', 'queueLength', 'maxFragmentSize', 'domain'];

/**
 * The network that a run's flags describe, for datagrams that bypass a knowledge base. A setting that only a
 * knowledge base would honour is refused, unless it is in `honoured`: ignoring one could send secrets in the clear.
 */
export function networkOptions(
  { options, printer }: Run,
  subject: string,
  honoured: readonly string[] = [],
): NetworkOptions | undefined {
  const [stray] =
    Object.entries(options).find(
      ([name, value]) => value !== undefined && ![...ALWAYS, ...honoured].includes(name),
    ) ?? [];
  if (stray) {
    throw new UsageError(
      `the ${stray.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)} setting does not apply to ${subject}`,
    );
  }
  const { transport, domain, queueLength, maxFragmentSize } = options;
  return (
    transport && {
      transport,
      domain,
      queueLength,
      maxFragmentSize,
      onError: (error) => printer.diagnostic(describeError(error)),
    }
  );
}
