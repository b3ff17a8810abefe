import { bindSocket, DatagramTransport } from './datagram-socket.js';
import { formatEndpoint, isLoopback, resolveEndpoint } from './endpoint.js';
import type { Transport, TransportHandlers, TransportTuning, UdpOptions } from './transport.js';

/** UDP unicast: listens on the first host's port and sends to each of the other hosts. */
export async function open(
  { hosts }: UdpOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  const [own, ...peers] = Array.isArray(hosts) ? await Promise.all(hosts.map(resolveEndpoint)) : [];
  if (!own) throw new TypeError("UDP needs a list of hosts that starts with this agent's own host:port");
  const portless = peers.find((peer) => peer.port === 0);
  if (portless) throw new Error(`bad address '${formatEndpoint(portless)}': a peer's port cannot be 0`);

  // MADARA always listens on every interface. An agent that names only loopback stays off the network.
  const address = [own, ...peers].every(isLoopback) ? own.address : '0.0.0.0';
  const socket = await bindSocket({ address, port: own.port }, tuning);
  return new DatagramTransport(socket, peers, handlers, tuning);
}
