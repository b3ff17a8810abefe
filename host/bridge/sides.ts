// What a bridge can join: a transport, or a board at the end of a serial line.

import type { Duplex } from 'node:stream';
import { usualQueueLength } from '../builder/defaults.js';
import { Codec } from '../engine/core-codec.js';
import { loadEngine } from '../engine/engine.js';
import { Agent } from '../library/agent.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { replyOn } from '../library/sealed-link.js';
import { SerialLink } from '../serial/link.js';
import { openTransport } from '../transport/open.js';
import type { Transport, TransportOptions } from '../transport/transport.js';
import type { BridgeEnd, Outlet } from './bridge.js';

export type NetworkOptions = Pick<KnowledgeBaseOptions, 'domain' | 'queueLength' | 'maxFragmentSize'> & {
  transport: TransportOptions;
  onError(error: Error): void;
};

/** While the transport is full or has no peer, the side counts as away, so messages wait for it. */
export async function joinNetwork(
  end: Pick<BridgeEnd, 'connect'> & { receive(datagram: Uint8Array, source?: string): void },
  { onError, ...options }: NetworkOptions,
): Promise<Transport> {
  // The bridge's own identity, for a registry to list and for DDS to name as the writer.
  const agent = new Agent(await loadEngine('v8'), options);
  const { id, domain, queueLength, maxFragmentSize } = agent.config;
  const codec = new Codec(agent.core);
  let isClosing = false;
  const transport = await openTransport(
    options.transport,
    {
      receive: end.receive,
      error: onError,
      drain() {
        end.connect(outlet);
        if (isClosing) end.connect(undefined);
      },
      directory: async () => (await import('../library/directory.js')).createDirectory(agent),
      summarize: (message) => codec.decodeHeader(message)?.header,
    },
    { id, domain, queueLength },
  );
  const outlet: Outlet = {
    mtu: maxFragmentSize,
    queueLength,
    reply: replyOn(transport, options.transport.type),
    send(datagram) {
      if (transport.send(datagram)) return true;
      end.connect(undefined);
      return false;
    },
  };
  end.connect(outlet);
  return {
    address: transport.address,
    send: (datagram) => transport.send(datagram),
    close() {
      isClosing = true;
      end.connect(undefined);
      return transport.close();
    },
  };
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
