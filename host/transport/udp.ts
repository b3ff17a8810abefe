import { bindSocket } from './bind.js';
import { DatagramTransport } from './datagram-socket.js';
import { listeningEndpoint, resolveHosts } from './endpoint.js';
import type { Transport, TransportHandlers, TransportTuning, UdpOptions } from './transport.js';

/** UDP unicast: listens on the first host's port and sends to each of the other hosts. */
export async function open(
  options: UdpOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  const need = "UDP needs a list of hosts that starts with this agent's own host:port";
  const hosts = await resolveHosts(options.hosts, need);
  const socket = await bindSocket(listeningEndpoint(hosts), tuning);
  return new DatagramTransport(socket, hosts.slice(1), handlers, tuning);
}
