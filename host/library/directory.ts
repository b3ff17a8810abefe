// The registry's messages: a bare header registers, and a list is one integer for each endpoint.

import { Codec } from '../engine/core-codec.js';
import { admitsHeader } from '../engine/core-registry.js';
import type { Directory } from '../transport/transport.js';
import type { Agent, Message } from './agent.js';

const REGISTRATION_TYPE = 3;
const FULL_HEADER_BYTES = 141n;

export function endpointPrefix(domain: string): string {
  return `domain.${domain}.endpoints.`;
}

export function createDirectory(agent: Agent): Directory {
  const { config, sealing, services, variables } = agent;
  const codec = new Codec(agent.core);
  const prefix = endpointPrefix(config.domain);
  const sealed = (datagram: Uint8Array) => sealing?.core.seal(datagram) ?? datagram;

  return {
    now: services.monotonicTime,

    // Always the full header, for its domain, and never filtered: that is what MADARA's servers read.
    registration: () =>
      sealed(
        codec.encodeHeader({
          kind: 'full',
          dialect: config.dialect,
          size: FULL_HEADER_BYTES,
          domain: config.domain,
          originator: config.id,
          type: REGISTRATION_TYPE,
          updates: 0,
          quality: 0,
          clock: variables.clock,
          timestamp: BigInt(
            Math.floor(config.dialect === '1.3-be' ? services.unixTime() : services.monotonicTime()),
          ),
          ttl: 0,
          index: 0,
          totalSize: 0n,
        }),
      ),

    greeting: sealing && (() => sealing.core.greeting()),

    admits(datagram, source) {
      const plain = sealing ? sealing.open(datagram, source) : datagram;
      return plain !== undefined && admitsHeader(agent.core, codec, plain, source);
    },

    // Observing costs a copy of every record, so it is on only for what a server sends.
    receiveList(datagram, source) {
      const endpoints: string[] = [];
      const stop = agent.messages.add(({ records }: Message) => {
        for (const [name] of records) if (name.startsWith(prefix)) endpoints.push(name.slice(prefix.length));
      });
      try {
        agent.receive(datagram, source);
      } finally {
        stop();
      }
      return endpoints.length > 0 ? endpoints : undefined;
    },

    publish(endpoints) {
      const mode = agent.modeFor(undefined);
      for (const [endpoint, heard] of endpoints) {
        variables.set(prefix + endpoint, BigInt(Math.floor(heard)), mode, undefined);
      }
      agent.settle(undefined);
    },

    forget(endpoints) {
      for (const endpoint of endpoints) variables.delete(prefix + endpoint);
      agent.notify();
    },
  };
}
