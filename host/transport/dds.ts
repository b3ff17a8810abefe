import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Cyclone, type Link, loadCyclone } from './cyclone/addon.js';
import { STALL_MS } from './message-transport.js';
import { QueuedTransport } from './queued-transport.js';
import type { DdsOptions, Transport, TransportHandlers, TransportTuning } from './transport.js';

/** A new writer holds its messages for this long, so that readers on its network can find it. */
const DISCOVERY_MS = 250;
/** The most that waits in Cyclone for acknowledgement, and the most that waits to be read. */
const HISTORY_BYTES = 32 * 2 ** 20;
/** What Cyclone spends on a sample besides its message. */
const SAMPLE_BYTES = 512;
const ACKNOWLEDGEMENT_POLL_MS = 5;
/** Higher domains have no ports. */
const HIGHEST_DOMAIN_ID = 232;
const NO_SUMMARY = { quality: 0, updates: 0, clock: 0n, timestamp: 0n, ttl: 0 };

/** Where each of MADARA's DDS transports puts the messages of a domain. */
const LAYOUTS = {
  opensplice: (domain: string) => ({
    domainId: 0,
    typeName: 'Knowledge::Update',
    topic: domain.replaceAll('.', '_'),
    partition: 'Madara_knowledge',
    longest: Infinity,
  }),
  ndds: (domain: string) => ({
    domainId: Number.parseInt(domain, 10) || 0,
    typeName: 'Ndds::Knowledge::Update',
    topic: 'MADARA_KaRL_Data',
    partition: '',
    longest: 600_000,
  }),
};

class DdsTransport extends QueuedTransport {
  readonly address: string;
  readonly #cyclone: Cyclone;
  readonly #link: Link;
  readonly #longestSample: number;
  readonly #isReliable: boolean;
  #writerMadeAt: number;
  /** Written since every reader was last known to have everything. */
  #unacknowledgedBytes = 0;

  constructor(options: DdsOptions, handlers: TransportHandlers, tuning: TransportTuning) {
    super(handlers, tuning);
    const { layout = 'opensplice', reliable = true } = options;
    const { id = randomUUID(), domain = 'KaRL', queueLength } = tuning;
    if (!Object.hasOwn(LAYOUTS, layout))
      throw new RangeError(`the DDS layout is opensplice or ndds, not '${layout}'`);
    if (typeof reliable !== 'boolean') throw new TypeError('the DDS option reliable is true or false');
    const { domainId, typeName, topic, partition, longest } = LAYOUTS[layout](domain);
    if (domainId < 0 || domainId > HIGHEST_DOMAIN_ID)
      throw new RangeError(`a DDS domain is from 0 to ${HIGHEST_DOMAIN_ID}, not ${domainId}`);
    if (!/^[A-Za-z_/][\w/]*$/.test(topic)) {
      throw new RangeError(
        `the domain '${domain}' cannot name a DDS topic: use letters, '.', '_' and '/', and digits after the first`,
      );
    }
    this.address = `dds://${domainId}/${topic}`;
    this.#longestSample = longest;
    this.#isReliable = reliable;
    this.#cyclone = loadCyclone();
    const receive = (message: Buffer, hasDropped: boolean) => {
      if (hasDropped) this.report('dropping messages that arrive faster than they are read');
      this.deliver(message);
    };
    const depth = reliable ? queueLength : 0;
    try {
      this.#link = this.#cyclone.open(
        domainId,
        typeName,
        topic,
        partition,
        id,
        depth,
        HISTORY_BYTES,
        receive,
      );
    } catch (cause) {
      throw new Error(`cannot join ${this.address}: Cyclone DDS says '${(cause as Error).message}'`, {
        cause,
      });
    }
    this.#writerMadeAt = performance.now();
  }

  protected carry(message: Buffer): Promise<void> | undefined {
    if (this.isClosed) return undefined;
    if (message.length > this.#longestSample)
      throw new Error(`a sample of this layout holds at most ${this.#longestSample} bytes`);
    const early = this.#writerMadeAt + DISCOVERY_MS - performance.now();
    if (early > 0) return sleep(Math.ceil(early)).then(() => this.carry(message));
    if (this.#unacknowledgedBytes >= HISTORY_BYTES)
      return this.#emptyHistory().then(() => this.carry(message));
    const { quality, updates, clock, timestamp, ttl } = this.handlers.summarize?.(message) ?? NO_SUMMARY;
    this.#cyclone.write(this.#link, message, quality, updates, clock, timestamp, ttl);
    if (this.#isReliable) this.#unacknowledgedBytes += message.length + SAMPLE_BYTES;
    return undefined;
  }

  /** Cyclone limits its history in samples, which is no limit on memory. */
  async #emptyHistory(): Promise<void> {
    for (let waited = 0; !this.isClosed && !this.#isAcknowledged(); waited += ACKNOWLEDGEMENT_POLL_MS) {
      if (waited >= STALL_MS) {
        this.#cyclone.renewWriter(this.#link);
        this.#writerMadeAt = performance.now();
        this.#unacknowledgedBytes = 0;
        this.report('dropping messages for a reader that does not acknowledge them');
        return;
      }
      await sleep(ACKNOWLEDGEMENT_POLL_MS);
    }
  }

  #isAcknowledged(): boolean {
    if (this.#cyclone.isAcknowledged(this.#link)) this.#unacknowledgedBytes = 0;
    return this.#unacknowledgedBytes === 0;
  }

  protected override unsent(): string | undefined {
    return super.unsent() ?? (this.#isAcknowledged() ? undefined : 'a reader has not acknowledged them');
  }

  protected async release(): Promise<void> {
    this.#cyclone.close(this.#link);
  }
}

/** DDS through Cyclone: each message is one sample, and peers are discovered. */
export async function open(
  options: DdsOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  return new DdsTransport(options, handlers, tuning);
}
