// Hands an encoded message to the link: through the buffer filters, then whole or in fragments.

import { Counter, Dialect, Fault, HeaderKind } from '../abi';
import { HOSTED } from '../features';
import { applyBufferFilters, longestUnfiltered, takeFiltered, transmit } from '../host';
import { allocate, free } from '../memory/arena';
import { tally } from '../memory/counters';
import { FRAGMENT_LENGTH, Header, writeHeader } from '../wire/header';
import { Direction, meter } from './bandwidth';
import { hasBufferFilters } from './host-filters';
import { Link } from './identity';

/** The writable bytes that `dispatch` needs in front of a message. */
export const HEADROOM: u32 = FRAGMENT_LENGTH;

/** Receivers file fragments by this clock, so no two messages may share one. */
let nextFragmentClock: u64 = 0;

/** Dialect 1.3 cannot split a message that is filtered or has the reduced header. */
function canSplit(dialect: Dialect, isReduced: bool): bool {
  return dialect === Dialect.V15 || !(isReduced || hasBufferFilters());
}

function fragmentsFit(dialect: Dialect): bool {
  const header: u32 = dialect === Dialect.V15 ? FRAGMENT_LENGTH : 0;
  return !HOSTED || Link.maxFragmentSize + header <= Link.largestDatagram;
}

/** The longest message that `dispatch` may be given. */
export function longestMessage(dialect: Dialect, isReduced: bool): u32 {
  let longest = Link.queueLength;
  if (!canSplit(dialect, isReduced)) longest = min(longest, Link.maxFragmentSize);
  if (!fragmentsFit(dialect)) longest = min(longest, min(Link.maxFragmentSize, Link.largestDatagram));
  return hasBufferFilters() ? longestUnfiltered(longest, dialect) : longest;
}

/** Why this agent cannot send a message longer than `longestMessage`. */
export function oversizeFault(): Fault {
  if (!fragmentsFit(Link.dialect) && Link.largestDatagram < Link.queueLength) return Fault.DatagramTooLarge;
  return canSplit(Link.dialect, Link.isReduced) ? Fault.MessageTooLarge : Fault.CannotSplit;
}

/** Set only by `startSealing`, so that a build without a key has none of its code or data. */
export class Seal {
  static transmit: ((payload: usize, length: u32) => bool) | null = null;
  /** Returns the length of the payload, or a `Receipt`. */
  static open: ((datagram: usize, length: u32) => i32) | null = null;
}

/** Gives the link a datagram as it is. */
export function emitted(datagram: usize, length: u32): bool {
  const taken = transmit(datagram, length) !== 0;
  tally(taken ? Counter.DatagramsSent : Counter.SendsRefused);
  if (taken) meter(Direction.Sent, length);
  return taken;
}

/** Every message and fragment leaves here, as every one enters at `receive`. */
function transmitted(datagram: usize, length: u32): bool {
  const sealed = Seal.transmit;
  return sealed ? sealed(datagram, length) : emitted(datagram, length);
}

/** Each fragment's header is written over bytes that have already gone, so nothing is copied. */
function transmittedInPieces(header: Header, message: usize, length: u32, payload: u32): bool {
  if (length <= payload) return transmitted(message, length);

  header.kind = HeaderKind.Fragment;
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
    if (HOSTED) tally(Counter.FragmentsCut);
    if (!transmitted(datagram, <u32>header.size)) return false;
  }
  return true;
}

/** Returns false if the link refused a datagram. Both the message and its `header` are used up. */
export function dispatch(header: Header, message: usize, length: u32): bool {
  if (!hasBufferFilters()) return transmittedInPieces(header, message, length, Link.maxFragmentSize);

  length = applyBufferFilters(message, length, header.dialect);
  const buffer = length ? allocate(HEADROOM + length) : 0;
  if (!buffer) return false;
  const mustSplit = takeFiltered(buffer + HEADROOM) !== 0;
  const payload = mustSplit ? min(Link.maxFragmentSize, (length + 1) >> 1) : Link.maxFragmentSize;
  const sent = transmittedInPieces(header, buffer + HEADROOM, length, payload);
  free(buffer);
  return sent;
}
