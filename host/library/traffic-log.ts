import { modeOf } from '../engine/core-logic.js';
import type { Variables } from '../engine/core-variables.js';

const NAMES = {
  sent: { packets: 'sent_packets', failures: 'failed_sends', data: 'sent_data' },
  received: { packets: 'received_packets', failures: 'failed_receives', data: 'received_data' },
};

/** Sending them would make traffic for ever. */
const UNSENT = modeOf({ treatGlobalsAsLocals: true, alwaysOverwrite: true });

/** MADARA's packet counters, kept as variables under a prefix. */
export class TrafficLog {
  readonly #variables: Variables;
  readonly #prefix: string;
  readonly #totals = new Map<string, number>();
  readonly #unwritten = new Set<string>();

  constructor(variables: Variables, prefix: string) {
    this.#variables = variables;
    this.#prefix = `${prefix}.`;
    for (const { packets, failures, data } of Object.values(NAMES)) {
      for (const name of [packets, failures, data, `${data}_min`, `${data}_max`]) this.#update(name, () => 0);
    }
    this.write();
  }

  #update(name: string, change: (total: number) => number): void {
    this.#totals.set(name, change(this.#totals.get(name) ?? 0));
    this.#unwritten.add(name);
  }

  /** Safe during a call into the core. */
  count(direction: keyof typeof NAMES, length: number, hasFailed: boolean): void {
    const { packets, failures, data } = NAMES[direction];
    if (hasFailed) this.#update(failures, (total) => total + 1);
    if (hasFailed && direction === 'sent') return;
    this.#update(packets, (total) => total + 1);
    this.#update(data, (total) => total + length);
    this.#update(`${data}_min`, (least) => Math.min(least || length, length));
    this.#update(`${data}_max`, (most) => Math.max(most, length));
  }

  write(): void {
    for (const name of this.#unwritten) {
      this.#variables.set(this.#prefix + name, BigInt(this.#totals.get(name) ?? 0), UNSENT);
    }
    this.#unwritten.clear();
  }
}
