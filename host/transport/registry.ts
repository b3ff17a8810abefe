import { setTimeout as sleep } from 'node:timers/promises';
import { checkKeys } from '../options/checks.js';
import { formatEndpoint, parseEndpoint, resolveHosts } from './endpoint.js';
import { Destinations } from './registry-destinations.js';
import {
  checkMaxEndpoints,
  checkPeriod,
  openDirectory,
  openRegistrySocket,
  withTimer,
} from './registry-socket.js';
import type { RegistryOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

/** Three registrations in a row can be lost before a server's usual 2 s run out. */
const USUAL_PERIOD = 0.5;
/** With a key, sending waits this long after the first list, for its endpoints' handshakes. */
const HANDSHAKE_MS = 100;

/** A registry client: registers with its servers, and sends to the endpoints that they list. */
export async function open(
  options: RegistryOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  checkKeys('a registry transport', options, ['type', 'hosts', 'period', 'maxEndpoints']);
  const period = checkPeriod(options.period ?? USUAL_PERIOD);
  const limit = checkMaxEndpoints(options.maxEndpoints);
  const need =
    "a registry client needs a list of hosts: this agent's own host:port, then at least one server";
  const hosts = await resolveHosts(options.hosts, need);
  const servers = new Map(hosts.slice(1).map((server) => [formatEndpoint(server), server]));
  if (servers.size === 0) throw new TypeError(need);
  const directory = await openDirectory(handlers);

  let hasHeard = false;
  let handshakes: Promise<void> | undefined;

  const receive = (datagram: Uint8Array, source = ''): void => {
    const server = servers.get(source);
    if (!server) {
      handlers.receive(datagram, source);
      return;
    }
    const list = directory.receiveList(datagram, source);
    // With a key, a server refuses the first registration, and challenges its sender.
    if (directory.greeting && !hasHeard) register();
    hasHeard = true;
    if (!list) return;
    const dropped = destinations.replace(server, list);
    if (directory.greeting) {
      socket.announce(directory.greeting(), destinations.all());
      handshakes ??= sleep(HANDSHAKE_MS);
      void handshakes.then(() => socket.setPeers(destinations.all()));
    } else {
      socket.setPeers(destinations.all());
    }
    directory.forget(dropped);
  };
  const socket = await openRegistrySocket(hosts, { ...handlers, receive }, tuning);
  const destinations = new Destinations(parseEndpoint(socket.address), limit, handlers.error);
  socket.awaitPeers(`no list came from the registry at ${[...servers.keys()].join(' or ')}`);

  const register = () => socket.announce(directory.registration(), [...servers.values()]);
  register();
  return withTimer(socket, period, register);
}
