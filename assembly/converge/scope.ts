// Which variables an agent keeps. A scope is a run of entries, each a length byte and some text.
// An empty scope keeps everything.

import { Converge } from '../abi';
import { isLocalName } from '../knowledge/variable';
import { equalBytes } from '../memory/bytes';
import { hash64 } from './version';

/** In a length byte: the text is a whole name, and not a prefix. */
export const WHOLE_NAME: u32 = 128;

/** This agent's scope, after a byte that holds its length. */
export const SCOPE: usize = memory.data(1 + Converge.ScopeBytes);

export class Scope {
  /** 0 for an empty one. */
  static hash: u64 = 0;
}

/** `scope` starts with its length. It may come from a peer, so no entry is read past its end. */
export function isInScope(scope: usize, name: usize, length: u32): bool {
  const end = scope + 1 + load<u8>(scope);
  if (end === ++scope) return true;
  while (scope < end) {
    const entry = <u32>load<u8>(scope++);
    const size = entry & ~WHOLE_NAME;
    const fits = entry & WHOLE_NAME ? length === size : length >= size;
    if (fits && scope + size <= end && equalBytes(scope, name, size)) return true;
    scope += size;
  }
  return false;
}

export function isKept(name: usize, length: u32): bool {
  return !isLocalName(name) && isInScope(SCOPE, name, length);
}

/** Adds a prefix, or with `WHOLE_NAME` a name. Returns false if there is no room. */
export function keep(text: usize, length: u32, kind: u32 = 0): bool {
  const used = <u32>load<u8>(SCOPE);
  if (length >= WHOLE_NAME || used + 1 + length > <u32>Converge.ScopeBytes) return false;
  store<u8>(SCOPE + 1 + used, length | kind);
  memory.copy(SCOPE + 2 + used, text, length);
  store<u8>(SCOPE, used + 1 + length);
  Scope.hash = hash64(SCOPE, used + 2 + length, 0);
  return true;
}
