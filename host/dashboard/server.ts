import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { asError } from '../library/listeners.js';
import { loadAssets } from './assets.js';
import { KarlConsole } from './console.js';
import { Feed, MOST_PAGES } from './feed.js';
import type { MapFrame } from './protocol.js';
import { admit, checkControl, checkLogic, checkSeries, Refusal, readBody } from './requests.js';
import type { Source } from './sources/source.js';

const MOST_CONNECTIONS = 128;
const REQUEST_MS = 30_000;

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
    "require-trusted-types-for 'script'; trusted-types 'none'",
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  // Under `no-referrer`, some browsers send a null Origin with the page's own posts.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

export interface DashboardOptions {
  /** Default: any free one. */
  port?: number;
  allowWrite?: boolean;
  frame?: MapFrame;
  plots?: string[];
}

export interface Dashboard {
  /** The page's address, token included. */
  readonly url: string;
  /** Leaves the source open. */
  close(): Promise<void>;
}

/** Serves the page for a source, on loopback. */
export async function serveDashboard(source: Source, options: DashboardOptions = {}): Promise<Dashboard> {
  const { port = 0, allowWrite = false, frame = 'auto', plots = [] } = options;
  const token = randomBytes(24).toString('base64url');
  const assets = loadAssets();
  const canWrite = allowWrite && source.write !== undefined;
  const karl = new KarlConsole(source, canWrite);
  const feed = new Feed(source, { kind: source.kind, title: source.title, canWrite, frame, plots });

  const actions = new Map<string, (body: object) => unknown>();
  actions.set('/evaluate', (body) => karl.evaluate(checkLogic(body)));
  actions.set('/series', (body) => {
    const { names, from, to, points } = checkSeries(body);
    return names.map((name) => source.tracks.series(name, from, to, points));
  });
  actions.set('/control', (body) => {
    if (!source.control) throw new RangeError('a live network cannot be paused or wound');
    source.control(checkControl(body));
    feed.refresh();
    return source.timeline;
  });

  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = admit(request, token);
    const action = actions.get(path);
    const asset = assets.get(path);
    const method = action ? 'POST' : 'GET';
    if (request.method !== method) {
      response.setHeader('Allow', method);
      throw new Refusal(405, `the method must be ${method}`);
    }
    if (action) {
      const answer = JSON.stringify(await action(await readBody(request)));
      response.writeHead(200, { 'Content-Type': 'application/json' }).end(answer);
    } else if (asset) response.writeHead(200, { 'Content-Type': asset.type }).end(asset.content);
    else if (path === '') response.writeHead(308, { Location: `/${token}/` }).end();
    else if (path !== '/events') throw new Refusal(404, 'there is no such page');
    else if (feed.isFull) throw new Refusal(503, `at most ${MOST_PAGES} pages can be open`);
    else feed.add(response);
  }

  const server = createServer(
    { requestTimeout: REQUEST_MS, headersTimeout: REQUEST_MS },
    (request, response) => {
      for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
      respond(request, response).catch((error) => {
        if (response.headersSent) return void response.destroy();
        const status = error instanceof Refusal ? error.status : 400;
        response
          .writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' })
          .end(`${asError(error).message}\n`);
      });
    },
  );
  server.maxConnections = MOST_CONNECTIONS;
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (cause) {
    feed.close();
    const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw new Error(`cannot serve on port ${port}: ${isTaken ? 'it is in use' : asError(cause).message}`, {
      cause,
    });
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/${token}/`,
    async close() {
      feed.close();
      karl.close();
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
