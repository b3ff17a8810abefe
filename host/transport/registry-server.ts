import { checkKeys, checkNumber } from '../options/checks.js';
import { resolveHosts } from './endpoint.js';
import { Roster } from './registry-roster.js';
import {
  checkMaxEndpoints,
  checkPeriod,
  openDirectory,
  openRegistrySocket,
  withTimer,
} from './registry-socket.js';
import type { RegistryServerOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

/** A newcomer brings the next list forward to this soon. Those that start together share one list. */
const WELCOME_MS = 100;

/** A registry server: notes who registers, and sends the list to all of them. */
export async function open(
  options: RegistryServerOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  checkKeys('a registry server', options, ['type', 'hosts', 'period', 'expiry', 'maxEndpoints']);
  const period = checkPeriod(options.period ?? 1);
  const expiry = checkNumber('expiry', options.expiry ?? 2, 0.001);
  const roster = new Roster(checkMaxEndpoints(options.maxEndpoints), expiry * 1e9, handlers.error);
  const need = 'a registry server needs a list of hosts that starts with its own host:port';
  const hosts = await resolveHosts(options.hosts, need);
  const directory = await openDirectory(handlers);
  let welcome: NodeJS.Timeout | undefined;
  let isClosed = false;

  const publish = (): void => {
    clearTimeout(welcome);
    welcome = undefined;
    if (isClosed) return;
    const expired = roster.expire(directory.now());
    socket.setPeers(roster.recipients(hosts.slice(1)));
    try {
      directory.forget(expired);
      directory.publish(roster.entries());
    } catch (error) {
      handlers.error(error as Error);
    }
  };
  const receive = (datagram: Uint8Array, source = ''): void => {
    if (directory.admits(datagram, source) && roster.hear(source, directory.now())) {
      welcome ??= setTimeout(publish, WELCOME_MS).unref();
    }
  };
  const socket = await openRegistrySocket(hosts, { ...handlers, receive }, tuning);
  socket.setPeers(hosts.slice(1));
  const transport = withTimer(socket, period, publish);
  return {
    ...transport,
    close() {
      isClosed = true;
      return transport.close();
    },
  };
}
