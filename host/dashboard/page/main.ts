import { AgentList } from './agents.js';
import { listen } from './api.js';
import { byId, oncePerPaint, setAttribute, setText } from './dom.js';
import { formatCount, formatRate } from './format.js';
import { SwarmMap } from './map.js';
import { Model } from './model.js';
import { Plots } from './plots.js';
import { Prompt } from './prompt.js';
import { VariableTable } from './table.js';
import { startTheme } from './theme.js';
import { TimelineBar } from './timeline.js';

const LOST =
  'karlet watch does not answer, so these values are old. If it was restarted, open its new address.';

const model = new Model();
const render = oncePerPaint(() => {
  renderHeader();
  for (const view of [agents, table, plots, map, timeline]) view.render();
});
const timeline = new TimelineBar(model);
const plots = new Plots(model, render, (time) => timeline.seek(time));
const table = new VariableTable(model, plots);
const agents = new AgentList(model);
const map = new SwarmMap(model);
new Prompt(model);

function renderHeader(): void {
  const { about, status, isConnected } = model;
  const notice = isConnected ? (status?.notice ?? '') : LOST;
  setText(byId('notice'), notice);
  byId('notice').hidden = notice === '';
  if (about === undefined || status === undefined) return;
  setText(byId('kind'), isConnected ? about.kind : 'disconnected');
  setAttribute(byId('kind'), 'data-tone', isConnected ? about.kind : 'lost');
  setText(byId('title'), about.title);
  setText(byId('mode'), about.canWrite ? 'writing allowed' : 'read-only');
  setAttribute(byId('mode'), 'data-tone', about.canWrite ? 'writing' : '');
  setText(byId('total-agents'), `${formatCount(status.liveCount)} of ${formatCount(status.agentCount)}`);
  setText(byId('total-variables'), formatCount(model.variables.size));
  setText(byId('total-updates'), formatRate(status.updateRate));
}

function press(event: KeyboardEvent): void {
  const target = event.target as HTMLElement;
  if (event.key === 'Escape') target.blur();
  if (event.ctrlKey || event.metaKey || event.altKey || target.matches('input:not([type=range]), select'))
    return;
  if (event.key === '/') byId<HTMLInputElement>('search').select();
  else if (event.key === '`') byId('logic').focus();
  else if (event.key === '?') byId('keys').togglePopover();
  else if (event.key === ' ' && model.timeline && !target.matches('button')) timeline.togglePlaying();
  else return;
  event.preventDefault();
}

document.addEventListener('keydown', press);
startTheme(() => {
  plots.redraw();
  map.redraw();
});
listen(
  (frame) => {
    const isFirst = model.about === undefined;
    model.isConnected = true;
    model.apply(frame);
    if (isFirst && frame.about) {
      document.title = `${frame.about.title} · karlet watch`;
      plots.start(frame.about.plots);
      map.start(frame.about.frame);
    }
    render();
  },
  () => {
    model.isConnected = false;
    render();
  },
);
