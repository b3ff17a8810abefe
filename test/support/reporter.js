// Node's `spec` report, cut down to a line for each file, the skips, the failures and the closing summary.

import { relative, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { spec } from 'node:test/reporters';

const FLUSH_MS = 5000;

const text = (message) => ({ type: 'test:stdout', data: { message } });

async function* essentials(events) {
  /** What each file has printed and nobody has seen. It often holds the cause of a crash. */
  const printed = new Map();
  for await (const event of events) {
    const { type, data } = event;
    const file = data?.file && relative('.', data.file);
    if (type === 'test:stdout' || type === 'test:stderr') {
      printed.set(file, (printed.get(file) ?? '') + data.message);
    } else if (type === 'test:fail') {
      yield text(printed.get(file) ?? '');
      printed.delete(file);
      yield event;
    } else if (type === 'test:pass' && data.skip) {
      yield text(`skipped: ${data.name} (${data.skip})\n`);
    } else if (type === 'test:complete' && resolve(data.name) === data.file) {
      const { passed, duration_ms } = data.details;
      yield text(`${passed ? '✔' : '✖'} ${file} (${(duration_ms / 1000).toFixed(1)} s)\n`);
    } else if (type === 'test:diagnostic' && (!file || data.message.startsWith('Error'))) {
      yield event;
    }
  }
}

export default async function* report(events) {
  yield* Readable.from(essentials(events)).pipe(new spec());
  // A process that a stopped file left behind may hold its pipes open, and Node would wait for it.
  setTimeout(() => process.exit(), FLUSH_MS).unref();
}
