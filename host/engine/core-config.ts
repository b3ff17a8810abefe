import { sep } from 'node:path';
import { Setting, TextSetting } from '../../assembly/abi.js';
import type { Core } from './core.js';
import { DIALECTS, type DialectName } from './core-codec.js';
import { type ConvergeConfig, startConverging } from './core-converge.js';
import type { FaultLimits } from './karl-error.js';

/** Everything that a core is set up with, checked and with no gaps. */
export interface CoreConfig extends FaultLimits {
  reassemblyBytes: number;
  fragmentQueueLength: number;
  id: string;
  domain: string;
  readDomains: readonly string[];
  trustedPeers: readonly string[];
  bannedPeers: readonly string[];
  dialect: DialectName;
  reducedHeader: boolean;
  deadline: number;
  acceptLocals: boolean;
  logLevel: number;
  hasBufferFilters: boolean;
  rebroadcastTtl: number;
  participantRebroadcastTtl: number;
  /** `Infinity` is no limit. */
  maxSendBandwidth: number;
  maxTotalBandwidth: number;
  packetDropRate: number;
  packetDropBurst: number;
  packetDropType: 'deterministic' | 'probabilistic';
  noSending: boolean;
  noReceiving: boolean;
  sendHistory: boolean;
  converge: ConvergeConfig | undefined;
}

export function configure(core: Core, config: CoreConfig): void {
  const numbers: [Setting, number][] = [
    [Setting.ValueBytes, config.valueBytes],
    [Setting.Nesting, config.nesting],
    [Setting.CallDepth, config.callDepth],
    [Setting.Steps, config.steps],
    [Setting.ReassemblyBytes, config.reassemblyBytes],
    [Setting.QueueLength, config.queueLength],
    [Setting.MaxFragmentSize, config.maxFragmentSize],
    [Setting.FragmentQueueLength, config.fragmentQueueLength],
    [Setting.Dialect, DIALECTS[config.dialect]],
    [Setting.ReducedHeader, Number(config.reducedHeader)],
    [Setting.Deadline, config.deadline],
    [Setting.AcceptLocals, Number(config.acceptLocals)],
    [Setting.LogLevel, config.logLevel],
    [Setting.PathSeparator, sep.charCodeAt(0)],
    [Setting.LargestDatagram, config.largestDatagram],
    [Setting.BufferFilters, Number(config.hasBufferFilters)],
    [Setting.Ttl, config.rebroadcastTtl],
    [Setting.RelayTtl, config.participantRebroadcastTtl],
    [Setting.DropRate, config.packetDropRate],
    [Setting.DropBurst, config.packetDropBurst],
    [Setting.RandomDrops, Number(config.packetDropType === 'probabilistic')],
    [Setting.NoSending, Number(config.noSending)],
    [Setting.NoReceiving, Number(config.noReceiving)],
    [Setting.SendHistory, Number(config.sendHistory)],
  ];
  for (const [setting, value] of numbers) core.check(core.exports.configure(setting, value));
  if (Math.min(config.maxSendBandwidth, config.maxTotalBandwidth) < Number.POSITIVE_INFINITY)
    core.check(core.exports.configureBandwidth(config.maxSendBandwidth, config.maxTotalBandwidth));

  const texts: [TextSetting, readonly string[]][] = [
    [TextSetting.Id, [config.id]],
    [TextSetting.Domain, [config.domain]],
    [TextSetting.ReadDomain, config.readDomains],
    [TextSetting.TrustedPeer, config.trustedPeers],
    [TextSetting.BannedPeer, config.bannedPeers],
  ];
  for (const [setting, values] of texts) {
    for (const value of values) {
      const length = core.names.write(value);
      core.check(core.exports.configureText(setting, core.names.address, length));
    }
  }
  if (config.converge) startConverging(core, config.converge);
}
