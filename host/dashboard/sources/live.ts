import { Counter } from '../../../assembly/abi.js';
import { dropsIn } from '../../engine/core-counters.js';
import type { KnowledgeBase } from '../../knowledge-base.js';
import type { Message } from '../../library/agent.js';
import { Picture } from '../picture.js';
import type { Status } from '../protocol.js';
import { listAgents, Meter, Roster } from '../roster.js';
import { Tracks } from '../tracks.js';
import { followChanges, writeTo } from './knowledge.js';
import type { Source, Writes } from './source.js';

const OWN_NAME = 'this dashboard';

/** A reduced header has no originator. */
const senderOf = ({ originator, source }: Message) => originator || source || 'unknown';

/** A network, as one knowledge base on it hears it. Whoever made the knowledge base closes it. */
export class LiveSource implements Source {
  readonly kind = 'live';
  readonly title: string;
  readonly picture = new Picture();
  readonly tracks = new Tracks('newest');
  readonly #knowledge: KnowledgeBase;
  readonly #roster = new Roster();
  readonly #updates = new Meter();
  readonly #start = performance.now();

  constructor(knowledge: KnowledgeBase, title: string) {
    this.#knowledge = knowledge;
    this.title = title;
    let stale = 0;
    knowledge.onMessage((message) => {
      const peer = this.#roster.hear(senderOf(message), this.time, message.size);
      peer.detail = message.source ?? '';
      const recordsStale = knowledge.agent.network.count(Counter.RecordsStale);
      if (recordsStale > stale) peer.drop('recordsStale', recordsStale - stale);
      stale = recordsStale;
    });
    followChanges(knowledge, (name, value, message) => {
      const { time } = this;
      const writer = message ? senderOf(message) : OWN_NAME;
      const isShown = this.picture.set(name, value, { writer, clock: knowledge.describe(name)?.clock, time });
      if (isShown && value !== undefined) this.tracks.add(name, time, value);
      this.#updates.add(time);
    });
  }

  get time(): number {
    return (performance.now() - this.#start) / 1000;
  }

  status(): Status {
    const { time } = this;
    return {
      ...listAgents(
        [...this.#roster.peers.values()],
        (peer) => peer.state(time),
        (peer) => peer.row(time),
      ),
      updateRate: this.#updates.rate(time),
      drops: dropsIn(this.#knowledge.counters()),
    };
  }

  write(writes: Writes): void {
    writeTo(this.#knowledge, writes);
  }

  close(): void {}
}
