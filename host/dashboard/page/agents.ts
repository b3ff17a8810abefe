// The list of agents, and the drops by reason.

import { printableLine } from '../../text/printable.js';
import type { AgentRow, Drops, Status } from '../protocol.js';
import { byId, element, resize, setAttribute, setText } from './dom.js';
import { compare, formatAge, formatByteRate, formatCount, formatRate, naturalKey } from './format.js';
import type { Model } from './model.js';
import { agentColour } from './theme.js';

const SVG = 'http://www.w3.org/2000/svg';

/** Other reasons read well enough as their counters' names. */
const REASONS = new Map([
  ['loss', 'lost on a link'],
  ['partition', 'partitioned'],
  ['down', 'link down'],
  ['queue', 'link queue full'],
  ['mtu', 'over the MTU'],
  ['stopped', 'receiver stopped'],
  ['recordsStale', 'stale records'],
  ['unshown', "over the page's limits"],
]);

const wordsFor = (reason: string) =>
  REASONS.get(reason) ?? reason.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

const largestFirst = (drops: Drops) => drops.toSorted((a, b) => b[1] - a[1]);

function createItem(): HTMLElement {
  const spark = document.createElementNS(SVG, 'svg');
  spark.append(document.createElementNS(SVG, 'path'));
  spark.setAttribute('viewBox', '0 0 64 16');
  const [dot, id, facts, losses] = ['dot', 'id', 'facts', 'losses'].map((name) => element('span', name));
  return element('li', '', element('button', 'agent', ...([dot, id, spark, facts, losses] as Node[])));
}

function sparkPath(rates: number[]): string {
  const highest = Math.max(1, ...rates);
  const heightOf = (rate: number) => 15.5 - (13 * rate) / highest;
  const points = rates.map((rate, index) => `${(64 * index) / (rates.length - 1)} ${heightOf(rate)}`);
  // The outline closes outside the picture, so that only the top edge shows a line.
  return `M-2 18V${heightOf(rates[0] ?? 0)}L${points.join('L')}H66V18z`;
}

function factsOf({ state, time, rate, byteRate }: AgentRow, now: number): string {
  if (state !== 'live')
    return `${state} · ${time === undefined ? 'never heard' : `heard ${formatAge(now - time)} ago`}`;
  if (byteRate === undefined) return `${formatRate(rate)} updates/s`;
  return `${formatRate(rate)} msg/s · ${formatByteRate(byteRate)}`;
}

export class AgentList {
  readonly #model: Model;
  readonly #list = byId('agents');
  readonly #search = byId<HTMLInputElement>('search');
  #agents: AgentRow[] = [];
  #shown: Status | undefined;

  /** Choosing an agent searches for its variables. */
  constructor(model: Model) {
    this.#model = model;
    this.#list.addEventListener('click', ({ target }) => {
      const agent = this.#agents[[...this.#list.children].findIndex((item) => item.contains(target as Node))];
      if (agent === undefined) return;
      const query = this.#queryFor(agent);
      this.#search.value = this.#search.value === query ? '' : query;
      this.#search.dispatchEvent(new Event('input'));
    });
    this.#list.addEventListener('keydown', (event) => {
      if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
      event.preventDefault();
      const item = (event.target as Element).closest('li');
      const next = event.key === 'ArrowDown' ? item?.nextElementSibling : item?.previousElementSibling;
      next?.querySelector('button')?.focus();
    });
    this.#search.addEventListener('input', () => this.#drawAgents());
  }

  #queryFor({ id }: AgentRow): string {
    return this.#model.about?.kind === 'recording' ? `${id}.` : `by:${id}`;
  }

  render(): void {
    const { status } = this.#model;
    if (status === undefined || status === this.#shown) return;
    this.#shown = status;
    this.#agents = status.agents.toSorted((a, b) => compare(naturalKey(a.id), naturalKey(b.id)));
    const isPartial = status.agents.length < status.agentCount;
    setText(
      byId('agents-note'),
      isPartial ? `${status.agents.length} of ${formatCount(status.agentCount)}` : '',
    );
    this.#drawAgents();
    this.#drawDrops(largestFirst(status.drops));
  }

  #drawAgents(): void {
    resize(this.#list, this.#agents.length, createItem).forEach((item, index) => {
      const agent = this.#agents[index] as AgentRow;
      const button = item.firstElementChild as HTMLElement;
      const [, id, , facts, losses] = button.children;
      const drops = largestFirst(agent.drops).map(
        ([reason, count]) => `${formatCount(count)} ${wordsFor(reason)}`,
      );
      setText(id, agent.id);
      setText(facts, factsOf(agent, this.#model.time));
      setText(losses, drops.join(', '));
      // One stop for Tab, however long the list. Arrows reach the others.
      setAttribute(button, 'tabindex', index === 0 ? 0 : -1);
      setAttribute(button, 'data-tone', agent.state);
      setAttribute(button, 'aria-pressed', this.#search.value === this.#queryFor(agent));
      setAttribute(
        button,
        'title',
        [agent.id, agent.detail, ...drops].filter(Boolean).map(printableLine).join('\n'),
      );
      const spark = button.querySelector('path') as SVGPathElement;
      setAttribute(spark, 'd', sparkPath(agent.recent));
      spark.style.color = `var(--${agentColour(agent.id)})`;
    });
  }

  #drawDrops(drops: Drops): void {
    const total = drops.reduce((sum, [, count]) => sum + count, 0);
    const create = () => element('li', '', element('span'), element('b'));
    byId('drops-panel').hidden = this.#model.about?.kind === 'recording' && total === 0;
    resize(byId('drops'), drops.length, create).forEach((item, index) => {
      const [reason, count] = drops[index] as Drops[number];
      setText(item.children[0], wordsFor(reason));
      setText(item.children[1], formatCount(count));
      item.style.setProperty('--share', `${Math.max(1, (100 * count) / total)}%`);
    });
  }
}
