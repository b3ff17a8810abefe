// A board reports faults as numbers. These put them in words.

import { Fault } from '../../assembly/abi.js';
import { decodeSite } from '../builder/site.js';
import { type FaultLimits, KarlError, wordFault } from '../engine/karl-error.js';
import type { BoardFault } from '../serial/protocol.js';
import type { AgentDescription } from './manifest.js';

function inWords(fault: Fault, limits: FaultLimits | undefined): { code: string; reason: string } {
  const { code, reason } = wordFault(fault, '', limits ?? ({} as FaultLimits));
  if (code === 'unknown') return { code, reason };
  const kind = code.replaceAll('-', ' ');
  if (fault >= Fault.StrayCharacter && fault <= Fault.TooManyArguments) {
    return { code, reason: `logic that was given at run time is not KaRL (${kind})` };
  }
  // A board does not say what the fault was about, which leaves an empty quotation.
  return { code, reason: limits ? reason.replace(/^''/, 'a value').replace(/:? ''/, '') : kind };
}

/** Without a `description`, the place names the piece of logic in place of its file. */
export function agentFault(fault: Fault, site: number, description?: AgentDescription): KarlError {
  const { code, reason } = inWords(fault, description?.limits);
  const place = decodeSite(site);
  if (!place) return new KarlError(code, reason);
  const source = description?.sources[place.role];
  const sourceLine = source?.text.split('\n')[place.line - 1] as string;
  return new KarlError(code, reason, { ...place, sourceLine }, source?.origin ?? `<${place.role}>`);
}

export function boardFault(
  { source, code, position, text }: BoardFault,
  description?: AgentDescription,
): Error {
  if (source === 'agent') return agentFault(code, position, description);
  if (source === 'start')
    return new Error(`the agent's start failed: ${inWords(code, description?.limits).reason}`);
  const causes = {
    trap: `the agent trapped: ${text}`,
    processor: `the processor raised exception ${code} at 0x${(position >>> 0).toString(16)}`,
    boot: `the firmware could not boot: ${text}`,
  };
  return new Error(source === 'unknown' ? `fault ${code}: ${text}` : `${causes[source]}. The board restarts`);
}
