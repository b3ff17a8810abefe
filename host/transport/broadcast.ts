import { checkKeys } from '../options/checks.js';
import { bindSocket } from './bind.js';
import { DatagramTransport } from './datagram-socket.js';
import {
  badAddress,
  type Endpoint,
  formatEndpoint,
  isMulticast,
  isVersion6,
  resolveShared,
} from './endpoint.js';
import { broadcastAddress, findInterface } from './interfaces.js';
import type { BroadcastOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

const EVERYONE = '255.255.255.255';

/** Routing decides where a broadcast leaves, so an interface is chosen by addressing its subnet. */
function onInterface(shared: Endpoint, wanted: string): Endpoint {
  const addresses = findInterface(wanted, 'IPv4');
  if (shared.address === EVERYONE) return { address: broadcastAddress(addresses[0]), port: shared.port };
  const choices = addresses.map(broadcastAddress);
  if (choices.includes(shared.address)) return shared;
  throw badAddress(shared, `the broadcast address of ${wanted} is ${choices.join(' or ')}`);
}

/** UDP broadcast: listens on a port that all agents share, and sends to it on every machine of a subnet. */
export async function open(
  options: BroadcastOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  checkKeys('a broadcast transport', options, ['type', 'hosts', 'interface']);
  const need = "broadcast needs a list of hosts that starts with the subnet's, such as 192.168.1.255:15000";
  const shared = await resolveShared(options.hosts, need);
  if (isVersion6(shared)) throw badAddress(shared, 'IPv6 has no broadcast; use multicast');
  if (isMulticast(shared)) throw badAddress(shared, 'that is a multicast group');
  const target = options.interface === undefined ? shared : onInterface(shared, options.interface);

  const socket = await bindSocket({ address: '0.0.0.0', port: shared.port }, tuning, {
    name: formatEndpoint(shared),
    reuseAddr: true,
    prepare: (bound) => bound.setBroadcast(true),
  });
  return new DatagramTransport(socket, [target], handlers, tuning);
}
