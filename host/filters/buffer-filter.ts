/** A transformation of whole messages or files. Both ends need the same list, in the same order. */
export type BufferFilter =
  | { kind: 'lz4' }
  | { kind: 'aes'; password: string }
  /** A raw key of 1 to 32 bytes, filled with zeros. Its IV is zero. */
  | { kind: 'aes'; key: Uint8Array };

export type FilterKind = BufferFilter['kind'];

import type { Framing } from '../engine/core-imports.js';

export type { Framing };

/** One filter, ready to run. */
export interface Stage {
  readonly kind: FilterKind;
  encode(bytes: Uint8Array, framing: Framing): Uint8Array;
  decode(bytes: Uint8Array, limit: number, framing: Framing): Uint8Array;
}

export type FilterErrorCode = 'filter-mismatch' | 'cannot-decrypt' | 'damaged' | 'too-large';

/** Bytes that a list of filters cannot undo. */
export class FilterError extends Error {
  override readonly name = 'FilterError';
  readonly code: FilterErrorCode;

  /** @internal */
  constructor(code: FilterErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** A wrong key can give valid padding by chance. Callers that then find nonsense raise this too. */
export function cannotDecrypt(): FilterError {
  return new FilterError('cannot-decrypt', 'cannot decrypt: the password is wrong or the data is damaged');
}
