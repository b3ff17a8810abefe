// Starting and configuring the core, and the memory that the host borrows from it.

import { Abi, Fault, Setting, TextSetting, Width } from '../abi';
import { Builtins } from '../karl/builtin';
import { forgetDropped } from '../karl/names';
import { Log } from '../karl/system/console';
import { forgetEvaluated } from '../karl/system/eval';
import { Machine } from '../karl/system/machine';
import { Histories } from '../knowledge/history';
import { sweep } from '../knowledge/removal';
import { Base, cool } from '../knowledge/store';
import { startTable } from '../knowledge/table';
import { failAllocation, free, startArena, tryAllocate } from '../memory/arena';
import { COUNTERS } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { Limits } from '../memory/limits';
import { clearText } from '../memory/text';
import { Admission, withName } from '../node/admission';
import { startMonitors } from '../node/bandwidth';
import { HostFilters } from '../node/host-filters';
import { DOMAIN, Link, ORIGINATOR, setField } from '../node/identity';
import { Receiver } from '../node/receive';
import { startRelaying } from '../node/relay';
import { Scheduler } from '../node/scheduler';
import { limitBandwidth } from '../node/shaping';
import { Reassembly } from '../wire/reassembly';
import { findBuiltin } from './builtins';
import { checkLayout } from './layout';

export function abiVersion(): i32 {
  return Abi.Version;
}

/** The first call. The arena may grow to `arenaBytes`, on top of the static data. */
export function start(arenaBytes: u32): void {
  checkLayout();
  startArena(__heap_base + arenaBytes);
  startTable();
  Builtins.find = findBuiltin;
}

/** The host has checked the value's range. */
export function configure(setting: Setting, value: f64): Fault {
  // biome-ignore format: a table
  switch (setting) {
    case Setting.ValueBytes: Limits.valueBytes = <u32>value; break;
    case Setting.Nesting: Limits.nesting = <i32>value; break;
    case Setting.CallDepth: Limits.callDepth = <i32>value; break;
    case Setting.Steps: Limits.steps = <i64>value; break;
    case Setting.ReassemblyBytes: Limits.reassemblyBytes = <u32>value; break;
    case Setting.QueueLength: Link.queueLength = Reassembly.messageLimit = <u32>value; break;
    case Setting.MaxFragmentSize: Link.maxFragmentSize = <u32>value; break;
    case Setting.FragmentQueueLength: Reassembly.setsPerOriginator = <i32>value; break;
    case Setting.Dialect: Link.dialect = <i32>value; break;
    case Setting.ReducedHeader: Link.isReduced = value !== 0; break;
    case Setting.Deadline: Admission.deadline = value; break;
    case Setting.AcceptLocals: Admission.acceptsLocals = value !== 0; break;
    case Setting.LogLevel: Log.level = <i32>value; break;
    case Setting.PathSeparator: Machine.pathSeparator = <i32>value; break;
    case Setting.WatchChanges: Base.watched = value !== 0; break;
    case Setting.StreamStores: Base.streamed = value !== 0; break;
    case Setting.ObserveMessages: Receiver.isObserved = value !== 0; break;
    case Setting.Ttl: Link.ttl = <u32>value; break;
    case Setting.RelayTtl: if (value) startRelaying(<u32>value); break;
    case Setting.DropRate: Scheduler.rate = value; break;
    case Setting.DropBurst: Scheduler.burst = <u32>value; break;
    case Setting.RandomDrops: Scheduler.isRandom = value !== 0; break;
    case Setting.NoSending: Link.isMute = value !== 0; break;
    case Setting.NoReceiving: Link.isDeaf = value !== 0; break;
    case Setting.SendHistory: Histories.areSent = value !== 0; break;
    case Setting.Monitors: if (value) startMonitors(); break;
    case Setting.BufferFilters: HostFilters.hasBufferFilters = value !== 0; break;
    case Setting.Intercepted: HostFilters.intercepted = <u32>value; break;
    case Setting.LargestDatagram: Link.largestDatagram = <u32>value; break;
  }
  cool();
  return takeFault();
}

/** In bytes a second. `Infinity` is no limit. */
export function configureBandwidth(sent: f64, total: f64): Fault {
  limitBandwidth(sent, total);
  return takeFault();
}

/** The id and domain are replaced, and must fit their fields. The other settings are sets, and grow. */
export function configureText(setting: TextSetting, text: usize, length: u32): Fault {
  if (setting === TextSetting.Id) setField(ORIGINATOR, Width.Originator, text, length);
  if (setting === TextSetting.Domain) setField(DOMAIN, Width.Domain, text, length);
  if (setting === TextSetting.ReadDomain)
    Admission.readDomains = withName(Admission.readDomains, text, length);
  if (setting === TextSetting.TrustedPeer) Admission.trusted = withName(Admission.trusted, text, length);
  if (setting === TextSetting.BannedPeer) Admission.banned = withName(Admission.banned, text, length);
  return takeFault();
}

/** Memory for the host's own use, or 0. */
export function borrow(bytes: u32): usize {
  return tryAllocate(bytes);
}

export function giveBack(address: usize): void {
  free(address);
}

/** Frees caches and unused variables. */
export function trim(): void {
  forgetEvaluated();
  forgetDropped();
  clearText();
  sweep();
}

export function counters(): usize {
  return COUNTERS;
}

export function failNthAllocation(nth: i32): i32 {
  return failAllocation(nth);
}
