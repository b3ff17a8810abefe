// Reassembly on its own, for tools that want a split message's bytes and not its effect.

import { HeaderKind, Receipt } from '../abi';
import { Header, readHeader } from '../wire/header';
import { addFragment, Reassembly } from '../wire/reassembly';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));

/** Returns the length of the message that a fragment completed, or a `Receipt`. `now` is in nanoseconds. */
export function joinFragment(datagram: usize, length: u32, now: f64): i32 {
  if (!readHeader(HEADER, datagram, length) || HEADER.kind !== HeaderKind.Fragment) return Receipt.Malformed;
  const receipt = addFragment(HEADER, datagram, length, <u64>now);
  return Reassembly.message ? Reassembly.messageLength : receipt;
}

/** Hands over the message that `joinFragment` completed, or 0. The host gives it back. */
export function takeJoined(): usize {
  const message = Reassembly.message;
  Reassembly.message = 0;
  return message;
}
