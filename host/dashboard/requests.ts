// Who may ask, and what a request may hold.

import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { checkInteger, checkKeys, checkNumber, checkSwitches } from '../options/checks.js';
import type { Control, SeriesRequest } from './protocol.js';
import { FEWEST_SAMPLES } from './tracks.js';

const MOST_BODY_BYTES = 256 * 1024;
const MOST_SAMPLES_IN_AN_ANSWER = 32_768;
export const SPEEDS = { lowest: 0.001, highest: 1000 };

/** Any port, so that a forwarded one works. No one else's DNS can give out these names. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/i;

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/**
 * Returns the path after the token, or throws. The token is the path's first part, so that the page's relative
 * addresses carry it. A cookie would go to every other server on this machine too.
 */
export function admit({ headers, url = '' }: IncomingMessage, token: string): string {
  const { host = '', origin } = headers;
  if (!LOOPBACK_HOST.test(host)) throw new Refusal(403, 'the Host must be 127.0.0.1 or localhost');
  if (origin !== undefined && origin !== `http://${host}`)
    throw new Refusal(403, 'other sites may not use this server');
  const [, given = '', path = ''] = /^\/([^/?]*)([^?]*)/.exec(url) ?? [];
  const [offered, expected] = [Buffer.from(given), Buffer.from(token)];
  if (offered.length !== expected.length || !timingSafeEqual(offered, expected))
    throw new Refusal(
      403,
      "the token is missing or wrong: open the whole address that 'karlet watch' printed",
    );
  return path;
}

export async function readBody(request: IncomingMessage): Promise<object> {
  if (request.headers['content-type']?.split(';')[0] !== 'application/json')
    throw new Refusal(415, 'the body must be application/json');
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request) {
    length += chunk.length;
    if (length <= MOST_BODY_BYTES) chunks.push(chunk);
  }
  if (length > MOST_BODY_BYTES)
    throw new Refusal(413, `the body is over the limit of ${MOST_BODY_BYTES} bytes`);
  const body: unknown = JSON.parse(Buffer.concat(chunks).toString());
  if (typeof body !== 'object' || body === null) throw new TypeError('the body must be an object');
  return body;
}

export function checkControl(body: Control): Control {
  checkKeys('control', body, ['play', 'speed', 'seek']);
  checkSwitches(body, ['play']);
  if (body.seek !== undefined) checkNumber('seek', body.seek, 0);
  if (body.speed !== undefined && checkNumber('speed', body.speed, SPEEDS.lowest) > SPEEDS.highest)
    throw new RangeError(`speed must be at most ${SPEEDS.highest}`);
  return body;
}

export function checkSeries({ names, from, to, points }: Partial<SeriesRequest>): SeriesRequest {
  if (!Array.isArray(names) || names.some((name) => typeof name !== 'string'))
    throw new TypeError('names must be a list of strings');
  const most = checkInteger('points', points as number, FEWEST_SAMPLES, MOST_SAMPLES_IN_AN_ANSWER);
  if (names.length * most > MOST_SAMPLES_IN_AN_ANSWER)
    throw new RangeError(`an answer holds at most ${MOST_SAMPLES_IN_AN_ANSWER} samples`);
  return {
    names,
    from: checkNumber('from', from as number),
    to: checkNumber('to', to as number),
    points: most,
  };
}

export function checkLogic({ logic }: { logic?: unknown }): string {
  if (typeof logic !== 'string') throw new TypeError('logic must be a string');
  return logic;
}
