import { once } from 'node:events';
import { createReadStream, existsSync } from 'node:fs';
import { Readable } from 'node:stream';
import { ByteReader, InputError } from '../../decode/byte-reader.js';
import { Explainer } from '../../decode/explain.js';
import { isHex } from '../../decode/hex.js';
import { detectFormat, type InputFormat, readDatagrams } from '../../decode/input.js';
import type { Datagram } from '../../decode/udp.js';
import { loadEngine } from '../../engine/engine.js';
import { printableLine } from '../../text/printable.js';
import { fileError, readTextFile } from '../../text/read.js';
import { toJsonLine, toTable } from '../decode/report.js';
import { EXIT_FAILURE, UsageError } from '../errors.js';
import { type Flag, option, toggle } from '../flags/flag.js';
import { parseCommandLine } from '../flags/parse.js';
import { anyText, byteCount, integer, nonEmpty, oneOf } from '../flags/values.js';

const KIB = 2 ** 10;
const MIB = 2 ** 20;

interface Input {
  name: string;
  open(): AsyncIterable<Uint8Array> & { destroy(): void };
}

const STANDARD_INPUT: Input = { name: 'standard input', open: () => process.stdin };

/** Arguments of hex are read together as lines, so that one datagram may be given unquoted. */
function inputsFor(operands: readonly string[]): Input[] {
  if (operands.length === 0) {
    if (process.stdin.isTTY) throw new UsageError('give hex or a file, or pipe one in');
    return [STANDARD_INPUT];
  }
  if (operands.every((operand) => !existsSync(operand) && isHex(operand))) {
    return [{ name: 'the arguments', open: () => Readable.from([Buffer.from(operands.join('\n'))]) }];
  }
  return operands.map((name) =>
    name === '-' ? STANDARD_INPUT : { name, open: () => createReadStream(name) },
  );
}

class Decoding {
  #format: InputFormat | undefined;
  #password: string | undefined;
  #limit = 16 * MIB;
  #render = toTable;
  readonly #ports: number[] = [];
  #shown = 0;
  #skipped = 0;
  #damaged = 0;

  readonly flags: Flag[] = [
    option(
      '--format FORMAT',
      oneOf('hex', 'raw', 'pcap'),
      'hex, raw or pcap. Default: by content',
      (format) => {
        this.#format = format;
      },
    ),
    option(
      '--port PORT',
      integer(0, 65535),
      'Explain every datagram to or from this port, and no other',
      (port) => {
        this.#ports.push(port);
      },
    ),
    option('-ssl --ssl --password PASSWORD', anyText, 'Decrypt with this password', (password) => {
      this.#password = password;
    }),
    option('--password-file FILE', nonEmpty, 'Decrypt with the first line of a file', (path) => {
      this.#password = readTextFile(path).split(/\r?\n/, 1)[0];
    }),
    option(
      '-q --queue-length BYTES',
      byteCount,
      'The longest message to join or expand. Default 16M',
      (limit) => {
        if (limit < KIB || limit > 64 * MIB) throw new UsageError('it must be from 1K to 64M');
        this.#limit = limit;
      },
    ),
    toggle('--json', 'Print a line of JSON for each datagram', () => {
      this.#render = toJsonLine;
    }),
  ];

  async run(inputs: readonly Input[]): Promise<void> {
    const explainer = new Explainer(await loadEngine('v8'), this.#limit, this.#password);
    for (const input of inputs) await this.#read(input, explainer);

    const note = (line: string) => process.stderr.write(`karlet: ${printableLine(line)}\n`);
    const { unfinished } = explainer;
    for (const { number, originator, arrived, expected } of unfinished) {
      note(
        `the message from '${originator}' at #${number} was never joined: ${arrived} of ${expected} fragments came`,
      );
    }
    if (this.#skipped) note(`UDP datagrams with no MADARA identifier: ${this.#skipped}; --port shows them`);
    if (this.#damaged) note(`datagrams with a problem: ${this.#damaged} of ${this.#shown}`);
    if (!this.#shown) note('found no datagram to explain');
    if (this.#damaged || unfinished.length > 0 || !this.#shown) process.exitCode = EXIT_FAILURE;
  }

  async #read(input: Input, explainer: Explainer): Promise<void> {
    const stream = input.open();
    try {
      const reader = new ByteReader(stream);
      const format = this.#format ?? (await detectFormat(reader));
      for await (const datagram of readDatagrams(reader, format, this.#limit))
        await this.#show(datagram, explainer);
    } catch (error) {
      if (error instanceof InputError) throw new Error(`${input.name}: ${error.message}`, { cause: error });
      throw (error as NodeJS.ErrnoException).syscall ? fileError('read', input.name, error) : error;
    } finally {
      stream.destroy();
    }
  }

  async #show(datagram: Datagram, explainer: Explainer): Promise<void> {
    const { source, destination } = datagram;
    const isWanted =
      source === undefined ||
      this.#ports.some((port) => source.endsWith(`:${port}`) || destination?.endsWith(`:${port}`));
    if (!isWanted && this.#ports.length > 0) return;
    const explanation = explainer.explain(datagram);
    if (!isWanted && !explanation.isRecognised) {
      ++this.#skipped;
      return;
    }
    ++this.#shown;
    if (explanation.layers.some((layer) => layer.problems.length > 0)) ++this.#damaged;
    if (!process.stdout.write(this.#render(explanation))) await once(process.stdout, 'drain');
  }
}

export async function main(args: string[]): Promise<void> {
  const decoding = new Decoding();
  const operands: string[] = [];
  const command = {
    usage: 'karlet decode [FLAGS] [HEX | FILE]...',
    description:
      'Explains MADARA datagrams field by field. A file, or standard input, holds hex, one raw datagram, ' +
      'or a pcap or pcapng capture.',
    groups: [{ title: 'Decoding', flags: decoding.flags }],
    operand: (text: string) => void operands.push(text),
  };
  if (parseCommandLine(command, args)) await decoding.run(inputsFor(operands));
}
