// Lets a sweep do without its fences, if all that it reads of other ranks is small and has stopped changing.
import type { Part } from "../core/part.ts";
import type { View } from "../core/view.ts";
import type { Reach } from "./reach.ts";

export class Mirrors {
  /** Whether the sweep now reads private copies. */
  inUse = false;
  readonly #reach: Reach;
  /** The remote sources, their arrays, and the copies of those. */
  readonly #sources: readonly number[];
  readonly #parts: readonly Part[];
  readonly #copies: (Part | undefined)[] = [];

  private constructor(reach: Reach, sources: readonly number[], parts: readonly Part[]) {
    this.#reach = reach;
    this.#sources = sources;
    this.#parts = parts;
  }

  /** Undefined if the sweep will always need its fences. Every rank decides alike. */
  static of(reach: Reach): Mirrors | undefined {
    const { plan, loop } = reach;
    const sources: number[] = [];
    const parts: Part[] = [];
    for (let k = 0; k < plan.sources.length; k++) {
      const { remote, staging, operand } = plan.sources[k];
      if (staging) return undefined;
      if (!remote) continue;
      const { part } = loop.operands[operand] as View;
      for (let n = 0; n < loop.written; n++)
        if ((loop.operands[n] as View).part.fetches === part.fetches) return undefined;
      if (!part.isSmall) return undefined;
      sources.push(k);
      parts.push(part);
    }
    return new Mirrors(reach, sources, parts);
  }

  /** Collective, and called once before each run. Returns whether the operands have moved. */
  update(): boolean {
    const parts = this.#parts;
    const copies = this.#copies;
    let isComplete = true;
    let isSame = true;
    for (let n = 0; n < parts.length; n++) {
      const copy = parts[n].mirror();
      isComplete &&= copy !== undefined;
      isSame &&= copy === copies[n];
      copies[n] = copy;
    }
    if (isComplete ? isSame : !this.inUse) return false;
    this.inUse = isComplete;
    this.#sources.forEach((source, n) => this.#reach.readFrom(source, isComplete ? (copies[n] as Part) : parts[n]));
    return true;
  }
}
