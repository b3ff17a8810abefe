import { isIPv4 } from 'node:net';

/** An IPv4 address and port. MADARA's UDP transports know no other kind. */
export interface Endpoint {
  address: string;
  port: number;
}

const MAX_PORT = 65535;

/** Splits `host:port` and checks its form, without looking the host up. */
export function parseEndpoint(entry: string): Endpoint {
  const refuse = (cause: string) => new Error(`bad address '${entry}': ${cause}`);
  if (String(entry).split(':').length > 2)
    throw refuse('expected an IPv4 address or a host name, then :port');
  const [, address, digits] = /^([\w.-]+):(\d+)$/.exec(entry) ?? [];
  if (address === undefined) throw refuse('expected host:port, such as 127.0.0.1:41000');
  const port = Number(digits);
  if (port > MAX_PORT) throw refuse(`the highest port is ${MAX_PORT}`);
  // The resolver would take '10.1' or '010.0.0.1' and reach an address that was not meant.
  if (/^[\d.]+$/.test(address) && !isIPv4(address)) throw refuse(`${address} is not an IPv4 address`);
  return { address, port };
}

/** Parses `host:port` and turns a host name into its first IPv4 address. */
export async function resolveEndpoint(entry: string): Promise<Endpoint> {
  const { address, port } = parseEndpoint(entry);
  if (isIPv4(address)) return { address, port };
  const { lookup } = await import('node:dns/promises');
  try {
    return { address: (await lookup(address, { family: 4 })).address, port };
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`bad address '${entry}': found no IPv4 address for ${address} (${code})`, { cause });
  }
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return `${address}:${port}`;
}

export function isLoopback({ address }: Endpoint): boolean {
  return address.startsWith('127.');
}
