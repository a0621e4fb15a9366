// Takes subscript checks out of the loops in which they are affine, and then spells them as plain conditions.
import {
  add,
  and,
  compare,
  convert,
  index,
  keyOf,
  known,
  multiply,
  ONE,
  op,
  or,
  subtract,
  tripCount,
  unclamped,
  ZERO,
} from "./build.ts";
import type { Bounds, Expr, For, Label, Local, Stmt } from "./ir.ts";
import { type Progression, progressionsIn } from "./progressions.ts";
import { allStmts, mapBlocks, targetOf } from "./traverse.ts";

/** The labels outside some statements that they jump to. */
function jumpsOut(block: readonly Stmt[]): { kind: string; label: Label }[] {
  const all = allStmts(block);
  const inner = new Set(all.map((stmt) => "body" in stmt && "label" in stmt && stmt.label));
  return all.flatMap((stmt) =>
    (stmt.kind === "break" || stmt.kind === "continue") && !inner.has(stmt.label) ? stmt : [],
  );
}

function hoistedFrom(loop: For): Stmt[] {
  // A loop that may end early need not reach its later subscripts.
  if (jumpsOut(loop.body).some(({ kind, label }) => kind === "break" || label !== loop.label)) return [loop];
  const progression = progressionsIn(loop);
  // A check applies only where its count is positive.
  const trips = unclamped(tripCount(loop.first, loop.last, index(loop.step)));
  const hoist = (check: Bounds): Bounds | undefined => {
    const [first, ...rest] = [check.first, check.step, check.count, check.lower, check.extent, check.guard].map(
      progression,
    );
    if (first === undefined || !rest.every((part): part is Progression => part !== undefined && known(part[1]) === 0))
      return undefined;
    const [step, count, lower, extent, guard] = rest.map(([value]) => value);
    const moved = { ...check, first: first[0], step, count, lower, extent, guard };
    if (known(first[1]) === 0) return { ...moved, guard: and(guard, compare(trips, ">", ZERO)) };
    if (known(count) !== 1) return undefined;
    return {
      ...moved,
      step: first[1],
      count: trips,
      site: { ...check.site, fault: check.site.fault === "sequence" ? "sequence" : "loop" },
    };
  };
  const hoisted: Bounds[] = [];
  let reached = true;
  const body = loop.body.filter((stmt) => {
    const moved = reached && stmt.kind === "bounds" ? hoist(stmt) : undefined;
    reached &&= jumpsOut([stmt]).length === 0;
    return moved === undefined || hoisted.push(moved) < 0;
  });
  return [...hoisted, { ...loop, body }];
}

/** Leaves out a check that repeats an earlier one, with nothing assigned in between. */
function withoutRepeats(block: readonly Stmt[]): Stmt[] {
  const seen = new Map<string, boolean>();
  return block.filter((stmt) => {
    if (stmt.kind === "bounds") {
      const key = `${[stmt.first, stmt.step, stmt.count, stmt.lower, stmt.extent, stmt.guard].map(keyOf).join(" ")} `;
      return !seen.has(key) && seen.set(key, true);
    }
    const changed = allStmts([stmt]).flatMap((one) => {
      if (one.kind === "store" || one.kind === "call") return "[";
      return one.kind === "assign" || one.kind === "for" ? keyOf(targetOf(one) as Local) : [];
    });
    if (changed.length > 0)
      for (const key of seen.keys()) if (changed.some((part) => key.includes(part))) seen.delete(key);
    return true;
  });
}

function hoistAll(block: readonly Stmt[]): Stmt[] {
  const inner = block.map((stmt) => mapBlocks(stmt, hoistAll));
  return withoutRepeats(inner.flatMap((stmt) => (stmt.kind === "for" ? hoistedFrom(stmt) : stmt)));
}

function spelt({ site, first, step, count, lower, extent, guard }: Bounds): Stmt[] {
  const [upper, by] = [subtract(add(lower, extent), ONE), known(step)];
  const span = subtract(count, ONE);
  let outside: Expr;
  if (by !== undefined || known(span) === 0) {
    const last = add(first, multiply(step, span));
    const [least, most] = (by ?? 0) < 0 ? [last, first] : [first, last];
    outside = or(compare(least, "<", lower), compare(most, ">", upper));
  } else {
    // In reals, since this product could wrap round and land within the bounds.
    const real = (value: Expr): Expr => convert(value, "float64");
    const last = op("+", "float64", real(first), op("*", "float64", real(step), real(span)));
    outside = or(
      compare(first, "<", lower),
      compare(first, ">", upper),
      op("<", "bool", last, real(lower)),
      op(">", "bool", last, real(upper)),
    );
  }
  const fails = and(guard, compare(count, ">", ZERO), outside);
  const operands = [first, lower, extent, ...(known(count) === 1 ? [] : [step, count])];
  return known(fails) === 0 ? [] : [{ kind: "check", site, fails, operands }];
}

function spellAll(block: readonly Stmt[]): Stmt[] {
  return block.flatMap((stmt) => (stmt.kind === "bounds" ? spelt(stmt) : mapBlocks(stmt, spellAll)));
}

export function placeChecks(block: readonly Stmt[]): Stmt[] {
  return spellAll(hoistAll(block));
}
