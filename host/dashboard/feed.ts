// Server-sent events. A page that reads slowly gets fewer frames, with the newest values, and nothing queues.

import type { ServerResponse } from 'node:http';
import type { About, Frame, Status } from './protocol.js';
import type { Source } from './sources/source.js';

export const MOST_PAGES = 16;
const FRAME_MS = 100;
const FRAMES_FOR_EACH_STATUS = 5;
const MOST_ROWS_IN_A_FRAME = 4000;

interface Page {
  response: ServerResponse;
  pending: Set<string>;
}

export class Feed {
  readonly #source: Source;
  readonly #about: About;
  readonly #pages = new Set<Page>();
  readonly #timer: NodeJS.Timeout;
  #untilStatus = 0;

  constructor(source: Source, about: About) {
    this.#source = source;
    this.#about = about;
    this.#timer = setInterval(() => this.#tick(), FRAME_MS);
  }

  get isFull(): boolean {
    return this.#pages.size >= MOST_PAGES;
  }

  add(response: ServerResponse): void {
    const { picture } = this.#source;
    const page = { response, pending: picture.follow() };
    this.#pages.add(page);
    response.on('close', () => {
      this.#pages.delete(page);
      picture.unfollow(page.pending);
    });
    response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('retry: 1000\n\n');
    this.#send(page, { about: this.#about, status: this.#status() });
  }

  /** Puts the status in the next frame, as after a jump in time. */
  refresh(): void {
    this.#untilStatus = 0;
  }

  #status(): Status {
    const status = this.#source.status();
    const { unshown } = this.#source.picture;
    return unshown > 0 ? { ...status, drops: [...status.drops, ['unshown', unshown]] } : status;
  }

  #tick(): void {
    if (this.#pages.size === 0) return;
    const isStatusDue = this.#untilStatus-- <= 0;
    if (isStatusDue) this.#untilStatus = FRAMES_FOR_EACH_STATUS - 1;
    const status = isStatusDue ? this.#status() : undefined;
    for (const page of this.#pages) {
      // It connects again by itself, and starts afresh.
      if (!this.#source.picture.isFollowedBy(page.pending)) page.response.destroy();
      else if (!page.response.writableNeedDrain) this.#send(page, { status });
    }
  }

  #send({ response, pending }: Page, extras: Pick<Frame, 'about' | 'status'>): void {
    const { picture, time, timeline } = this.#source;
    const frame: Frame = { ...extras, time, timeline, rows: [], removed: [] };
    for (const name of pending) {
      pending.delete(name);
      const row = picture.row(name);
      if (row) frame.rows.push(row);
      else frame.removed.push(name);
      if (frame.rows.length + frame.removed.length === MOST_ROWS_IN_A_FRAME) break;
    }
    response.write(`data: ${JSON.stringify(frame)}\n\n`);
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
