// Message headers. Offsets:
//
//            size  identifier  domain  originator  type  updates  quality  clock  timestamp  ttl  end
//   full        0           8      16          48   112      116      120    124        132  140  141
//   reduced     0           8                                 16              20         28   36   37
//
// A fragment header is a full one, then an index at 141 and, in dialect 1.5, a total size at 145.

import { Dialect, HeaderKind, Width } from '../abi';
import { read32, read64, write32, write64 } from './numbers';

export const FULL_LENGTH: u32 = 141;
const REDUCED_LENGTH: u32 = 37;
const OLD_FRAGMENT_LENGTH: u32 = 145;
export const FRAGMENT_LENGTH: u32 = Width.FragmentHeader;

/** The message type of ordinary data. */
export const DATA_MESSAGE: u32 = 2;

// An identifier is one of these four-letter names and a version, all read as little-endian.
const FULL_NAME: u32 = 0x4c52614b; // KaRL
const REDUCED_NAME: u32 = 0x6c72616b; // karl
const FRAGMENT_NAME: u32 = 0x4752464b; // KFRG
const VERSION_13: u32 = 0x332e31;
const VERSION_14: u32 = 0x342e31;
const VERSION_15: u32 = 0x352e31;

@unmanaged
export class Header {
  size: u64;
  clock: u64;
  timestamp: u64;
  /** Of the whole that a fragment belongs to. Dialect 1.3 does not say. */
  totalSize: u64;
  kind: HeaderKind;
  dialect: Dialect;
  type: u32;
  /** The number of records or, for a fragment, of fragments. */
  updates: u32;
  quality: u32;
  ttl: u32;
  index: u32;
  /** The addresses of zero-filled text fields. 0 in a reduced header that was read. */
  domain: usize;
  originator: usize;

  get length(): u32 {
    if (this.kind === HeaderKind.Full) return FULL_LENGTH;
    if (this.kind === HeaderKind.Reduced) return REDUCED_LENGTH;
    return this.dialect === Dialect.V15 ? FRAGMENT_LENGTH : OLD_FRAGMENT_LENGTH;
  }
}

function currentVersion(kind: HeaderKind): u32 {
  return kind === HeaderKind.Fragment ? VERSION_14 : VERSION_15;
}

/** Returns false unless the bytes start with a whole header of a known dialect. */
export function readHeader(header: Header, at: usize, length: u32): bool {
  if (length < REDUCED_LENGTH) return false;
  const name = load<u32>(at, 8);
  if (name === FULL_NAME) header.kind = HeaderKind.Full;
  else if (name === REDUCED_NAME) header.kind = HeaderKind.Reduced;
  else if (name === FRAGMENT_NAME) header.kind = HeaderKind.Fragment;
  else return false;

  const version = load<u32>(at, 12) & 0xffffff;
  let dialect = Dialect.V15;
  // A size is never 0 and fits 32 bits, so four leading zeros mean big-endian.
  if (version === VERSION_13) dialect = load<u32>(at) ? Dialect.V13Little : Dialect.V13Big;
  else if (version !== currentVersion(header.kind)) return false;
  header.dialect = dialect;
  if (length < header.length) return false;

  header.size = read64(at, dialect);
  const isReduced = header.kind === HeaderKind.Reduced;
  const tail = at + (isReduced ? 20 : 124);
  header.clock = read64(tail, dialect);
  header.timestamp = read64(tail + 8, dialect);
  header.ttl = load<u8>(tail, 16);
  header.updates = read32(at + (isReduced ? 16 : 116), dialect);
  header.domain = isReduced ? 0 : at + 16;
  header.originator = isReduced ? 0 : at + 48;
  header.type = isReduced ? DATA_MESSAGE : read32(at + 112, dialect);
  header.quality = isReduced ? 0 : read32(at + 120, dialect);
  header.index = header.kind === HeaderKind.Fragment ? read32(at + 141, dialect) : 0;
  header.totalSize = header.length === FRAGMENT_LENGTH ? load<u64>(at, 145) : 0;
  return true;
}

export function writeHeader(header: Header, at: usize): void {
  const dialect = header.dialect;
  const isReduced = header.kind === HeaderKind.Reduced;
  write64(at, header.size, dialect);
  store<u32>(at, isReduced ? REDUCED_NAME : header.kind === HeaderKind.Full ? FULL_NAME : FRAGMENT_NAME, 8);
  store<u32>(at, dialect === Dialect.V15 ? currentVersion(header.kind) : VERSION_13, 12);
  write32(at + (isReduced ? 16 : 116), header.updates, dialect);
  const tail = at + (isReduced ? 20 : 124);
  write64(tail, header.clock, dialect);
  write64(tail + 8, header.timestamp, dialect);
  store<u8>(tail, header.ttl, 16);
  if (isReduced) return;

  memory.copy(at + 16, header.domain, Width.Domain);
  memory.copy(at + 48, header.originator, Width.Originator);
  write32(at + 112, header.type, dialect);
  write32(at + 120, header.quality, dialect);
  if (header.kind === HeaderKind.Fragment) write32(at + 141, header.index, dialect);
  if (header.length === FRAGMENT_LENGTH) store<u64>(at, header.totalSize, 145);
}
