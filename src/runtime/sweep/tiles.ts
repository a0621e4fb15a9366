// Cuts a rank's iterations into tiles: rows of strips, along both of which every operand has one stride.
import { small } from "../../mapping/integers.ts";
import type { Nest, Nests } from "../../mapping/nests.ts";
import { sameNumbers, type Stack, type StridePattern } from "./stack.ts";
import { type Weave, weaveOf } from "./weave.ts";

/** A longer loop changes places with a strip that is shorter than this. */
const SHORT_STRIP = 12;
/** Nests that interleave in memory take turns, each round covering about this many iterations, so as to stay in cache. */
const ROUND = 4096;
/** A round has this many iterations for each nest at least. */
const LONG_STACK = 256;
/** Plans with more nests than this make them afresh on each run. */
const KEPT_NESTS = 4096;

/** How far the order of the iterations is kept: not at all, where that is cheap, or along each dimension. */
export type Order = "any" | "preferred" | "strict";

export interface TileRunner {
  /** Comes before the tiles that have a pattern. */
  aim(pattern: StridePattern): void;
  run(starts: readonly number[], count: number, rows: number): void;
  /** Runs all of a weave, or returns false if it would do better with the tiles. */
  weave?(weave: Weave): boolean;
  /** Comes once, and before any tile that uses another rank's elements. */
  arrive(): void;
}

/** A rank's iterations within a window in which each operand has one source. */
export interface WindowNests {
  readonly sources: readonly number[];
  readonly nests: Nests;
}

export class Tiles {
  /** How many iterations this rank has. */
  readonly iterations: number;
  readonly patterns: StridePattern[] = [];
  readonly #windows: readonly WindowNests[];
  readonly #stacks: Stack[] | undefined;
  readonly #keepsLoops: boolean;
  readonly #rounds: number;
  readonly #weave: Weave | undefined;
  /** How many stacks, from the first, can run while messages are under way. */
  readonly #interior: number = 0;

  constructor(windows: readonly WindowNests[], order: Order, rank: number) {
    const count = windows.reduce((sum, { nests }) => sum + nests.count, 0);
    const stacks: Stack[] | undefined = count <= KEPT_NESTS ? [] : undefined;
    this.#keepsLoops = order === "strict" || (order === "preferred" && count === 1);
    let iterations = 0;
    // How many long stacks go through the same memory. One whose loops were exchanged does so on its own.
    let passes = 0;
    for (const { sources, nests } of windows)
      nests.forEach((nest) => {
        const stack = this.#stackOf(sources, nest);
        const size = nest.loops.reduce((total, loop) => total * loop.count, 1);
        iterations += size;
        stack.pattern.iterations += size;
        if (stack.major === 0 && nest.loops.length > 1) passes += 2;
        else if (nests.interleaved && size >= LONG_STACK) passes++;
        stacks?.push(stack);
      });
    this.iterations = iterations;
    this.#windows = windows;
    this.#stacks = stacks;
    this.#rounds =
      stacks && passes > 1 && order !== "strict"
        ? Math.ceil(iterations / Math.max(ROUND, LONG_STACK * stacks.length))
        : 1;
    this.#weave = stacks && this.#rounds > 1 && order === "any" ? weaveOf(stacks) : undefined;
    if (stacks === undefined || stacks.length < 2 || order !== "any" || this.#rounds > 1) return;
    // The interior goes first on every transport, so that a sum has the same bits on each.
    const isInterior = ({ pattern }: Stack): boolean => pattern.owners.every((owner) => owner === rank);
    stacks.sort((a, b) => Number(isInterior(b)) - Number(isInterior(a)));
    this.#interior = stacks.filter(isInterior).length;
  }

  run(runner: TileRunner): void {
    const stacks = this.#stacks;
    let aimed: StridePattern | undefined;
    for (let n = 0; stacks !== undefined && n < this.#interior; n++) {
      if (stacks[n].pattern !== aimed) runner.aim((aimed = stacks[n].pattern));
      runRound(stacks[n], runner, 0, 1);
    }
    runner.arrive();
    const done = this.#weave && runner.weave?.(this.#weave) ? this.#weave.strips.length : this.#interior;
    if (stacks === undefined)
      for (const { sources, nests } of this.#windows)
        nests.forEach((nest) => {
          const stack = this.#stackOf(sources, nest);
          if (stack.pattern !== aimed) runner.aim((aimed = stack.pattern));
          runRound(stack, runner, 0, 1);
        });
    else
      for (let round = 0; round < this.#rounds; round++)
        for (let n = done; n < stacks.length; n++) {
          if (stacks[n].pattern !== aimed) runner.aim((aimed = stacks[n].pattern));
          runRound(stacks[n], runner, round, this.#rounds);
        }
  }

  #stackOf(sources: readonly number[], { owners, starts, loops: original }: Nest): Stack {
    const loops = original.slice();
    let major = Math.max(0, loops.length - 1);
    const longer = this.#keepsLoops ? 0 : loops.findIndex(({ count }) => count >= SHORT_STRIP);
    if (longer > 0) {
      loops.unshift(...loops.splice(longer, 1));
      if (longer === major) major = 0;
    }
    while (loops.length < 2) loops.push({ count: 1, strides: starts.map(() => 0) });
    const steps = loops[0].strides;
    const jumps = loops[1].strides;
    let pattern = this.patterns.findLast(
      (one) =>
        one.sources === sources &&
        sameNumbers(one.owners, owners) &&
        sameNumbers(one.steps, steps) &&
        sameNumbers(one.jumps, jumps),
    );
    if (pattern === undefined)
      this.patterns.push(
        (pattern = {
          sources,
          owners,
          steps: steps.map(small),
          jumps: jumps.map(small),
          lowest: starts.slice(),
          highest: starts.slice(),
          iterations: 0,
        }),
      );
    for (let n = 0; n < starts.length; n++) {
      let low = starts[n];
      let high = low;
      for (let level = 0; level < original.length; level++) {
        const reach = (original[level].count - 1) * original[level].strides[n];
        if (reach < 0) low += reach;
        else high += reach;
      }
      pattern.lowest[n] = Math.min(pattern.lowest[n], low);
      pattern.highest[n] = Math.max(pattern.highest[n], high);
    }
    return { pattern, starts, loops, major };
  }
}

function runRound(stack: Stack, runner: TileRunner, round: number, rounds: number): void {
  const { starts, loops, major } = stack;
  if (rounds === 1 && loops.length === 2) return runner.run(starts, loops[0].count, loops[1].count);
  const { count, strides } = loops[major];
  const from = Math.floor((count * round) / rounds);
  const share = Math.floor((count * (round + 1)) / rounds) - from;
  if (share > 0)
    runLoops(
      stack,
      share,
      loops.length - 1,
      starts.map((start, n) => start + from * strides[n]),
      runner,
    );
}

/** The major loop makes only `share` turns. */
function runLoops(stack: Stack, share: number, level: number, at: number[], runner: TileRunner): void {
  const { loops, major } = stack;
  const count = level === major ? share : loops[level].count;
  if (level === 1) return runner.run(at, major === 0 ? share : loops[0].count, count);
  const { strides } = loops[level];
  for (let turn = 1; turn <= count; turn++) {
    runLoops(stack, share, level - 1, at, runner);
    const move = turn < count ? 1 : 1 - count;
    for (let n = 0; n < at.length; n++) at[n] += move * strides[n];
  }
}
