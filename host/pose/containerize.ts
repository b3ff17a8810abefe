import type { KnowledgeBase } from '../knowledge-base.js';
import { checkName } from './numbers.js';

/** The base of objects that are kept in a knowledge base under a name. It remembers both. */
export abstract class Containerize {
  name: string | undefined;
  #knowledge: KnowledgeBase | undefined;

  constructor(name?: string) {
    this.name = name;
  }

  /** Stores the object's variables, without sending them. */
  protected abstract write(knowledge: KnowledgeBase, name: string): void;

  /** Takes on what is stored, or returns false and changes nothing. */
  protected abstract read(knowledge: KnowledgeBase, name: string): boolean;

  #place(knowledge: KnowledgeBase | undefined, name: string | undefined): [KnowledgeBase, string] {
    if (knowledge === undefined)
      throw new TypeError('the object has no knowledge base yet: give one to save or load');
    return [knowledge, checkName("the object's name", name)];
  }

  /** The variables leave with the knowledge base's next send. */
  save(knowledge: KnowledgeBase | undefined = this.#knowledge, name: string | undefined = this.name): void {
    this.write(...this.#place(knowledge, name));
    this.#knowledge = knowledge;
    this.name = name;
  }

  /** Returns false, and changes nothing, unless a whole object of a fitting type has that name. */
  load(
    knowledge: KnowledgeBase | undefined = this.#knowledge,
    name: string | undefined = this.name,
  ): boolean {
    if (!this.read(...this.#place(knowledge, name))) return false;
    this.#knowledge = knowledge;
    this.name = name;
    return true;
  }

  /** Saves again, where it was last saved or loaded. */
  modify(): void {
    this.save();
  }
}
