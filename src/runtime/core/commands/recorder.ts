// Takes down a command list while the statements run as usual. The runtime tells it of each kernel, copy and fence.
import type { Data } from "../elements.ts";
import { addressOf } from "../koffi.ts";
import type { Transport } from "../transport.ts";
import type { Callers, CommandList, Reading, Stop } from "./list.ts";
import { ACT, CALL, CLEAR, END, EVENT, FENCE, SET } from "./source.ts";

/** Statements that need a longer list have loops within them, whose bodies get lists of their own. */
const MAX_SLOTS = 2 ** 19;
const MAX_READINGS = 2 ** 12;
const MAX_EVENTS = 2 ** 15;

interface Written {
  readonly data: Data;
  changed(): void;
}

function overlap(a: Data, b: Data): boolean {
  return (
    a.buffer === b.buffer && a.byteOffset < b.byteOffset + b.byteLength && b.byteOffset < a.byteOffset + a.byteLength
  );
}

export class Recorder {
  /** Whether something has happened that no command can do. */
  isSpoilt = false;
  callers: Callers | undefined;
  readonly updates: number[] = [];
  #commands = new Float64Array(512);
  #length = 0;
  #frameSlots = 0;
  #events = 0;
  #wasBusy = false;
  readonly #stops = new Map<number, Stop>();
  /** Where each fence stands, and whether this rank has touched memory since the one before. */
  readonly #fences: { readonly at: number; readonly follows: boolean }[] = [];
  readonly #conditions = new Map<object, () => boolean>();
  readonly #readings = new Map<Data, Map<number, Reading>>();
  #readingCount = 0;
  readonly #written = new Set<Written>();
  readonly #staged = new Set<Data>();
  readonly #kept: unknown[] = [];

  /** Fills the frame from a slot on. The bits are kept, since a slot may hold an integer. */
  set(slot: number, values: Float64Array): void {
    this.#frameSlots = Math.max(this.#frameSlots, slot + values.length);
    this.#add(SET, slot, values.length);
    if (!this.#reserve(values.length)) return;
    this.#commands.set(values, this.#length);
    this.#length += values.length;
  }

  /** `owner` keeps the memory alive that the function will use. */
  call(address: number, owner: unknown, failure?: Stop): void {
    this.#work(owner, CALL, address);
    if (failure) this.#stops.set(this.#length, failure);
  }

  clear(memory: ArrayBufferView, bytes: number): void {
    if (bytes > 0) this.#work(memory, CLEAR, addressOf(memory), bytes);
  }

  /** For work on memory that C cannot do. */
  act(action: () => void): void {
    this.#work(undefined, ACT);
    this.#stops.set(this.#length, action);
  }

  fence(): void {
    if (this.isSpoilt) return;
    this.#fences.push({ at: this.#length, follows: this.#wasBusy });
    this.#wasBusy = false;
    this.#events++;
    this.#add(FENCE);
  }

  event(event: number, first: number, second: number): void {
    this.#events++;
    this.#add(EVENT, event, first, second);
  }

  /** Only the first condition on each subject counts. */
  require(subject: object, condition: () => boolean): void {
    if (!this.#conditions.has(subject)) this.#conditions.set(subject, condition);
  }

  /** The node program has read so many words of an array. With none, it only counts on the list not writing them. */
  read(data: Data, first: number, count: number): void {
    const readings = this.#readings.get(data) ?? new Map<number, Reading>();
    this.#readings.set(data, readings);
    for (let index = first; index < first + count && !this.isSpoilt; index++) {
      if (readings.has(index)) continue;
      readings.set(index, { data, index, value: data[index] });
      this.isSpoilt = ++this.#readingCount > MAX_READINGS;
    }
  }

  /** A sweep has fetched a copy of an array. */
  staged(data: Data): void {
    this.#staged.add(data);
  }

  wrote(part: Written): void {
    if (!this.isSpoilt) this.#written.add(part);
  }

  /**
   * Collective. Undefined, on all ranks, unless each has a list. That of a `first` recording may not fetch what it does
   * not change, since a few more runs may show that the copy can be kept.
   */
  finish(
    transport: Transport,
    first: boolean,
    rest: Pick<CommandList, "received" | "lastLine">,
  ): CommandList | undefined {
    this.#add(END);
    const written = [...this.#written];
    const isWritten = (data: Data): boolean => written.some((part) => overlap(part.data, data));
    // A reading is checked before the list is played, so nothing in the list may change it.
    const isSound = !this.isSpoilt && this.#events <= MAX_EVENTS && ![...this.#readings.keys()].some(isWritten);
    const isEarly = first && [...this.#staged].some((data) => data.length > 0 && !isWritten(data));
    if (transport.allGather(Uint8Array.of(Number(isSound && !isEarly))).includes(0)) return undefined;
    const { commands, stops } = this.#without(this.#idleFences(transport));
    return {
      ...rest,
      commands,
      address: addressOf(commands),
      stops,
      frameSlots: this.#frameSlots,
      events: this.#events,
      conditions: [...this.#conditions.values()],
      readings: [...this.#readings.values()].flatMap((readings) => [...readings.values()]),
      written,
      updates: this.updates,
      kept: this.#kept,
    };
  }

  /** Collective. The places of the fences before which no rank has done anything. Ranks have just met when a list starts. */
  #idleFences(transport: Transport): number[] {
    const fences = this.#fences;
    const all = transport.allGather(Uint8Array.from(fences, ({ follows }) => Number(follows)));
    const isNeeded = new Uint8Array(fences.length);
    for (let n = 0; n < all.length; n++) isNeeded[n % fences.length] |= all[n];
    return fences.flatMap(({ at }, n) => (isNeeded[n] && transport.size > 1 ? [] : at));
  }

  /** The list, less the one-slot commands at some places. */
  #without(places: readonly number[]): Pick<CommandList, "commands" | "stops"> {
    const commands = new Float64Array(this.#length - places.length);
    [...places, this.#length].forEach((end, n) => {
      const start = n === 0 ? 0 : places[n - 1] + 1;
      commands.set(this.#commands.subarray(start, end), start - n);
    });
    const stops = new Map<number, Stop>();
    let dropped = 0;
    for (const [place, stop] of this.#stops) {
      while (dropped < places.length && places[dropped] < place) dropped++;
      stops.set(place - dropped, stop);
    }
    return { commands, stops };
  }

  #work(owner: unknown, ...command: number[]): void {
    this.#wasBusy = true;
    if (!this.isSpoilt) this.#kept.push(owner);
    this.#add(...command);
  }

  #add(...command: number[]): void {
    if (this.#reserve(command.length)) for (const slot of command) this.#commands[this.#length++] = slot;
  }

  #reserve(slots: number): boolean {
    const length = this.#length + slots;
    this.isSpoilt ||= length > MAX_SLOTS;
    if (!this.isSpoilt && length > this.#commands.length) {
      const old = this.#commands;
      (this.#commands = new Float64Array(2 * length)).set(old);
    }
    return !this.isSpoilt;
  }
}
