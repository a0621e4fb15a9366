// Random programs are too small to reach the runtime's paths for large or hot loops, unless its thresholds come down.
import { readFileSync } from "node:fs";
import { SWEEP_THRESHOLDS } from "./sweep-thresholds.ts";

/** By file under src/. None of them may change a result. */
const LOWERED = {
  "copy/arrange.ts": { WORTH_TILING: 4, WORTH_FUSING: 8 },
  "copy/backend.ts": { STREAMED_BYTES: 256 },
  "copy/c/table.ts": { SET_UP_COST: 0, ROW_BYTES: 64 },
  "copy/copier.ts": { LONE_ROUND: 64, ROUND: 3 },
  "copy/copy.ts": { TURN: 2 },
  "copy/script.ts": { STATEMENT_COST: 0, CALL_WORDS: 64 },
  "copy/tiles.ts": { TILE: 3 },
  "copy/x64/copy.ts": { STEP_COST: 0, SET_UP_COST: 0, INLINE_MOVES: 2, CROWD: 2 },
  "runtime/core/native-code.ts": { BREAK_EVEN: 0, WORTH_COMPILING: 0, TABLED_WORDS: 16 },
  "runtime/core/executable-memory.ts": { MAPPED_KERNELS: 4 },
  "runtime/core/fetches.ts": { MAX_FETCHES: 3, MAX_COPIED_BYTES: 256, MAX_KEPT_BYTES: 64, STEADY_READS: 0.3 },
  "runtime/core/fill.ts": { SHORT_FILL: 1, STRETCH_BYTES: 24 },
  "runtime/core/part.ts": { PAGE_ELEMENTS: 4 },
  "runtime/transfer/bundles.ts": { SHORT_BYTES: 48 },
  "runtime/transfer/plan.ts": { LARGE: 8, WORTH_KEEPING: 8, WORTH_HELPING: 6 },
  "copy/teams.ts": { LONG_STRETCH: 32, MAX_TEAM: 3, MIN_MESSAGE: 0 },
  ...SWEEP_THRESHOLDS,
};

function lowered(path, constants) {
  return Object.entries(constants).reduce(
    (text, [name, value]) => {
      const declaration = new RegExp(`(?<=^(export )?)const ${name} = .*`, "m");
      if (!declaration.test(text)) throw new Error(`${path} no longer has ${name}: update test/fuzz/thresholds.ts`);
      return text.replace(declaration, `const ${name} = ${value};`);
    },
    readFileSync(path, "utf8"),
  );
}

/** An esbuild plugin. */
export const lowThresholds = {
  name: "low thresholds",
  setup({ onLoad }) {
    for (const [file, constants] of Object.entries(LOWERED)) {
      // Read now, so that a file that has moved is an error and not a filter that never matches.
      const contents = lowered(new URL(`../../src/${file}`, import.meta.url), constants);
      onLoad({ filter: new RegExp(`/src/${file}$`) }, () => ({ contents, loader: "ts" }));
    }
  },
};
