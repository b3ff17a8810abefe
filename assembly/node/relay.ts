// Passes on other agents' messages while their TTL lasts, each only once.

import { Counter, HeaderKind, Operation, Width } from '../abi';
import { HOSTED } from '../features';
import { allocateZeroed, free } from '../memory/arena';
import { fieldLength, hashBytes } from '../memory/bytes';
import { tally } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { FULL_LENGTH, Header, writeHeader } from '../wire/header';
import { Record, readRecord } from '../wire/record';
import { dispatch, HEADROOM, longestMessage } from './dispatch';
import { intercept } from './host-filters';
import { DOMAIN, ORIGINATOR } from './identity';
import { isDiscarded, isOverBandwidth } from './shaping';

/** A message that loses its slot to a newer one may be relayed again, and its TTL still ends it. */
const SLOT_COUNT: u32 = HOSTED ? 4096 : 32;

export class Relay {
  /** Messages with a higher TTL are not relayed. Change it through `startRelaying`. */
  static highestTtl: u32 = 0;
}

/** The fingerprints of recent messages, each in the slot that it picks. */
let slots: usize = 0;

export function startRelaying(highestTtl: u32): void {
  if (!slots) slots = allocateZeroed(SLOT_COUNT << 3);
  if (slots) Relay.highestTtl = highestTtl;
}

/**
 * The messages of one large send share originator, clock and timestamp, so the first record counts
 * too, without the time that MADARA's relays rewrite.
 */
function hashMessage(header: Header, first: Record, seed: u32): u32 {
  let hash = hashBytes(changetype<usize>(header) + offsetof<Header>('clock'), 8, seed);
  hash = hashBytes(changetype<usize>(header) + offsetof<Header>('timestamp'), 8, hash);
  const originator = header.originator;
  if (originator) hash = hashBytes(originator, fieldLength(originator, Width.Originator), hash);
  return hashBytes(first.value, first.valueLength, hashBytes(first.key, first.keyLength, hash));
}

/**
 * Sends records that are already encoded, under `header`, which is used up. The host's filters for
 * `operation` see them first. Returns whether they went.
 */
export function forward(header: Header, records: usize, recordBytes: u32, operation: Operation): bool {
  const length = max(header.length + recordBytes, FULL_LENGTH);
  if (length > longestMessage(header.dialect, header.kind === HeaderKind.Reduced)) {
    tally(Counter.Oversize);
    return false;
  }
  const buffer = allocateZeroed(HEADROOM + length);
  if (!buffer) return false;
  const message = buffer + HEADROOM;
  header.size = length;
  writeHeader(header, message);
  memory.copy(message + header.length, records, recordBytes);

  // Fragments are signed by whoever cuts them, so that two agents' pieces are never joined.
  header.originator = ORIGINATOR;
  header.clock = 0;
  if (!header.domain) header.domain = DOMAIN;
  const isTaken = intercept(operation, message, length);
  const sent = isTaken || dispatch(header, message, length);
  if (sent && operation === Operation.Rebroadcast && !isTaken) tally(Counter.MessagesRelayed);
  free(buffer);
  return sent;
}

/** Follows an accepted message whose `count` sound records end at `end`. Uses up `header` and `record`. */
export function relay(header: Header, record: Record, records: usize, end: usize, count: u32): void {
  if (header.ttl < 2 || count === 0) return;
  if (header.ttl > Relay.highestTtl) {
    tally(Counter.RelaysOverTtl);
    return;
  }
  readRecord(record, records, end, header.dialect);
  const hash = hashMessage(header, record, 0);
  const fingerprint = ((<u64>hashMessage(header, record, ~0)) << 32) | <u64>hash;
  const slot = slots + ((hash & (SLOT_COUNT - 1)) << 3);
  if (load<u64>(slot) === fingerprint) {
    tally(Counter.RelaysRepeated);
  } else if (!isOverBandwidth() && !isDiscarded()) {
    --header.ttl;
    header.updates = count;
    if (forward(header, records, <u32>(end - records), Operation.Rebroadcast)) store<u64>(slot, fingerprint);
    if (takeFault()) tally(Counter.NoRoom);
  }
}
