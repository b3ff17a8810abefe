// How the page answers while a peer updates its variables: in real Chromium, on `karlet watch`, over loopback UDP.

import { setTimeout as sleep } from 'node:timers/promises';
import { CHROMIUM, launchBrowser, peerOf, startWatch } from '../dashboard/support.js';
import { until } from '../support/network.js';
import { findTool } from '../support/tools.js';
import { flags, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

const SECONDS = flags.quick ? 3 : 10;
const AGENTS = 20;
const ROWS = [
  { name: '100 variables, 10 updates/s', variables: 100, rate: 10 },
  { name: '10,000 variables, 1,000 updates/s', variables: 10_000, rate: 1000 },
  { name: '10,000 variables, 10,000 updates/s', variables: 10_000, rate: 10_000 },
];

const percentile = (samples, share) =>
  samples.toSorted((a, b) => a - b)[Math.floor(share * (samples.length - 1))];

/** Each update is a message of its own. A fifth move agents, so that the map and the plots have work. */
function update(peer, count, variables) {
  const agent = (count / 5) % AGENTS;
  const angle = performance.now() / 3000 + agent;
  if (count % 5 > 0) peer.set(`sensor.${(count * 7919) % (variables - AGENTS - 1)}`, Math.sin(count));
  else
    peer.set(`agent.${agent}.location`, Float64Array.of(agent * Math.sin(angle), agent * Math.cos(angle), 5));
}

/** In small messages, and again if a full socket has lost some. */
async function fill(peer, page, variables) {
  const total = variables.toLocaleString('en');
  await until(async () => {
    for (let agent = 0; agent < AGENTS; ++agent) update(peer, 5 * agent, variables);
    peer.set('a.sent', 0n);
    for (let index = 0; index < variables - AGENTS - 1; ++index) {
      peer.set(`sensor.${index}`, 0.5, { delaySendingModifieds: true });
      if (index % 500 === 0) await sleep(10).then(() => peer.send());
    }
    peer.send();
    await sleep(500);
    return (await page.textContent('#total-variables')) === total;
  }, 'the variables');
}

/** Runs in the page. `a.sent` is the first row, and holds the time at which it was sent. */
function instrument() {
  const samples = { gaps: [], keys: [], delays: [] };
  window.samples = samples;
  let previous = performance.now();
  let shown;
  const paint = () => {
    const now = performance.now();
    samples.gaps.push(now - previous);
    previous = now;
    const [name, value] = [...(document.querySelector('#rows tr')?.cells ?? [])].map(
      (cell) => cell.textContent,
    );
    if (name === 'a.sent' && shown !== undefined && value !== shown)
      samples.delays.push(Date.now() - Number(value));
    shown = name === 'a.sent' && value !== '0' ? value : undefined;
    requestAnimationFrame(paint);
  };
  requestAnimationFrame(paint);
  // A task queued from an animation frame runs once that frame has been painted.
  const afterPaint = (work) => requestAnimationFrame(() => setTimeout(work));
  addEventListener('keydown', ({ timeStamp }) =>
    afterPaint(() => samples.keys.push(performance.now() - timeStamp)),
  );
}

/** Searches and pages through the table for the first half, and watches for the second. */
async function use(page, end) {
  await page.focus('#search');
  while (performance.now() < end - SECONDS * 500) {
    const erase = new Array(3).fill('Backspace');
    for (const key of [...'s 1', ...erase, 'ArrowDown', 'PageDown', 'End', 'Home', '/']) {
      await page.keyboard.press(key);
      await sleep(80);
    }
  }
  await sleep(Math.max(1000, end - performance.now()));
}

async function measure(browser, { variables, rate }) {
  const plots = ['agent.1.location', 'agent.2.location', 'a.sent'].flatMap((name) => ['--plot', name]);
  const watch = await startWatch(undefined, ['-u', '127.0.0.1:0', ...plots]);
  const peer = await peerOf(undefined, watch.address);
  const page = await browser.newPage({ viewport: { width: 1440, height: 860 } });
  const timers = [];
  try {
    await page.goto(watch.url);
    await fill(peer, page, variables);
    const session = await page.context().newCDPSession(page);
    await session.send('Performance.enable', { timeDomain: 'threadTicks' });
    const busySeconds = async () =>
      (await session.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration')
        .value;
    await page.evaluate(instrument);
    const [start, busyBefore] = [performance.now(), await busySeconds()];
    let count = 0;
    const catchUp = () => {
      // A little at a time, since this process drives the browser too.
      const due = Math.min(count + 200, ((performance.now() - start) * rate) / 1000);
      while (count < due) update(peer, count++, variables);
    };
    timers.push(
      setInterval(catchUp, 2),
      setInterval(() => peer.set('a.sent', BigInt(Date.now())), 230),
    );
    await use(page, start + SECONDS * 1000);
    const seconds = (performance.now() - start) / 1000;
    const { gaps, keys, delays } = await page.evaluate(() => window.samples);
    return [
      await page.textContent('#total-updates'),
      figure(gaps.length / seconds),
      figure(Math.max(...gaps), ' ms'),
      ...[keys, delays].map(
        (samples) => `${figure(percentile(samples, 0.5))} / ${figure(percentile(samples, 0.95), ' ms')}`,
      ),
      figure((100 * ((await busySeconds()) - busyBefore)) / seconds, '%'),
    ];
  } finally {
    for (const timer of timers) clearInterval(timer);
    watch.child.kill('SIGINT');
    await Promise.all([page.close(), peer.close(), watch.ended]);
  }
}

if (findTool(CHROMIUM)) {
  const browser = await launchBrowser();
  try {
    const rows = [];
    for (const row of selectRows(ROWS)) rows.push([row.name, ...(await measure(browser, row))]);
    printTable({
      title: 'The dashboard under load',
      columns: [
        'Load',
        'Updates/s heard',
        'Frames/s',
        'Longest frame',
        'Key to paint',
        'Send to screen',
        'Page CPU',
      ],
      rows,
      notes: [
        `Chromium ${browser.version()}, without a GPU, with three plots and ${AGENTS} agents on the map. Pairs are the median and the 95th percentile.`,
      ],
    });
  } finally {
    await browser.close();
  }
} else console.error(`bench: the dashboard suite needs ${CHROMIUM}`);
