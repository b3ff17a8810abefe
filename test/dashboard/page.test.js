import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { until } from '../support/network.js';
import { requireTool } from '../support/tools.js';
import { CHROMIUM, flightFile, launchBrowser, peerOf, serveLive, startWatch } from './support.js';

const SURVEY = fileURLToPath(new URL('../../examples/watch/survey.yaml', import.meta.url));

const table = (page) =>
  page.$$eval('#rows tr', (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
const rowOf = async (page, name) => (await table(page)).find(([first]) => first === name);
const shows = (page, name, value) =>
  until(async () => (await rowOf(page, name))?.[1] === value, `${name} to show ${value}`);
const says = (page, selector, pattern) =>
  until(async () => pattern.test(await page.textContent(selector)), `${selector} to match ${pattern}`);

/** The box around a canvas's strongly coloured pixels. Grids and labels are grey. */
function inkOf(page, selector) {
  return page.$eval(selector, (canvas) => {
    const { width, height } = canvas;
    const { data } = canvas.getContext('2d').getImageData(0, 0, width, height);
    const [xs, ys] = [new Set(), new Set()];
    for (let at = 0; at < data.length; at += 4) {
      const [red, green, blue, alpha] = data.subarray(at, at + 4);
      if (alpha < 32 || Math.max(red, green, blue) - Math.min(red, green, blue) < 100) continue;
      xs.add((at / 4) % width);
      ys.add(Math.floor(at / 4 / width));
    }
    return { across: xs.size / width, down: ys.size / height };
  });
}

describe('the page, in Chromium', { skip: requireTool(CHROMIUM) }, () => {
  let browser;
  let context;
  before(async () => {
    browser = await launchBrowser();
    context = await browser.newContext({ viewport: { width: 1280, height: 720 } });
  });
  after(() => browser?.close());

  /** `check` fails if the page has logged an error, broken its policy, or asked for anything outside its address. */
  async function open(t, url) {
    const page = await context.newPage();
    t.after(() => page.close());
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.stack));
    page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
    page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()));
    await page.goto(url);
    await says(page, '#kind', /live|simulation|recording/);
    return { page, check: () => assert.deepEqual(problems, []) };
  }

  test('a live update appears with its writer and clock, and its plot draws', async (t) => {
    const watch = await startWatch(t, ['-u', '127.0.0.1:0']);
    const { page, check } = await open(t, watch.url);
    const peer = await peerOf(t, watch.address, { id: 'probe', clock: 40n });
    peer.set('depth', 1.5);
    await shows(page, 'depth', '1.5');
    assert.deepEqual((await rowOf(page, 'depth')).slice(2, 4), [
      'probe',
      String(peer.describe('depth').clock),
    ]);
    await says(page, '#agents', /probe.*msg\/s/);

    await page.click('#rows tr');
    peer.set('depth', 9.25);
    await shows(page, 'depth', '9.25');
    await page.waitForSelector('.plot[data-samples="2"]');
    await until(async () => (await inkOf(page, '.plot canvas')).down > 0.5, 'a line from 1.5 up to 9.25');
    await says(page, '.readings', /^9\.25$/);

    (await peerOf(t, watch.address, { domain: 'other' })).set('depth', 0.5);
    await says(page, '#drops', /wrong domain1/);
    check();

    watch.child.kill('SIGINT');
    assert.equal((await watch.ended).code, 0);
    await says(page, '#kind', /disconnected/);
  });

  test('markup in names, values and ids stays text', async (t) => {
    const { knowledge, url } = await serveLive(t);
    const { page, check } = await open(t, url);
    const markup = '<em id="parsed">&amp;</em>';
    const peer = await peerOf(t, knowledge.address, { id: markup });
    peer.set(markup, 1n);
    peer.set('text', `${markup}\u202e\n`);
    peer.set(`agent.${markup}.location`, Float64Array.of(1, 2));
    await shows(page, 'text', `'${markup}\\u202e\\x0a'`);
    assert.deepEqual((await rowOf(page, markup)).slice(0, 3), [markup, '1', markup]);
    await page.click('#rows tr');
    assert.equal(await page.textContent('.plot b'), markup);
    assert.equal(await page.textContent('.agent .id'), markup);
    await page.fill('#logic', 'text');
    await page.press('#logic', 'Enter');
    assert.equal(await page.textContent('#log .result'), `'${markup}\\u202e\n'`);
    await says(page, '#map-note', /1 located/);
    assert.equal(await page.locator('em').count(), 0);
    check();
    // Were a later change to try, the policy would refuse.
    await assert.rejects(
      page.evaluate((text) => document.body.insertAdjacentHTML('beforeend', text), markup),
      /TrustedHTML/,
    );
  });

  test('a request without the token fails', async (t) => {
    const { url } = await serveLive(t);
    const { page } = await open(t, url);
    const statuses = await page.evaluate(() =>
      Promise.all(['/events', '/wrong/events', 'uplot.css'].map(async (path) => (await fetch(path)).status)),
    );
    assert.deepEqual(statuses, [403, 403, 200]);
    assert.equal((await page.goto(new URL(url).origin)).status(), 403);
    assert.match(await page.textContent('body'), /token is missing/);
  });

  test('scrubbing a recording changes the values, the map and the console', async (t) => {
    const { url } = await startWatch(t, [flightFile(), '--plot', 'step']);
    const { page, check } = await open(t, url);
    await shows(page, 'step', '10');
    await page.waitForSelector('.plot[data-samples="11"]');
    await until(async () => (await inkOf(page, '#map')).down > 0.3, 'a trail');
    await says(page, '#map-note', /x north/);

    const { width, height } = await page.locator('#scrub').boundingBox();
    await page.click('#scrub', { position: { x: 0.35 * width, y: height / 2 } });
    await shows(page, 'step', '3');
    assert.deepEqual(
      (await table(page)).map((row) => [row[0], row[1], row[4]]),
      [
        ['agent.0.location', '[30.0, 9.0, 0.0]', '0.5 s'],
        ['step', '3', '0.5 s'],
      ],
    );
    await page.fill('#logic', 'step * 2');
    await page.press('#logic', 'Enter');
    assert.equal(await page.textContent('#log .result'), '6');

    await page.press('#scrub', 'End');
    await shows(page, 'late', '1');
    await page.press('#scrub', 'Home');
    await shows(page, 'step', '0');
    await until(async () => (await inkOf(page, '#map')).down < 0.1, 'the trail to go');
    await page.selectOption('#speed', '60');
    await page.press('#scrub', 'Space');
    await shows(page, 'step', '10');
    check();
  });

  test('a long table keeps few rows, and is searched and plotted from the keyboard', async (t) => {
    const { knowledge, url } = await serveLive(t);
    knowledge.evaluate('.i[0->10000)(sensor.{.i} = .i * 2); #delete_variable(".i")');
    const { page, check } = await open(t, url);
    await says(page, '#total-variables', /^10,000$/);
    const rows = await table(page);
    assert.ok(rows.length < 50, `${rows.length} rows`);
    assert.deepEqual([rows[2][0], rows[10][0]], ['sensor.2', 'sensor.10']);

    const { keyboard } = page;
    for (const key of ['/', 'ArrowDown', 'End']) await keyboard.press(key);
    await shows(page, 'sensor.9999', '19998');
    await keyboard.press('/');
    await keyboard.type('OR.432');
    await says(page, '#matches', /^11 of 10,000$/);
    for (const key of ['ArrowDown', 'ArrowDown', 'Enter']) await keyboard.press(key);
    assert.equal(await page.textContent('.plot b'), 'sensor.4320');

    await keyboard.press('`');
    await keyboard.type('sen');
    await keyboard.press('Tab');
    await keyboard.type('7 = 1\n');
    await says(page, '#log', /sensor\.7 = 1nothing was written.*read-only/);
    check();
    await page.reload();
    assert.equal(await page.textContent('.plot b'), 'sensor.4320');
  });

  test('the example shows its swarm on a GPS map, in light and dark, and takes a write', async (t) => {
    const { url } = await startWatch(t, [SURVEY, '--speed', '5', '--allow-write']);
    const { page, check } = await open(t, url);
    await says(page, '#map-note', /7 located · GPS/);
    await says(page, '#drops', /lost on a link/);
    await page.click('#play');
    await page.waitForSelector('#play[aria-label="Play"]');
    await page.fill('#logic', 'survey.spacing = 30');
    await page.press('#logic', 'Enter');
    await page.focus('.agent');
    for (const key of ['ArrowDown', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
    assert.equal(await page.inputValue('#search'), 'by:agent2');
    await page.click('.agent');
    await shows(page, 'survey.spacing', '30');
    assert.deepEqual(new Set((await table(page)).map((row) => row[2])), new Set(['agent0']));

    const brightness = () =>
      page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
    assert.ok((await brightness()) > 200);
    await page.click('#theme');
    assert.ok((await brightness()) < 50);
    check();
  });
});
