import { isIPv4, isIPv6, SocketAddress } from 'node:net';

/** An IP address, or a host name that is yet to be resolved, and a port. */
export interface Endpoint {
  address: string;
  port: number;
}

/** How a socket of both families spells an IPv4 address. */
export const MAPPED_PREFIX = '::ffff:';

const MAX_PORT = 65535;

export function badAddress(entry: string | Endpoint, reason: string, options?: ErrorOptions): Error {
  return new Error(
    `bad address '${typeof entry === 'object' ? formatEndpoint(entry) : entry}': ${reason}`,
    options,
  );
}

export function unmapped(address: string): string {
  return address.startsWith(MAPPED_PREFIX) && address.includes('.')
    ? address.slice(MAPPED_PREFIX.length)
    : address;
}

/** The spelling that the system gives a datagram's source, so that addresses can be compared as text. */
function canonicalIPv6(text: string): string {
  const [address, ...zone] = text.split('%');
  return unmapped([new SocketAddress({ address, family: 'ipv6' }).address, ...zone].join('%'));
}

/** Splits `host:port` or `[IPv6]:port` and checks its form, without looking the host up. */
export function parseEndpoint(entry: string): Endpoint {
  const [, name, bracketed = '', digits] = /^(?:([\w.-]+)|\[(.*)\]):(\d+)$/.exec(entry) ?? [];
  if (digits === undefined) {
    throw String(entry).split(':').length > 2
      ? badAddress(entry, 'an IPv6 address goes in brackets, such as [::1]:41000')
      : badAddress(String(entry), 'expected host:port, such as 127.0.0.1:41000');
  }
  const port = Number(digits);
  if (port > MAX_PORT) throw badAddress(entry, `the highest port is ${MAX_PORT}`);
  if (name === undefined) {
    if (!isIPv6(bracketed)) throw badAddress(entry, `${bracketed} is not an IPv6 address`);
    return { address: canonicalIPv6(bracketed), port };
  }
  // The resolver would take '10.1' or '010.0.0.1' and reach an address that was not meant.
  if (/^[\d.]+$/.test(name) && !isIPv4(name)) throw badAddress(entry, `${name} is not an IPv4 address`);
  return { address: name, port };
}

const ZMQ_SCHEMES = ['tcp', 'ipc', 'inproc', 'pgm', 'epgm'];

/** Splits `[scheme://]place`. With `tcp`, a `*` stands for every interface or for any port. */
export function parseZmqEndpoint(entry: string): { scheme: string; place: string } {
  const [, scheme = 'tcp', place = ''] = /^(?:(\w+):\/\/)?(.*)$/s.exec(entry) ?? [];
  if (!ZMQ_SCHEMES.includes(scheme))
    throw badAddress(entry, `ZeroMQ's schemes are ${ZMQ_SCHEMES.join(', ')}`);
  if (scheme !== 'tcp') return { scheme, place };
  const plain = place.replace(/^\*:/, '0.0.0.0:').replace(/:\*$/, ':0');
  parseEndpoint(plain);
  return { scheme, place: plain };
}

/** Parses an entry and looks its host up. IPv4 comes first, because MADARA knows nothing else. */
export async function resolveEndpoint(entry: string): Promise<Endpoint> {
  const endpoint = parseEndpoint(entry);
  if (isNumeric(endpoint)) return endpoint;
  const { lookup } = await import('node:dns/promises');
  const { address } = await lookup(endpoint.address, { verbatim: false }).catch((cause) => {
    throw badAddress(entry, `found no address for ${endpoint.address} (${cause.code})`, { cause });
  });
  return { address, port: endpoint.port };
}

/** Resolves a transport's hosts. `need` is the error if there are none. Only the first may have port 0. */
export async function resolveHosts(
  hosts: readonly string[],
  need: string,
): Promise<[Endpoint, ...Endpoint[]]> {
  const [first, ...others] = Array.isArray(hosts) ? await Promise.all(hosts.map(resolveEndpoint)) : [];
  if (!first) throw new TypeError(need);
  const portless = others.find((peer) => peer.port === 0);
  if (portless) throw badAddress(portless, "a peer's port cannot be 0");
  return [first, ...others];
}

/** Resolves the one address that all agents of a multicast or broadcast transport share. */
export async function resolveShared(hosts: readonly string[], need: string): Promise<Endpoint> {
  const [shared] = await resolveHosts(Array.isArray(hosts) ? hosts.slice(0, 1) : [], need);
  if (shared.port === 0) throw badAddress(shared, 'a shared port cannot be 0');
  return shared;
}

export function formatEndpoint(endpoint: Endpoint): string {
  return isVersion6(endpoint)
    ? `[${endpoint.address}]:${endpoint.port}`
    : `${endpoint.address}:${endpoint.port}`;
}

export function isVersion6({ address }: Endpoint): boolean {
  return address.includes(':');
}

export function isNumeric(endpoint: Endpoint): boolean {
  return isVersion6(endpoint) || isIPv4(endpoint.address);
}

export function isLoopback({ address }: Endpoint): boolean {
  return address.startsWith('127.') || address === '::1';
}

export function isMulticast({ address }: Endpoint): boolean {
  return /^(2(2[4-9]|3\d)\.|ff[\da-f]{2}:)/.test(address);
}

/** Where a unicast agent listens. MADARA takes every interface; naming only loopback stays off the network. */
export function listeningEndpoint(hosts: [Endpoint, ...Endpoint[]]): Endpoint {
  const [own] = hosts;
  if (hosts.every((host) => isLoopback(host) && isVersion6(host) === isVersion6(own))) return own;
  return { address: hosts.some(isVersion6) ? '::' : '0.0.0.0', port: own.port };
}
