// Whether agents hold the same globals. It follows each change, so the time of agreement is exact.

import type { Value } from '../engine/value.js';
import type { Boot } from './boot.js';
import { type Check, NOBODY } from './check.js';
import type { AgreementClaim } from './plan.js';
import { type AssertionResult, type Failure, MOST_FAILURES } from './report.js';
import { type Scheduler, toNanoseconds, toSeconds } from './scheduler.js';

/** Equal for equal values of one type, as a `Map` compares keys. */
export type Key = bigint | number | string;

export function keyOf(value: Exclude<Value, undefined>): Key {
  if (typeof value === 'string') return `:${value}`;
  if (typeof value !== 'object') return value;
  const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return `${value.constructor.name}:${bytes.toString('latin1')}`;
}

/** One value of one variable, shared by the agents that hold it. */
interface Version {
  key: Key;
  holders: number;
}

export class AgreementCheck implements Check {
  readonly #claim: AgreementClaim;
  readonly #scheduler: Scheduler;
  readonly #held = new Map<Boot, Map<string, Version>>();
  readonly #versions = new Map<string, Map<Key, Version>>();
  /** The agents agree when there is one version for each name, and each agent holds each name. */
  #versionCount = 0;
  #holdingCount = 0;
  #since: number | undefined = 0;

  constructor(claim: AgreementClaim, scheduler: Scheduler) {
    this.#claim = claim;
    this.#scheduler = scheduler;
  }

  started(boot: Boot): void {
    const { agents, prefix } = this.#claim;
    if (!agents.has(boot.index)) return;
    const held = new Map<string, Version>();
    this.#held.set(boot, held);
    const follow = (name: string, value: Value): void => {
      if (name.startsWith('.') && !prefix.startsWith('.')) return;
      const key = value === undefined ? undefined : keyOf(value);
      const before = held.get(name)?.key;
      if (before === key || Object.is(before, key)) return;
      this.#release(held, name);
      if (key !== undefined) this.#hold(held, name, key);
      this.#update();
    };
    boot.knowledge.subscribe(follow, { prefix });
    this.#update();
  }

  stopped(boot: Boot): void {
    const held = this.#held.get(boot);
    if (held === undefined) return;
    for (const name of held.keys()) this.#release(held, name);
    this.#held.delete(boot);
    this.#update();
  }

  #hold(held: Map<string, Version>, name: string, key: Key): void {
    const versions = this.#versions.get(name) ?? new Map<Key, Version>();
    const version = versions.get(key) ?? { key, holders: 0 };
    if (version.holders++ === 0) {
      this.#versions.set(name, versions.set(key, version));
      ++this.#versionCount;
    }
    held.set(name, version);
    ++this.#holdingCount;
  }

  #release(held: Map<string, Version>, name: string): void {
    const version = held.get(name);
    if (version === undefined) return;
    held.delete(name);
    --this.#holdingCount;
    if (--version.holders > 0) return;
    --this.#versionCount;
    const versions = this.#versions.get(name) as Map<Key, Version>;
    versions.delete(version.key);
    if (versions.size === 0) this.#versions.delete(name);
  }

  #update(): void {
    const names = this.#versions.size;
    const agree = this.#versionCount === names && this.#holdingCount === names * this.#held.size;
    this.#since = agree ? (this.#since ?? this.#scheduler.now()) : undefined;
  }

  /** For each disputed name, one agent for each of its values. */
  #disputes(): Pick<AssertionResult, 'reason' | 'failures'> {
    const time = toSeconds(this.#scheduler.now());
    const disputed = [...this.#versions]
      .filter(([, versions]) => [...versions.values()][0]?.holders !== this.#held.size)
      .map(([name]) => name);
    const failures = disputed
      .sort()
      .slice(0, MOST_FAILURES)
      .flatMap((name) => {
        const witnesses = new Map<Version | undefined, Boot>();
        for (const [boot, held] of this.#held)
          if (!witnesses.has(held.get(name))) witnesses.set(held.get(name), boot);
        return [...witnesses.values()].map(
          ({ index, knowledge }): Failure => ({ agent: index, time, values: [[name, knowledge.get(name)]] }),
        );
      });
    const reason = `they differ on ${disputed.length} of ${this.#versions.size} variables`;
    return { reason, failures: failures.slice(0, MOST_FAILURES) };
  }

  result(): AssertionResult {
    const { prefix, by } = this.#claim;
    const limit = by === undefined ? '' : ` by ${toSeconds(toNanoseconds(by))} s`;
    const description = `agents agree${prefix ? ` on ${prefix}*` : ''}${limit}`;
    const failed = { description, passed: false, time: undefined, failures: [] };
    if (this.#held.size === 0) return { ...failed, reason: NOBODY };
    if (this.#since === undefined) return { ...failed, ...this.#disputes() };
    // A mistyped prefix would otherwise always pass.
    if (prefix && this.#versions.size === 0) return { ...failed, reason: 'no variable has that prefix' };
    const time = toSeconds(this.#since);
    if (by !== undefined && this.#since > toNanoseconds(by))
      return { ...failed, time, reason: 'they agreed late' };
    return { ...failed, passed: true, time, reason: undefined };
  }
}
