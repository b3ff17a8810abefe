import { checkInteger, checkKeys } from '../options/checks.js';
import { bindSocket } from './bind.js';
import { DatagramTransport } from './datagram-socket.js';
import { badAddress, formatEndpoint, isMulticast, isVersion6, resolveShared } from './endpoint.js';
import { findInterface } from './interfaces.js';
import type { MulticastOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

/** The system selects an IPv4 interface by its address, and an IPv6 one by its zone. */
function interfaceSelector(wanted: string, isIPv6: boolean): string {
  const [{ name, address, scopeid }] = findInterface(wanted, isIPv6 ? 'IPv6' : 'IPv4');
  return isIPv6 ? `::%${process.platform === 'win32' ? scopeid : name}` : address;
}

/** UDP multicast: joins a group and sends to it. Agents on one machine hear each other, and themselves. */
export async function open(
  options: MulticastOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  checkKeys('a multicast transport', options, ['type', 'hosts', 'interface', 'multicastTtl']);
  const ttl = checkInteger('multicastTtl', options.multicastTtl ?? 1, 0, 255);
  const need = 'multicast needs a list of hosts that starts with the group, such as 239.255.0.1:4150';
  const group = await resolveShared(options.hosts, need);
  if (!isMulticast(group)) {
    throw badAddress(group, 'a multicast group is from 224.0.0.0 to 239.255.255.255, or in ff00::/8');
  }
  const isIPv6 = isVersion6(group);
  const [address = '', zone] = group.address.split('%');
  const wanted = options.interface ?? zone;
  const selector = wanted === undefined ? undefined : interfaceSelector(wanted, isIPv6);

  const socket = await bindSocket({ address: isIPv6 ? '::' : '0.0.0.0', port: group.port }, tuning, {
    name: formatEndpoint(group),
    reuseAddr: true,
    ipv6Only: isIPv6,
    prepare(bound) {
      bound.addMembership(address, selector);
      if (selector) bound.setMulticastInterface(selector);
      bound.setMulticastTTL(ttl);
      bound.setMulticastLoopback(true);
    },
  });
  return new DatagramTransport(socket, [{ address, port: group.port }], handlers, tuning);
}
