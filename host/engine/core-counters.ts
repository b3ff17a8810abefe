import { Counter } from '../../assembly/abi.js';

/** Each reason for which a datagram, message or record did not go on. */
const DROPS = {
  sendsRefused: Counter.SendsRefused,
  sendingOff: Counter.SendingOff,
  overBandwidth: Counter.OverBandwidth,
  scheduledDrops: Counter.ScheduledDrops,
  recordsTooLarge: Counter.RecordsTooLarge,
  historyOverruns: Counter.HistoryOverruns,
  receivingOff: Counter.ReceivingOff,
  readQueueFull: Counter.ReadQueueFull,
  unsealed: Counter.Unsealed,
  cutShort: Counter.CutShort,
  wrongKey: Counter.WrongKey,
  altered: Counter.Altered,
  replayed: Counter.Replayed,
  unproven: Counter.Unproven,
  undecodable: Counter.Undecodable,
  malformed: Counter.Malformed,
  ownMessage: Counter.OwnMessage,
  untrustedSource: Counter.UntrustedSource,
  untrustedOriginator: Counter.UntrustedOriginator,
  wrongDomain: Counter.WrongDomain,
  late: Counter.Late,
  noRoom: Counter.NoRoom,
  oversize: Counter.Oversize,
  fragmentsRepeated: Counter.FragmentsRepeated,
  fragmentSetsDropped: Counter.FragmentSetsDropped,
  recordsStale: Counter.RecordsStale,
  recordsUnkept: Counter.RecordsUnkept,
  recordsLocal: Counter.RecordsLocal,
  recordsDamaged: Counter.RecordsDamaged,
  recordsFiltered: Counter.RecordsFiltered,
  filterFailures: Counter.FilterFailures,
  relaysRepeated: Counter.RelaysRepeated,
  relaysOverTtl: Counter.RelaysOverTtl,
} as const;

const COUNTERS = {
  messagesSent: Counter.MessagesSent,
  messagesRelayed: Counter.MessagesRelayed,
  datagramsSent: Counter.DatagramsSent,
  datagramsReceived: Counter.DatagramsReceived,
  messagesReceived: Counter.MessagesReceived,
  recordsApplied: Counter.RecordsApplied,
  sendsHeld: Counter.SendsHeld,
  digestsSent: Counter.DigestsSent,
  repairsSent: Counter.RepairsSent,
  repairBytes: Counter.RepairBytes,
  recordsRepaired: Counter.RecordsRepaired,
  writesDefended: Counter.WritesDefended,
  ...DROPS,
  memoryUsed: Counter.ArenaUsed,
  memoryPeak: Counter.ArenaPeak,
} as const;

/** Traffic, drops by reason, and bytes of memory. Counts wrap at 2^32. */
export type Counters = Record<keyof typeof COUNTERS, number>;

/** Names the core's array of counters, wherever it was read from. */
export function nameCounters(read: (index: Counter) => number): Counters {
  return Object.fromEntries(Object.entries(COUNTERS).map(([name, index]) => [name, read(index)])) as Counters;
}

/** The counters of drops that are not 0. */
export function dropsIn(counters: Counters): [reason: string, count: number][] {
  return Object.entries(counters).filter(([name, count]) => count > 0 && name in DROPS);
}
