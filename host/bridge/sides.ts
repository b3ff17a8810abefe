// What a bridge can join: a transport, or a board at the end of a serial line.

import type { Duplex } from 'node:stream';
import { loadEngine } from '../engine/engine.js';
import { replyOn } from '../keys/connect.js';
import { Agent } from '../library/agent.js';
import { resolveConfig } from '../library/config.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { machineServices } from '../library/services.js';
import { SerialLink } from '../serial/link.js';
import { openTransport } from '../transport/open.js';
import type { Directory, Transport, TransportOptions } from '../transport/transport.js';
import type { BridgeEnd } from './bridge.js';

export type NetworkOptions = Pick<KnowledgeBaseOptions, 'domain' | 'queueLength' | 'maxFragmentSize'> & {
  transport: TransportOptions;
  onError(error: Error): void;
};

/** A registry lists the bridge itself, so it gets an agent of its own to register as. */
async function directoryFor(domain: string | undefined): Promise<Directory> {
  const { createDirectory } = await import('../registry/directory.js');
  return createDirectory(new Agent(await loadEngine('v8'), { domain }));
}

export async function joinNetwork(
  end: Pick<BridgeEnd, 'connect'> & { receive(datagram: Uint8Array, source?: string): void },
  options: NetworkOptions,
): Promise<Transport> {
  const sizes = { queueLength: options.queueLength, maxFragmentSize: options.maxFragmentSize };
  const { queueLength, maxFragmentSize } = resolveConfig(sizes, machineServices.entropy);
  const transport = await openTransport(
    options.transport,
    { receive: end.receive, error: options.onError, directory: () => directoryFor(options.domain) },
    { queueLength },
  );
  end.connect({
    mtu: maxFragmentSize,
    queueLength,
    send: (datagram) => transport.send(datagram),
    reply: replyOn(transport, options.transport.type),
  });
  return transport;
}

/** What `karlet build` gives an agent unless told otherwise. */
export function usualQueueLength(memoryBytes: number, mtu: number): number {
  return Math.max(memoryBytes >> 2, mtu);
}

/** Joins a board from its first status until `stream` closes. */
export function joinBoard(end: BridgeEnd, stream: Duplex, queueLength?: number): SerialLink {
  const link = new SerialLink(stream);
  let memoryBytes: number | undefined;
  const connect = () => {
    const { mtu } = link;
    if (mtu === undefined || memoryBytes === undefined) return;
    end.connect({
      mtu,
      queueLength: queueLength ?? usualQueueLength(memoryBytes, mtu),
      send: (datagram) => link.send(datagram),
    });
  };
  link.on('datagram', end.receive).on('status', (status) => {
    memoryBytes = status.memoryBytes;
    connect();
  });
  link.once('ready', () => {
    connect();
    // Asking only saves waiting for the board's next periodic status, so a failure needs no report.
    if (memoryBytes === undefined) link.status().catch(() => {});
  });
  stream.once('close', () => end.connect(undefined));
  return link;
}
