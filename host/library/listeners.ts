/** Callbacks for one kind of event. One that throws is reported, and does not keep it from the others. */
export class Listeners<Values extends unknown[]> {
  #listeners: readonly { call: (...values: Values) => void }[] = [];
  readonly #onError: (error: Error) => void;
  readonly #onUse: (isUsed: boolean) => void;

  /** `onUse` hears when the first listener comes and the last goes, so that events cost nothing in between. */
  constructor(onError: (error: Error) => void, onUse: (isUsed: boolean) => void) {
    this.#onError = onError;
    this.#onUse = onUse;
  }

  get isUsed(): boolean {
    return this.#listeners.length > 0;
  }

  /** Returns the function that removes the listener. */
  add(call: (...values: Values) => void): () => void {
    const listener = { call };
    this.#replace([...this.#listeners, listener]);
    return () => {
      listener.call = () => {};
      this.#replace(this.#listeners.filter((other) => other !== listener));
    };
  }

  #replace(listeners: readonly { call: (...values: Values) => void }[]): void {
    const wasUsed = this.isUsed;
    this.#listeners = listeners;
    if (wasUsed !== this.isUsed) this.#onUse(this.isUsed);
  }

  emit(...values: Values): void {
    for (const listener of this.#listeners) {
      try {
        listener.call(...values);
      } catch (error) {
        this.#onError(asError(error));
      }
    }
  }

  clear(): void {
    this.#replace([]);
  }
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
