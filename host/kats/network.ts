// Which transport a participant gets.

import type { KnowledgeBaseOptions } from '../library/options.js';
import { isTransportType } from '../transport/open.js';
import type { TransportOptions } from '../transport/transport.js';
import { Exchange } from './exchange.js';

/** With `'none'`, knowledge stays within the process. */
export type TransportChoice = TransportOptions | 'none';

export const DEFAULT_DOMAIN = 'KATS';
const DEFAULT_HOST = 'localhost';
export const DEFAULT_GROUP = '239.255.0.1:4150';

/** What to tell whoever names OpenSplice or NDDS. */
export function ddsPointer(product: string): string {
  const dds = isTransportType('dds') ? ' For Cyclone DDS, use --dds or <type>DDS</type>.' : '';
  return (
    `${product} is a commercial DDS product, which karlet does not link, so the default is kept: multicast on ` +
    `${DEFAULT_GROUP}.${dds} For other addresses, use --multicast or --udp, or that <type> and a <host> for each`
  );
}

/** With no choice made it uses the default group, and on a machine with no network, loopback. */
export async function openExchange(
  choice: TransportChoice | undefined,
  options: KnowledgeBaseOptions,
  warn: (text: string) => void,
): Promise<Exchange> {
  const open = (transport: TransportOptions | undefined): Promise<Exchange> =>
    Exchange.open({
      ...options,
      domain: options.domain ?? DEFAULT_DOMAIN,
      hostName: options.hostName ?? DEFAULT_HOST,
      transport,
    });
  if (choice !== undefined) return open(choice === 'none' ? undefined : choice);
  const group = { type: 'multicast', hosts: [DEFAULT_GROUP] } as const;
  try {
    return await open(group);
  } catch (error) {
    const exchange = await open({ ...group, interface: '127.0.0.1' }).catch(() => Promise.reject(error));
    warn(`no network carries ${DEFAULT_GROUP}, so only this machine takes part`);
    return exchange;
  }
}
