import { dice } from "../../support/layouts.ts";
import { Scope } from "./scope.ts";
import { block, timeLoop } from "./statements.ts";
import { lines, Tree } from "./tree.ts";

/** This many seeds in a row share a number of ranks, and so can share one launch. */
export const BATCH = 100;
const RANKS = [4, 3, 2, 6, 4, 3, 5, 4, 2, 8, 1, 4, 3, 6, 2, 4, 3, 7, 4, 2];

/** The program of a seed. With `choices`, a simpler one: see `Tree.render`. */
export function programOf(seed, choices = new Map()) {
  const [tree, die] = [new Tree(), dice(Math.imul(seed, 0x2545f491))];
  const ranks = RANKS[Math.floor(seed / BATCH) % RANKS.length];
  const scope = new Scope(tree, die, ranks);
  const body = seed % 5 === 4 ? timeLoop(scope) : block(scope, die.int(2, 4), 2);
  const before = ["grids", "declare", "start"].map((part) => scope.slot(part));
  const root = lines(
    "program fuzz",
    "implicit none",
    before,
    body,
    scope.slot("finish"),
    "contains",
    "‹procedures›",
    "end program",
  );
  const { text, open } = tree.render(root, choices);
  return { seed, ranks, tree, choices, open, text: text.replace("contains\nend program", "end program") };
}
