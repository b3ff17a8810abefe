// From flags to a plan.

import { basename } from 'node:path';
import { DEFAULT_GROUP, ddsPointer, type TransportChoice } from '../../kats/network.js';
import { EXIT_BAD_FLAG, PlanError, type Step } from '../../kats/plan.js';
import type { Reading } from '../../kats/transport-file.js';
import type { TransportOptions } from '../../transport/transport.js';
import type { Request, Tool } from './flags.js';

/** By the original's numbers. */
const TRANSPORTS = ['none', 'OpenSplice', 'NDDS', 'tcp', 'udp', 'multicast', 'broadcast'];

/** `-9` names a kind, and `given` or the transport file has the addresses. */
export async function chooseTransport(
  { transportNumber, transportFile }: Request,
  given: TransportOptions | undefined,
  reading: Reading,
): Promise<TransportChoice | undefined> {
  const fromFile = transportFile
    ? (await import('../../kats/transport-file.js')).readTransportFile(transportFile, reading)
    : undefined;
  const choice = given ?? fromFile;
  const type = TRANSPORTS[transportNumber ?? -1];
  if (type === undefined) return choice;
  if (type === 'none') return type;
  if (type === 'OpenSplice' || type === 'NDDS') {
    reading.warn(`-9 ${transportNumber}: ${ddsPointer(type)}`);
    return choice;
  }
  if (typeof choice === 'object' && choice.type === type) return choice;
  if (type === 'multicast' && !given) return { type, hosts: [DEFAULT_GROUP] };
  throw new PlanError(`-9 ${transportNumber} needs its addresses: give --${type} HOST:PORT`, EXIT_BAD_FLAG);
}

export async function planOf(
  tool: Tool,
  request: Request,
  operands: string[],
  reading: Reading,
): Promise<Step> {
  const {
    executable,
    args = [],
    environment = {},
    directory,
    exitCode = 0,
    print,
    file,
    parallel,
    ...rest
  } = request;
  const missing = (what: string) => new PlanError(`'kats ${tool}' needs ${what}`, EXIT_BAD_FLAG);
  const name = request.name || tool;
  switch (tool) {
    case 'process': {
      const [program, ...more] = executable === undefined ? operands : [executable, ...operands];
      if (!program) throw missing('a program: give -x PROGRAM, or put it after --');
      const command = { executable: program, args: [...args, ...more], environment, directory };
      return { ...rest, name: request.name || basename(program), kind: tool, command };
    }
    case 'sleep':
      if (request.delay === undefined) throw missing('a time: give -l SECONDS');
      return { ...rest, name, kind: tool, exitCode };
    case 'observer':
      return { ...rest, name, kind: tool, print };
    case 'batch': {
      const [path, another] = file === undefined ? operands : [file, ...operands];
      if (path === undefined || another !== undefined) throw missing('one batch file: give -f FILE');
      return (await import('../../kats/batch-file.js')).readBatchFile(path, rest, !!parallel, reading);
    }
  }
}
