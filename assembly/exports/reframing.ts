// Splitting other agents' messages, which a bridge passes on without applying them.

import { Dialect, Width } from '../abi';
import { dispatch, HEADROOM } from '../node/dispatch';
import { DOMAIN, Link, ORIGINATOR } from '../node/identity';
import { FRAGMENT_LENGTH, Header, readHeader } from '../wire/header';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
/** The sender's domain and originator, which splitting overwrites in the message. */
const SENDER: usize = memory.data(Width.Domain + Width.Originator);

/** The writable bytes that `splitMessage` needs in front of a message. */
export function splitHeadroom(): u32 {
  return HEADROOM;
}

/**
 * Transmits a message in fragments of at most `mtu` bytes. They name its sender or, if it has none, this agent.
 * A filtered message hides its header, so the first `standIn` bytes are one to use instead, and are not sent.
 */
export function splitMessage(message: usize, length: u32, mtu: u32, standIn: u32): i32 {
  if (mtu <= FRAGMENT_LENGTH || !readHeader(HEADER, message, length)) return 0;
  memory.copy(SENDER, HEADER.domain ? HEADER.domain : DOMAIN, Width.Domain);
  memory.copy(SENDER + Width.Domain, HEADER.originator ? HEADER.originator : ORIGINATOR, Width.Originator);
  HEADER.domain = SENDER;
  HEADER.originator = SENDER + Width.Domain;
  Link.maxFragmentSize = HEADER.dialect === Dialect.V15 ? mtu - FRAGMENT_LENGTH : mtu;
  return i32(dispatch(HEADER, message + standIn, length - standIn));
}
