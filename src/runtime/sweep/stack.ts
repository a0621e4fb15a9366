// A nest of a rank's iterations, as tiles of one pattern of strides.
import type { Loop } from "../../mapping/nests.ts";

/** How the operands move in some of the tiles. Each list has one entry for each operand. */
export interface StridePattern {
  /** The piece of the operand that it is read from, and the rank that holds that. */
  readonly sources: readonly number[];
  readonly owners: readonly number[];
  /** Along a strip, and from one row to the next. */
  readonly steps: readonly number[];
  readonly jumps: readonly number[];
  /** The least and the greatest address. */
  readonly lowest: number[];
  readonly highest: number[];
  /** Of all the tiles that have it. */
  iterations: number;
}

/** A nest with its strip chosen. It has two loops at least. */
export interface Stack {
  readonly pattern: StridePattern;
  readonly starts: readonly number[];
  readonly loops: readonly Loop[];
  /** The loop that was outermost, which rounds divide. */
  readonly major: number;
}

export function sameNumbers(a: readonly number[], b: readonly number[]): boolean {
  for (let n = 0; n < a.length; n++) if (a[n] !== b[n]) return false;
  return true;
}
