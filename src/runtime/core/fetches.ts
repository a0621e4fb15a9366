// What sweeps have fetched of a mapped array since it last changed, so that a loop does not fetch it again and again.
// Entries are found by their geometry alone, so all ranks have the same ones and leave out the same messages.
import { sameSection, type Section } from "../../mapping/section.ts";
import type { Recorder } from "./commands/recorder.ts";

/** How many different fetches of one array are remembered. */
const MAX_FETCHES = 16;
/** A rank keeps no more than this of staged copies of one array. */
const MAX_COPIED_BYTES = 2 ** 26;
/** A longer message is not kept. */
export const MAX_KEPT_BYTES = 2 ** 20;
/** An array is mirrored once it has been read in place so often. Each mirror that is dropped makes the next one rarer. */
const STEADY_READS = 32;

/** Private copies of every rank's part, by the slice that they are of. */
type MirroredParts = Map<string, readonly (Uint8Array | undefined)[]>;

export interface Fetch<Kept> {
  /** Which slice of the array's memory the sections refer to. */
  readonly slice: string;
  readonly target: Section;
  readonly source: Section;
  /** A staged copy, or what each rank has sent. */
  copy: Kept | undefined;
  messages: Map<number, Kept> | undefined;
}

export class Fetches<Kept extends { free(): void }> {
  #list: Fetch<Kept>[] | undefined;
  #copied = 0;
  #changes = 0;
  #reads = 0;
  #patience = STEADY_READS;
  #mirrors: MirroredParts | undefined;

  /** For a new array. Ranks may differ in which object they reuse for it, so nothing of the last one may remain. */
  begin(): void {
    this.#patience = STEADY_READS;
  }

  /** Collective. Counts a read in place. Undefined until the array has proved steady. */
  mirrors(): MirroredParts | undefined {
    if (this.#mirrors === undefined && ++this.#reads > this.#patience) this.#mirrors = new Map();
    return this.#mirrors;
  }

  /** A command list will read what is kept now. */
  relyOn(recorder: Recorder): void {
    const changes = this.#changes;
    recorder.require(this, () => this.#changes === changes);
  }

  forget(): void {
    this.#changes++;
    this.#reads = 0;
    if (this.#mirrors !== undefined) this.#patience *= 4;
    this.#mirrors = undefined;
    if (this.#list === undefined) return;
    for (const { copy, messages } of this.#list) {
      copy?.free();
      messages?.forEach((message) => message.free());
    }
    this.#list = undefined;
    this.#copied = 0;
  }

  /** Collective. Undefined the first time, since most operands change before they are fetched again. */
  repeated(slice: string, target: Section, source: Section): Fetch<Kept> | undefined {
    const list = (this.#list ??= []);
    for (let n = 0; n < list.length; n++) {
      const fetch = list[n];
      if (fetch.slice === slice && sameSection(fetch.source, source) && sameSection(fetch.target, target)) return fetch;
    }
    // What is kept may be in use, so the oldest of the others goes.
    if (list.push({ slice, target, source, copy: undefined, messages: undefined }) > MAX_FETCHES)
      list.splice(
        list.findIndex(({ copy, messages }) => !copy && !messages),
        1,
      );
    return undefined;
  }

  /** Collective. Whether there is room for a copy of this size, which then counts. */
  admits(bytes: number): boolean {
    if (this.#copied + bytes > MAX_COPIED_BYTES) return false;
    this.#copied += bytes;
    return true;
  }
}
