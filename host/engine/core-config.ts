import { sep } from 'node:path';
import { Setting, TextSetting } from '../../assembly/abi.js';
import type { Core } from './core.js';
import { DIALECTS, type DialectName } from './core-codec.js';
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
  ];
  for (const [setting, value] of numbers) core.exports.configure(setting, value);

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
}
