// The thresholds of loops, as thresholds.ts lowers them.

/** By file under src/. */
export const SWEEP_THRESHOLDS = {
  "runtime/sweep/tiles.ts": { SHORT_STRIP: 2, ROUND: 8, LONG_STACK: 2 },
  "runtime/sweep/weave.ts": { SHORTEST_STRIPS: 1 },
  "runtime/intrinsics/tabled.ts": { MAX_PIECES: 3 },
  "runtime/sweep/plan.ts": { WORTH_TRIMMING: 6, WORTH_HELPING: 4 },
  "runtime/sweep/tape.ts": { MAX_TAPE: 256 },
  "runtime/fortran/plans.ts": { TRUSTED: 2, MAX_VARIANTS: 6, MAX_TOTAL: 40 },
  "runtime/fortran/stretches.ts": { INNER_STRETCHES: 2 },
  "runtime/sweep/pipeline.ts": { MAX_BLOCKS: 24, BLOCK_ITERATIONS: 1, SHORT_STRIP: 1 },
};
