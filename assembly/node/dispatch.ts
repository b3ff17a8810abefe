// Hands an encoded message to the link, whole or in fragments.

import { Counter, Dialect, HeaderKind } from '../abi';
import { transmit } from '../host';
import { tally } from '../memory/counters';
import { FRAGMENT_LENGTH, Header, writeHeader } from '../wire/header';
import { Link } from './identity';

/** The writable bytes that `dispatch` needs in front of a message. */
export const HEADROOM: u32 = FRAGMENT_LENGTH;

/** Receivers file fragments by this clock, so no two messages may share one. */
let nextFragmentClock: u64 = 0;

function transmitted(datagram: usize, length: u32): bool {
  const taken = transmit(datagram, length) !== 0;
  tally(taken ? Counter.DatagramsSent : Counter.SendsRefused);
  return taken;
}

/**
 * Returns false if the link refused a datagram. Both the message and its `header` are used up:
 * each fragment's header is written over bytes that have already gone, so nothing is copied.
 */
export function dispatch(header: Header, message: usize, length: u32): bool {
  if (length <= Link.maxFragmentSize) return transmitted(message, length);

  header.kind = HeaderKind.Fragment;
  let payload = Link.maxFragmentSize;
  if (header.dialect === Dialect.V15) {
    header.quality = 0;
    header.ttl = 0;
  } else {
    payload -= header.length;
  }
  header.clock = max(header.clock, nextFragmentClock);
  nextFragmentClock = header.clock + 1;
  header.totalSize = length;
  header.updates = (length + payload - 1) / payload;
  for (header.index = 0; header.index < header.updates; ++header.index) {
    const offset = header.index * payload;
    const datagram = message + offset - header.length;
    header.size = header.length + min(payload, length - offset);
    writeHeader(header, datagram);
    if (!transmitted(datagram, <u32>header.size)) return false;
  }
  return true;
}
