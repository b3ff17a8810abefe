// Which senders are heard: not this agent itself, only trusted peers, only read domains, and in time.

import { Counter, Dialect, Receipt, Width } from '../abi';
import { unixTime } from '../host';
import { currentTime } from '../knowledge/store';
import { allocate } from '../memory/arena';
import { equalBytes, fieldLength } from '../memory/bytes';
import { tally } from '../memory/counters';
import { Header } from '../wire/header';
import { DOMAIN, ORIGINATOR } from './identity';

/** One name in a set. Its bytes follow it. */
@unmanaged
export class Name {
  next: Name | null;
  length: u32;
}

/** A build that never sets one of these loses the code that reads it. */
export class Admission {
  /** If empty, the write domain is the only one read. */
  static readDomains: Name | null = null;
  static trusted: Name | null = null;
  static banned: Name | null = null;
  /** In seconds. 0 is off. */
  static deadline: f64 = 0;
  static acceptsLocals: bool = false;
}

/** The set with one more name, or as it was after a fault. */
export function withName(set: Name | null, text: usize, length: u32): Name | null {
  const name = changetype<Name | null>(allocate(offsetof<Name>() + length));
  if (!name) return set;
  name.next = set;
  name.length = length;
  memory.copy(changetype<usize>(name) + offsetof<Name>(), text, length);
  return name;
}

function includes(set: Name | null, text: usize, length: u32): bool {
  for (let name = set; name; name = name!.next) {
    if (name.length === length && equalBytes(changetype<usize>(name) + offsetof<Name>(), text, length))
      return true;
  }
  return false;
}

function hasTrustRules(): bool {
  return Admission.trusted !== null || Admission.banned !== null;
}

function isTrusted(peer: usize, length: u32): bool {
  return (
    !includes(Admission.banned, peer, length) &&
    (!Admission.trusted || includes(Admission.trusted, peer, length))
  );
}

/** Compares a received field with one of our own, whatever follows its terminator. */
function matchesField(field: usize, own: usize): bool {
  for (; load<u8>(own) === load<u8>(field); ++field) if (load<u8>(own++) === 0) return true;
  return false;
}

function isReadDomain(field: usize): bool {
  if (!Admission.readDomains) return matchesField(field, DOMAIN);
  return includes(Admission.readDomains, field, fieldLength(field, Width.Domain));
}

/** Counts a refusal. The counters for refusals are in the order of their codes. */
export function refuse(receipt: Receipt): Receipt {
  tally(Counter.Malformed + Receipt.Malformed - receipt);
  return receipt;
}

/** `Receipt.Nothing` if the sender may be heard. A source of no length is a link without addresses. */
export function admit(header: Header, source: usize, sourceLength: u32): Receipt {
  const originator = header.originator;
  if (originator && matchesField(originator, ORIGINATOR)) return refuse(Receipt.OwnMessage);
  if (hasTrustRules()) {
    if (sourceLength && !isTrusted(source, sourceLength)) return refuse(Receipt.UntrustedSource);
    if (originator && !isTrusted(originator, fieldLength(originator, Width.Originator))) {
      return refuse(Receipt.UntrustedOriginator);
    }
  }
  return originator && !isReadDomain(header.domain) ? refuse(Receipt.WrongDomain) : Receipt.Nothing;
}

export function isLate(header: Header): bool {
  if (Admission.deadline === 0) return false;
  const sent = <f64>header.timestamp;
  // The oldest dialect stamps whole seconds of the calendar.
  const age =
    header.dialect === Dialect.V13Big ? floor(unixTime()) - sent : (<f64>currentTime() - sent) / 1e9;
  return age > Admission.deadline;
}
