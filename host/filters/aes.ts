// MADARA's AES-256-CBC. Every message has the same IV and none is authenticated.

import type * as NodeCrypto from 'node:crypto';
import { createRequire } from 'node:module';
import { cannotDecrypt, type Framing, type Stage } from './buffer-filter.js';

const CIPHER = 'aes-256-cbc';
export const KEY_BYTES = 32;
const IV_BYTES = 16;

const DERIVATIONS = {
  header: { hash: 'sha256', rounds: 10_000, salt: Buffer.from('ef47a4192dede470', 'hex') },
  bare: { hash: 'sha1', rounds: 5, salt: Buffer.alloc(8) },
};

/** The key, then the IV, by OpenSSL's `EVP_BytesToKey`, which Node does not expose. */
function derive(crypto: typeof NodeCrypto, password: string, framing: Framing): Buffer {
  const { hash, rounds, salt } = DERIVATIONS[framing];
  const digests: Buffer[] = [];
  while (Buffer.concat(digests).length < KEY_BYTES + IV_BYTES) {
    let digest: Buffer = Buffer.concat([...digests.slice(-1), Buffer.from(password), salt]);
    for (let round = 0; round < rounds; ++round) digest = crypto.createHash(hash).update(digest).digest();
    digests.push(digest);
  }
  return Buffer.concat(digests, KEY_BYTES + IV_BYTES);
}

export function aesStage(secret: string | Uint8Array): Stage {
  const crypto: typeof NodeCrypto = createRequire(import.meta.url)('node:crypto');
  const material = (framing: Framing): [key: Buffer, iv: Buffer] => {
    const bytes =
      typeof secret === 'string'
        ? derive(crypto, secret, framing)
        : Buffer.concat([secret], KEY_BYTES + IV_BYTES);
    return [bytes.subarray(0, KEY_BYTES), bytes.subarray(KEY_BYTES)];
  };
  const keys = { header: material('header'), bare: material('bare') };
  return {
    kind: 'aes',
    encode(bytes, framing) {
      const cipher = crypto.createCipheriv(CIPHER, ...keys[framing]);
      return Buffer.concat([cipher.update(bytes), cipher.final()]);
    },
    decode(bytes, _limit, framing) {
      const decipher = crypto.createDecipheriv(CIPHER, ...keys[framing]);
      try {
        return Buffer.concat([decipher.update(bytes), decipher.final()]);
      } catch {
        throw cannotDecrypt();
      }
    },
  };
}
