// What a rank hands back of a run that was profiled.

/** In a timeline, this stands in place of a line for a wait. */
export const WAIT = -1;

/** What a line has cost one rank. The time includes the waiting, and neither includes the procedures that it calls. */
export interface LineCost {
  count: number;
  milliseconds: number;
  waitMilliseconds: number;
  messages: number;
  bytes: number;
}

/** One rank's measurements, as plain data. Lines are numbered through all the files. */
export interface RankProfile {
  readonly lines: readonly (readonly [line: number, cost: LineCost])[];
  /** Three numbers for each span of the timeline: its line or WAIT, its start and its end, in nanoseconds. */
  readonly spans: readonly number[];
  /** Whether the timeline ends before the run does. */
  readonly cut: boolean;
}

/** How C writes to the log from which a rank's profile is added up. */
export interface Log {
  /** The address of the next entry, with room for so many. */
  lend(entries: number): number;
  /** The entries now end at this address, and leave the rank at this line. */
  takeBack(address: number, line: number): void;
}
