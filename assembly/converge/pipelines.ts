// Where convergence meets the send and receive pipelines.

import { Converge, Counter, Type } from '../abi';
import { HOSTED } from '../features';
import { entropy, unixTime } from '../host';
import { Cell, Flag } from '../knowledge/cell';
import { cool, raiseClock } from '../knowledge/store';
import { declareVariable, findVariable } from '../knowledge/table';
import { Sharing, Variable } from '../knowledge/variable';
import { allocate } from '../memory/arena';
import { counter, tally } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { HEADROOM } from '../node/dispatch';
import { ORIGINATOR } from '../node/identity';
import { RepairHooks } from '../node/repair-hooks';
import { Header } from '../wire/header';
import { startDigest } from './digest';
import { Control, Kind, Notes, Repair, readNote } from './note';
import { advance, jitter, NEVER, Pace, setRate } from './pace';
import { hearPeer, Peers, tagOf } from './peers';
import { enqueue, flushQueue } from './queue';
import { Beacons, hearControl, startSchedule } from './schedule';
import { isKept } from './scope';
import { Refusals, startStandings } from './standings';
import { State, versionOf, Write } from './version';
import { NOTHING, Outcome, offer, stamp, Tombstones } from './writes';

/** A new write is given this long to reach everyone, before digests are worth comparing. */
const SETTLING: i64 = 150_000;
/** A write that the link has refused for longer keeps its rank, and goes as a repair. */
const LONGEST_HOLD: i64 = 400_000;

/** The write that the records of the message being received belong to. */
const INCOMING: Write = changetype<Write>(memory.data(offsetof<Write>(), 8));

let isRepair = false;
let senderConverges = false;
/** The count of filtered records when the message arrived. */
let filteredBefore: u32 = 0;
let lastApplied: Variable | null = null;

/** Call once the id is set, and before any variable exists. Times are in microseconds. */
export function startConverging(
  rate: u32,
  peers: u32,
  interval: i64,
  timeout: i64,
  tombstoneLife: i64,
): void {
  const buffer = allocate(HEADROOM + Converge.MessageBytes);
  if (!buffer || !startDigest() || !startStandings(peers)) return;
  Notes.message = buffer + HEADROOM;
  setRate(rate);
  Peers.vacancies = peers;
  Peers.timeout = timeout;
  Peers.ownTag = tagOf(ORIGINATOR);
  Pace.seed = entropy() ^ Peers.ownTag;
  Beacons.interval = interval;
  Tombstones.life = tombstoneLife;
  RepairHooks.beginSend = advance;
  RepairHooks.publish = publish;
  RepairHooks.endSend = flushQueue;
  RepairHooks.hearMessage = hearMessage;
  RepairHooks.beginRecords = beginRecords;
  RepairHooks.isKept = isKept;
  RepairHooks.offerRecord = offerRecord;
  RepairHooks.isWorthRelaying = isWorthRelaying;
  Sharing.isOn = true;
  advance();
  // With a calendar, even a process that ends before it hears anyone writes above its last run.
  if (HOSTED) raiseClock(<u64>(max(unixTime(), 0) * 1e6), 0);
  startSchedule();
}

function noteNewWrite(): void {
  Pace.quietAt = Pace.now + SETTLING + jitter(Pace.step);
}

/** Ranks a modified variable. Returns whether it goes in an ordinary message, and not as a repair does. */
function publish(variable: Variable): bool {
  const isCleared = variable.type === Type.Empty;
  if (isCleared && !(variable.flags & Flag.Altered)) return false;
  const version = versionOf(variable);
  const wroteAt = version.wroteAt;
  const isRetry = version.hash !== 0 && !(variable.flags & Flag.Altered);
  // An ordinary message takes the present clock, which would put a long-held write above later ones.
  if (isRetry && Pace.now - wroteAt > LONGEST_HOLD) {
    enqueue(variable);
    return false;
  }
  if (!stamp(variable)) return !isCleared;
  if (isRetry) version.wroteAt = wroteAt;
  noteNewWrite();
  if (!isCleared && !(version.state & State.Default)) return true;
  enqueue(variable);
  return false;
}

/** Sees each admitted message first. Returns true if it was only for comparing digests. */
function hearMessage(header: Header, message: usize, length: u32): bool {
  advance();
  const peer = header.originator ? hearPeer(header.originator) : null;
  if (HOSTED) filteredBefore = counter(Counter.RecordsFiltered);
  senderConverges = !peer || peer.converges !== 0;
  const kind = readNote(header, message, length);
  if (!kind || kind >= Kind.Values) return false;
  if (peer) {
    peer.converges = 1;
    peer.number = changetype<Control>(Notes.start).number;
  }
  hearControl(header, kind);
  takeFault();
  return true;
}

/** Takes a record of the message that `beginRecords` saw, or `NOTHING` for a cleared name. */
function offerRecord(variable: Variable, value: Cell): void {
  const outcome = offer(variable, INCOMING, value, variable === lastApplied);
  if (outcome === Outcome.Applied) {
    lastApplied = variable;
    tally(Counter.RecordsApplied);
    if (isRepair) tally(Counter.RecordsRepaired);
    else noteNewWrite();
    return;
  }
  tally(Counter.RecordsStale);
  // An agent that compares no digests learns that it is behind in no other way.
  if (outcome === Outcome.Stale && (isRepair || !senderConverges) && versionOf(variable).hash)
    enqueue(variable, jitter(Pace.step));
}

function offerCleared(at: usize): void {
  const hasExpired = Pace.now - INCOMING.bornAt >= Tombstones.life;
  while (at + 4 < Notes.end) {
    const name = at + 4;
    const length = load<u32>(at);
    if (!length || length > <u32>(Notes.end - name)) {
      tally(Counter.RecordsDamaged);
      return;
    }
    at = name + length;
    if (!isKept(name, length)) continue;
    const variable = hasExpired ? findVariable(name, length) : declareVariable(name, length);
    if (variable && (!hasExpired || versionOf(variable).hash !== 0)) offerRecord(variable, NOTHING);
  }
}

/** Precedes a message's records. It may raise a fault, for lack of room. */
function beginRecords(header: Header, message: usize, length: u32): void {
  const kind = readNote(header, message, length);
  const repair = changetype<Repair>(Notes.start);
  const body = Notes.start + offsetof<Repair>();
  isRepair = kind >= Kind.Values && body <= Notes.end;
  lastApplied = null;
  // The host's filters may have stored since `hearMessage`.
  if (HOSTED) cool();
  if (HOSTED && !isRepair) Refusals.unrelated += counter(Counter.RecordsFiltered) - filteredBefore;
  INCOMING.quality = header.quality;
  INCOMING.clock = isRepair ? repair.clock : header.clock;
  INCOMING.isDefault = isRepair ? repair.isDefault & State.Default : 0;
  INCOMING.bornAt = Pace.now - (isRepair ? <i64>min<u64>(repair.age, NEVER) : 0);
  INCOMING.writer = isRepair ? repair.writer : header.originator ? Peers.senderTag : 0;
  if (isRepair && kind === Kind.Cleared) offerCleared(body);
}

/** Whether the message just received may be relayed. A repair that was no news here need go no further. */
function isWorthRelaying(): bool {
  return !isRepair || lastApplied !== null;
}
