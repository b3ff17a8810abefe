// What the registry's client and server share.

import { checkInteger } from '../options/checks.js';
import { bindSocket } from './bind.js';
import { DatagramTransport } from './datagram-socket.js';
import { badAddress, type Endpoint, isVersion6, listeningEndpoint } from './endpoint.js';
import type { Directory, Transport, TransportHandlers, TransportTuning } from './transport.js';

/** Each list goes to each endpoint, so a server's traffic grows with the square of this. */
const USUAL_ENDPOINTS = 256;
/** A list of this many IPv6 endpoints in the longest domain still fits a message of the default length. */
const MOST_ENDPOINTS = 4096;

export function checkMaxEndpoints(count = USUAL_ENDPOINTS): number {
  return checkInteger('maxEndpoints', count, 1, MOST_ENDPOINTS);
}

/** Returns milliseconds. */
export function checkPeriod(seconds: number): number {
  if (typeof seconds === 'number' && seconds >= 0.001 && seconds <= 86400) return seconds * 1000;
  throw new RangeError(`period must be from 0.001 to 86400 seconds, not ${seconds}`);
}

export async function openDirectory(handlers: TransportHandlers): Promise<Directory> {
  if (!handlers.directory) throw new TypeError('the registry needs a knowledge base');
  return handlers.directory();
}

/** A registry keeps to one family, because MADARA's clients cannot read an IPv6 endpoint. */
export async function openRegistrySocket(
  hosts: [Endpoint, ...Endpoint[]],
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<DatagramTransport> {
  const ipv6Only = isVersion6(hosts[0]);
  const stranger = hosts.find((host) => isVersion6(host) !== ipv6Only);
  if (stranger) throw badAddress(stranger, "a registry's hosts must be all IPv4 or all IPv6");
  const socket = await bindSocket(listeningEndpoint(hosts), tuning, { ipv6Only });
  return new DatagramTransport(socket, [], handlers, tuning);
}

/** The socket as a transport that also calls `tick` every `period` milliseconds, until it has closed. */
export function withTimer(socket: DatagramTransport, period: number, tick: () => void): Transport {
  const timer = setInterval(tick, period);
  return {
    address: socket.address,
    send: (datagram) => socket.send(datagram),
    reply: (datagram, source) => socket.reply(datagram, source),
    expectMore: () => socket.expectMore(),
    close: () => socket.close().finally(() => clearInterval(timer)),
  };
}
