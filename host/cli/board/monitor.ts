// Shows what a board says over its serial link: logs, faults, status and what it has had to drop.

import { type AgentCounters, nameAgentCounters } from '../../engine/agent-module.js';
import { count } from '../../firmware/budget.js';
import { boardFault } from '../../firmware/faults.js';
import type { AgentDescription } from '../../firmware/manifest.js';
import type { SerialLink } from '../../serial/link.js';
import type { BoardStatus } from '../../serial/protocol.js';
import { printableJsonString, printableText } from '../../text/printable.js';
import { describeError } from '../errors.js';
import type { Printer } from '../printer.js';
import { describePin } from './pins.js';

type Counts = Record<string, number>;

const REPEAT_MILLISECONDS = 1000;

/** Prints warnings, at most one a second, since peers can cause any number of them. The counters miss none. */
export function warner(printer: Printer): (text: string) => void {
  let last = -Infinity;
  return (text) => {
    if (performance.now() - last < REPEAT_MILLISECONDS) return;
    last = performance.now();
    printer.diagnostic(describeError(`warning: ${text}`));
  };
}

/** Those above zero, such as "damaged frames: 2, faults: 1". */
export function describeCounts(counts: Counts): string {
  return Object.entries(counts)
    .flatMap(([name, total]) => (total > 0 ? `${name}: ${count(total)}` : []))
    .join(', ');
}

export function agentTroubles(counters: AgentCounters): Counts {
  return {
    faults: counters.faults,
    'malformed datagrams': counters.malformed,
    'datagrams not sealed with its key': counters.unsealed + counters.wrongKey,
    'altered or cut datagrams': counters.altered + counters.cutShort,
    'replayed datagrams': counters.replayed,
    'datagrams before a handshake': counters.unproven,
    'damaged records': counters.recordsDamaged,
    'datagrams of messages over its limit': counters.oversize,
    'messages that found its memory full': counters.noRoom,
    'unfinished messages': counters.fragmentSetsDropped,
    'messages of another domain': counters.wrongDomain,
    'sends that the link refused': counters.sendsRefused,
  };
}

export interface MonitorOptions {
  json: boolean;
  /** Print every status, not only the first and the last. */
  everyStatus: boolean;
  description?: AgentDescription;
  ledPin?: number;
}

export class Monitor {
  readonly #printer: Printer;
  readonly #options: MonitorOptions;
  readonly #decoder = new TextDecoder();
  #last: BoardStatus | undefined;
  #shown: BoardStatus | undefined;
  #troubles = '';
  #isLineOpen = false;

  constructor(printer: Printer, options: MonitorOptions) {
    this.#printer = printer;
    this.#options = options;
  }

  watch(link: SerialLink): void {
    link.on('log', (bytes) => this.#log(this.#decoder.decode(bytes, { stream: true })));
    link.on('status', (status) => this.#status(status, link.counters.badFrames));
    link.on('fault', (fault) => {
      const error = boardFault(fault, this.#options.description);
      if (this.#options.json) this.#result('', `{"fault":${printableJsonString(error.message)}}`);
      else this.#printer.diagnostic(describeError(error));
    });
  }

  pin(pin: number, level: boolean): void {
    this.#result(
      describePin(pin, level, this.#options.ledPin),
      JSON.stringify({ pin, level: Number(level) }),
    );
  }

  /** Prints the latest status, unless that has been done. */
  showStatus(): void {
    const status = this.#last;
    if (!status || status === this.#shown) return;
    this.#shown = status;
    const counters = nameAgentCounters(status.counters);
    const text =
      `status: up ${status.uptime.toFixed(1)} s, ticks ${count(counters.ticks)}, ` +
      `messages in ${count(counters.messagesReceived)} and out ${count(counters.messagesSent)}, ` +
      `values ${count(counters.memoryUsed)} bytes (peak ${count(counters.memoryPeak)}), RAM ${count(status.ramPeak)} bytes\n`;
    this.#result(text, JSON.stringify({ status: { ...status, counters } }));
  }

  #result(text: string, json: string): void {
    this.#printer.result(this.#options.json ? `${json}\n` : `${this.#isLineOpen ? '\n' : ''}${text}`);
    this.#isLineOpen = false;
  }

  #log(text: string): void {
    if (text === '') return;
    this.#printer.result(this.#options.json ? `{"log":${printableJsonString(text)}}\n` : printableText(text));
    this.#isLineOpen = !text.endsWith('\n');
  }

  #status(status: BoardStatus, badFramesHere: number): void {
    const hasBooted = !this.#last || status.uptime < this.#last.uptime;
    const warn = (text: string) => this.#printer.diagnostic(describeError(`warning: ${text}`));
    if (hasBooted && status.resetCause !== 'power')
      warn(`the board was restarted (cause: ${status.resetCause})`);
    this.#last = status;
    if (hasBooted || this.#options.everyStatus) this.showStatus();
    const troubles = describeCounts({
      'damaged frames': status.badFrames,
      'damaged frames from it': badFramesHere,
      'bytes lost to a flood': status.overruns,
      'frames over the MTU': status.oversize,
      ...agentTroubles(nameAgentCounters(status.counters)),
    });
    if (troubles && troubles !== this.#troubles) warn(`the board has counted ${troubles}`);
    this.#troubles = troubles;
  }
}
