// What a rank did in one run of some statements, as commands that C can play again.
import type { Call } from "../calls.ts";
import type { Data } from "../elements.ts";

/** What follows from a command at which the player stops: it runs an action, or words the fault of a kernel. */
export type Stop =
  | (() => void)
  | { readonly line: number; readonly calls: Callers | undefined; fail(site: number, frame: Float64Array): never };

/** The procedures that have been entered, the innermost first. */
export interface Callers extends Omit<Call, "times"> {
  readonly outer: Callers | undefined;
}

/** A word of an array that steered the statements. */
export interface Reading {
  readonly data: Data;
  readonly index: number;
  readonly value: unknown;
}

export interface CommandList {
  readonly commands: Float64Array;
  readonly address: number;
  /** By the place that follows the command. */
  readonly stops: ReadonlyMap<number, Stop>;
  readonly frameSlots: number;
  /** The most entries that it writes to a profile's log. */
  readonly events: number;
  /** It may be played while these are true, and the readings are the same. */
  readonly conditions: readonly (() => boolean)[];
  readonly readings: readonly Reading[];
  /** The rest is what the runtime must be told after each play. */
  readonly written: readonly { changed(): void }[];
  readonly received: readonly [messages: number, elements: number, bytes: number];
  readonly updates: readonly number[];
  readonly lastLine: number;
  /** The owners of the memory whose addresses are in the commands. */
  readonly kept: readonly unknown[];
}

export function holds({ conditions, readings }: CommandList): boolean {
  for (let n = 0; n < conditions.length; n++) if (!conditions[n]()) return false;
  for (let n = 0; n < readings.length; n++) {
    const { data, index, value } = readings[n];
    if (!Object.is(data[index], value)) return false;
  }
  return true;
}
