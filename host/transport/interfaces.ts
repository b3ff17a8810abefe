import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';

export type InterfaceAddress = NetworkInterfaceInfo & { name: string };

/** Every address of every interface that is up. */
export function interfaceAddresses(): InterfaceAddress[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses.map((address) => ({ ...address, name })),
  );
}

/** The addresses of one family that an interface, given by its name or by an address, has. */
export function findInterface(
  wanted: string,
  family: 'IPv4' | 'IPv6',
): [InterfaceAddress, ...InterfaceAddress[]] {
  const usable = interfaceAddresses().filter((entry) => entry.family === family);
  const [first, ...others] = usable.filter(({ name, address }) => name === wanted || address === wanted);
  if (first) return [first, ...others];
  const choices = usable.map(({ name, address }) => `${name} (${address})`).join(', ') || 'none';
  throw new Error(`bad interface '${wanted}': those that are up with an ${family} address are ${choices}`);
}

/** The broadcast address of an IPv4 interface's subnet. */
export function broadcastAddress({ address, netmask }: InterfaceAddress): string {
  const mask = netmask.split('.').map(Number);
  return address
    .split('.')
    .map((byte, index) => Number(byte) | (255 - (mask[index] ?? 0)))
    .join('.');
}
