// A strided section of a CYCLIC array is a few short strips, which repeat with the period of its ΔM table. Taken period
// by period they go through memory once and in order, which the processor's prefetcher can follow.
import type { Loop } from "../../mapping/nests.ts";
import { sameNumbers, type Stack, type StridePattern } from "./stack.ts";

/** Strips that are shorter than this on average cost more in calls than they save. */
const SHORTEST_STRIPS = 3;
const MAX_STRIPS = 256;

export interface Weave {
  /** Its steps are those of the strips, and its jumps those from one period to the next. */
  readonly pattern: StridePattern;
  readonly strips: readonly { readonly starts: readonly number[]; readonly count: number }[];
  readonly periods: number;
}

const periodOf = ({ loops, major }: Stack): Loop => loops[major];
const stripOf = ({ loops, major }: Stack): Loop => loops[1 - major];

/** Joins as many stacks, from the first, as have the same period. */
export function weaveOf(stacks: readonly Stack[]): Weave | undefined {
  const [model] = stacks;
  const { sources, owners } = model.pattern;
  const period = periodOf(model);
  const woven: Stack[] = [];
  let steps: readonly number[] | undefined;
  for (const stack of stacks.slice(0, MAX_STRIPS)) {
    if (stack.loops.length > 2 || stack.pattern.sources !== sources || !sameNumbers(stack.pattern.owners, owners))
      break;
    if (periodOf(stack).count !== period.count || !sameNumbers(periodOf(stack).strides, period.strides)) break;
    const { count, strides } = stripOf(stack);
    if (count > 1 && !sameNumbers(strides, (steps ??= strides))) break;
    woven.push(stack);
  }
  const strips = woven.map((stack) => ({ starts: stack.starts, count: stripOf(stack).count }));
  const iterations = strips.reduce((sum, { count }) => sum + count, 0);
  if (steps === undefined || iterations < SHORTEST_STRIPS * strips.length) return undefined;
  const lowest = owners.map((_, n) => Math.min(...woven.map(({ pattern }) => pattern.lowest[n])));
  const highest = owners.map((_, n) => Math.max(...woven.map(({ pattern }) => pattern.highest[n])));
  return {
    pattern: { sources, owners, steps, jumps: period.strides, lowest, highest, iterations: iterations * period.count },
    strips,
    periods: period.count,
  };
}
