import type { Datatype } from "../../mapping/datatype.ts";
import type { ElementType, Data } from "./elements.ts";

/** Memory that all ranks allocated together, one part each. */
export interface Segment {
  /** By rank: this rank's own part, and those of the ranks that it shares memory with. */
  readonly parts: readonly (Uint8Array | undefined)[];
  /** Collective. */
  free(): void;
}

/** One end of a message: the elements of `data` that `datatype` lists. */
export interface Parcel {
  readonly peer: number;
  readonly type: ElementType;
  readonly data: Data;
  readonly datatype: Datatype;
  readonly count: number;
}

/** Seconds. Of Node's clocks, this one costs the least to read. */
export const now: () => number = process.uptime;

/** Where nobody will wake a rank, it sleeps for this fraction of its wait so far, and so lengthens no wait by more. */
export const NAP_FRACTION = 1 / 32;

export type WaitListener = (since: number) => void;

/** How ranks reach each other. All calls block, and every rank makes the collective ones in the same order. */
export interface Transport {
  readonly rank: number;
  readonly size: number;
  /** Whether all ranks share memory, so that nothing is ever posted. */
  readonly allShared: boolean;
  /** Whether this rank can read a peer's parts directly. True of the rank itself. */
  shares(peer: number): boolean;
  /** Collective. Zeroed memory, `bytes` on each rank; untouched pages cost nothing. */
  allocate(bytes: number): Segment;
  /** Collective. Waits for the ranks that share memory with this one, and orders their reads and writes. */
  fence(): void;
  /** Waits for what a rank of this host will do in shared memory. It may sleep, and throws if a rank has failed. */
  until(ready: () => boolean): void;
  /** Collective. Overwrites `bytes` with those of the root. */
  broadcast(root: number, bytes: Uint8Array): void;
  /** Collective. Rank 0's number, where rank 0 need not wait for the others to hear it. */
  announce?(value: number): number;
  /** Collective. Everyone's bytes, of equal length, in rank order: in `all`, if that is given. */
  allGather(bytes: Uint8Array, all?: Uint8Array): Uint8Array;
  /** Starts messages with peers that share no memory, and returns the function that waits for them. */
  post(sends: readonly Parcel[], receives: readonly Parcel[]): () => void;
  /** Names who hears of the buffer memory that messages take and, with a negative count, give back. */
  meterBuffers?(listener: (bytes: number) => void): void;
  /** Names who hears at the end of each wait for another rank, and is told when it began. */
  meterWaits?(listener: WaitListener): void;
}
