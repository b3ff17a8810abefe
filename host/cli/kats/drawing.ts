// `--dry-run`: the plan as a tree, and who meets whom at each barrier.

import { listed } from '../../kats/member.js';
import { DEFAULT_DOMAIN, DEFAULT_GROUP } from '../../kats/network.js';
import { allSteps, hasBarrier, type Logic, type Step, signalName, usesKnowledge } from '../../kats/plan.js';
import { printableLine } from '../../text/printable.js';

const word = (text: string): string => (/^[\w@%+=:,./-]+$/.test(text) ? text : JSON.stringify(text));
const oneLine = (logic: Logic | undefined): string | undefined => logic?.text.replace(/\s+/g, ' ');

function networkOf({ transport, domain = DEFAULT_DOMAIN }: Step): string {
  if (transport === 'none') return `domain ${domain}, no transport`;
  const { type, hosts } = transport ?? { type: 'multicast', hosts: [DEFAULT_GROUP] };
  return `domain ${domain}, ${[type, ...(hosts ?? [])].join(' ')}`;
}

function workOf(step: Step): string | undefined {
  if (step.kind === 'observer') return `print ${step.print ?? 'all knowledge'} every ${step.delay || 1} s`;
  if (step.kind !== 'process') return undefined;
  const { executable, args, environment, directory } = step.command;
  const assignments = Object.entries(environment).map(([name, value]) => `${name}=${word(value)}`);
  return (
    [...assignments, ...[executable, ...args].map(word)].join(' ') + (directory ? ` (in ${directory})` : '')
  );
}

/** In the order of the phases. */
function detailsOf(step: Step, hasOneNetwork: boolean): string[] {
  const { role, standby, killTime, signal, stdin, stdout, stderr } = step;
  const streams = [stdin && `< ${stdin}`, stdout && `> ${stdout}`, stderr && `2> ${stderr}`];
  const ending = step.kind === 'observer' ? 'stop' : signalName(signal ?? 9);
  const kills = [killTime && `after ${killTime} s`, step.killWhen && `when ${oneLine(step.killWhen)}`].filter(
    Boolean,
  );
  const details = {
    network: !hasOneNetwork && usesKnowledge(step) && networkOf(step),
    role: role && (standby === undefined ? role : `standby for ${role}, after ${standby} s of silence`),
    barrier: hasBarrier(step) && `${step.barrier}, as id ${step.id ?? 0} of ${step.processes}`,
    precondition: oneLine(step.precondition),
    timeout: step.timeout !== undefined && (hasBarrier(step) || step.precondition) && `${step.timeout} s`,
    delay: step.delay && `${step.delay} s`,
    postdelay: oneLine(step.postdelay),
    launch: workOf(step),
    streams: streams.filter(Boolean).join(' '),
    postlaunch: oneLine(step.postlaunch),
    kill: kills.length > 0 && `${ending} ${kills.join(' or ')}`,
    postcondition: oneLine(step.postcondition),
  };
  return Object.entries(details).flatMap(([name, text]) => (text ? `${name.padEnd(14)}${text}` : []));
}

function drawStep(step: Step, hasOneNetwork: boolean): string[] {
  const children = step.kind === 'group' ? step.children : [];
  const kind = step.kind === 'group' ? `${step.parallel ? 'parallel' : 'sequential'} group` : step.kind;
  return [
    `${step.name} (${kind}${step.realtime ? ', real time' : ''})`,
    ...detailsOf(step, hasOneNetwork).map((line) => `${children.length > 0 ? '│' : ' '} ${line}`),
    ...children.flatMap((child, index) => {
      const [first, rest] = index === children.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
      return drawStep(child, hasOneNetwork).map((line, row) => (row === 0 ? first : rest) + line);
    }),
  ];
}

function drawBarriers(steps: Step[]): string[] {
  const barriers = new Map<string, Step[]>();
  for (const step of steps) {
    const key = `${step.barrier}\0${step.domain ?? DEFAULT_DOMAIN}`;
    if (hasBarrier(step)) barriers.set(key, [...(barriers.get(key) ?? []), step]);
  }
  return [...barriers.values()].map((members) => {
    const size = Math.max(...members.map(({ processes = 1 }) => processes));
    const here = new Set(members.map(({ id = 0 }) => id));
    const absent = Array.from({ length: size }, (_, id) => id).filter((id) => !here.has(id));
    const elsewhere = absent.length > 0 ? `; id ${listed(absent)} must come from elsewhere` : '';
    return `Barrier ${members[0]?.barrier}: ${listed(members.map(({ id = 0, name }) => `${id} ${name}`))}${elsewhere}`;
  });
}

export function drawPlan(plan: Step): string {
  const steps = allSteps(plan);
  const networks = [...new Set(steps.filter(usesKnowledge).map(networkOf))];
  const notes = [...drawBarriers(steps), ...networks.map((network) => `Network: ${network}`)];
  const lines = [...drawStep(plan, networks.length < 2), ...(notes.length > 0 ? ['', ...notes] : [])];
  return `${lines.map(printableLine).join('\n')}\n`;
}
