import { Sealed } from '../../assembly/wire/sealed.js';
import { isHandshake } from '../engine/core-seal.js';
import type { Layer } from './layer.js';

const TAG_BYTES = 16;

/** Names what a sealed datagram has in clear. There is no layer inside it to go on to. */
export function nameSealed(layer: Layer): undefined {
  const { bytes } = layer;
  const stated = bytes.readBigUInt64LE();
  layer.field(8, 'filter length', stated);
  layer.field(8, 'filter', bytes.toString('latin1', 8, 12), 'ChaCha20-Poly1305');
  layer.field(4, 'filter version', BigInt(bytes.readUInt32LE(16)));
  if (bytes.length < Sealed.Overhead || stated !== BigInt(layer.left)) {
    layer.problem('the sealed data is cut short, or has the wrong length', 0);
    layer.rest('unread');
    return;
  }
  layer.field(Sealed.Nonce - Sealed.KeyId, 'key id');
  layer.field(Sealed.Session - Sealed.Nonce, 'nonce');
  layer.field(layer.left - TAG_BYTES, isHandshake(bytes) ? 'sealed handshake' : 'sealed payload');
  layer.rest('tag');
}
