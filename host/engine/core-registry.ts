import { Receipt } from '../../assembly/abi.js';
import type { Core } from './core.js';
import type { Codec } from './core-codec.js';

/** Whether a datagram starts with a full header that passes the core's checks of domain and trust. */
export function admitsHeader(core: Core, codec: Codec, datagram: Uint8Array, source: string): boolean {
  if (codec.decodeHeader(datagram)?.header.kind !== 'full') return false;
  const sourceLength = core.names.write(source);
  return core.exports.admitHeader(core.names.address, sourceLength) === Receipt.Nothing;
}
