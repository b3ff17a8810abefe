import { appendFileSync, openSync } from 'node:fs';
import { printableText } from '../text/printable.js';
import { fileError } from '../text/read.js';

/** All that a command writes: results to standard output, the rest to standard error, and both to log files. */
export class Printer {
  debugging = false;
  /** Set by a prompt, which must take its line off the screen while something else is written. */
  aside: (write: () => void) => void = (write) => write();
  readonly #logFiles: { path: string; file: number }[] = [];
  #logLineOpen = false;

  /** Appends all later output to `path` too. The file stays open until the process ends. */
  copyTo(path: string): void {
    try {
      this.#logFiles.push({ path, file: openSync(path, 'a') });
    } catch (cause) {
      throw fileError('write', path, cause);
    }
  }

  result(text: string): void {
    if (process.stdout.isTTY) this.endLogLine();
    this.#write(process.stdout, text);
  }

  diagnostic(text: string): void {
    if (this.#logLineOpen) this.#write(process.stderr, '\n');
    this.#logLineOpen = false;
    this.#write(process.stderr, text);
  }

  debug(line: string): void {
    if (this.debugging) this.diagnostic(`${printableText(line)}\n`);
  }

  /** What logic prints. A pipe or file gets the exact bytes; they may hold a peer's text, so a terminal does not. */
  log(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const copy = Buffer.from(bytes);
    this.#logLineOpen = copy.at(-1) !== 0x0a;
    this.#write(process.stderr, process.stderr.isTTY ? printableText(copy.toString()) : copy);
  }

  /** `#print` adds no line end. On a terminal, what follows it should still start on a line of its own. */
  endLogLine(): void {
    if (!this.#logLineOpen || !process.stderr.isTTY) return;
    this.#logLineOpen = false;
    process.stderr.write('\n');
  }

  #write(stream: NodeJS.WriteStream, data: string | Uint8Array): void {
    this.aside(() => stream.write(data));
    for (const { path, file } of this.#logFiles) {
      try {
        appendFileSync(file, data);
      } catch (cause) {
        // Otherwise the report of this failure would fail in the same way.
        this.#logFiles.length = 0;
        throw fileError('write', path, cause);
      }
    }
  }
}
