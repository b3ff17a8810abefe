import type { KnowledgeBase } from '../knowledge-base.js';
import { checkInteger } from '../options/checks.js';
import { Container } from './container.js';
import { checkValue } from './kinds.js';

/** Every agent must be given the same `participants`: the number is not shared. */
export interface Membership {
  /** This agent's place, from 0. */
  id: number;
  participants: number;
}

/** An integer `N.<id>` for each participant, which that participant alone writes. */
export abstract class Group extends Container<'integer'> {
  readonly id: number;
  readonly participants: number;

  constructor(knowledge: KnowledgeBase, name: string, membership: Membership) {
    super(knowledge, name, 'integer');
    this.participants = checkInteger('participants', membership?.participants, 1, this.maxSize);
    this.id = checkInteger('id', membership.id, 0, this.participants - 1);
  }

  /** @internal */
  protected shares(): bigint[] {
    return Array.from({ length: this.participants }, (_, id) => this.read(this.nameOf(id)));
  }

  /** @internal */
  protected override variables(): string[] {
    return [this.nameOf(this.id)];
  }
}

/** MADARA's Counter: a sum to which each agent adds without conflict. It wraps at 64 bits. */
export class Counter extends Group {
  /** The sum of all shares. */
  get value(): bigint {
    const sum = this.shares().reduce((total, share) => total + share);
    return BigInt.asIntN(64, sum);
  }

  /** This agent's share. */
  get own(): bigint {
    return this.read(this.nameOf(this.id));
  }

  set own(share: bigint) {
    this.store(this.element(this.nameOf(this.id), share));
  }

  add(amount = 1n): void {
    this.own = BigInt.asIntN(64, this.own + checkValue(this.name, 'integer', amount));
  }
}
