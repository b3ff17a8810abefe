// Random fault schedules. Each fault is undone by `until`, so the rest of the run shows the recovery.

import type { Field } from './field.js';
import type { Random } from './random.js';
import type { LinkSettings, TimelineEvent } from './scenario.js';

const MOST_EVENTS = 10_000;

/** `link` is what the network returns to after a bad spell. Agents in `scripted` are never stopped or started. */
export function chaosTimeline(
  field: Field,
  world: { count: number; duration: number; link: Required<LinkSettings>; scripted: ReadonlySet<number> },
  random: Random,
): TimelineEvent[] {
  if (!field.isGiven || field.value === false) return [];
  if (field.value !== true) field.keys(['faults', 'writes', 'variables', 'until']);
  const { count, duration, link, scripted } = world;
  const faults = field.get('faults').integer(0, MOST_EVENTS, 8);
  const writes = field.get('writes').integer(0, MOST_EVENTS, 0);
  const variables = field.get('variables').integer(1, MOST_EVENTS, 4);
  const until = field.get('until').number(0, duration, duration / 2);

  // Round figures make a schedule readable.
  const upTo = (most: number): number => Math.floor(random.fraction() * most * 1000) / 1000;
  const events: TimelineEvent[] = [];
  const outages: { agent: number; from: number; to: number }[] = [];
  const isUp = (agent: number, from: number, to: number): boolean =>
    !outages.some((outage) => outage.agent === agent && outage.from <= to && from <= outage.to);

  for (let fault = 0; fault < faults; ++fault) {
    const [from = 0, to = 0] = [upTo(until), upTo(until)].sort((a, b) => a - b);
    const agent = random.below(count);
    const kind = (['partition', 'link', 'reboot', 'outage', 'join'] as const)[random.below(5)];
    const start = kind === 'join' ? 0 : kind === 'reboot' ? to : from;
    if (kind === 'partition' && count > 1) {
      const side = random.order(count).slice(0, 1 + random.below(count >> 1));
      events.push({ at: from, partition: [side.sort((a, b) => a - b)] }, { at: to, heal: true });
    } else if (kind === 'link' || kind === 'partition' || scripted.has(agent) || !isUp(agent, start, to)) {
      const { loss, duplicate, jitter } = link;
      const spell = { loss: Math.max(loss, upTo(0.8)), duplicate: upTo(0.3), jitter: upTo(0.3) };
      events.push({ at: from, link: spell }, { at: to, link: { loss, duplicate, jitter } });
    } else {
      outages.push({ agent, from: start, to });
      if (kind === 'outage') events.push({ at: from, stop: agent });
      events.push(
        kind === 'join' ? { at: to, join: agent } : { at: to, reboot: agent, newId: random.chance(0.5) },
      );
    }
  }
  for (let value = 1; value <= writes; ++value) {
    const at = upTo(until);
    const first = random.below(count);
    const write = `chaos.${random.below(variables)} = ${value}`;
    for (let step = 0; step < count; ++step) {
      const agent = (first + step) % count;
      if (!isUp(agent, at, at)) continue;
      events.push({ at, write, agents: agent });
      break;
    }
  }
  return events.sort((a, b) => a.at - b.at);
}
