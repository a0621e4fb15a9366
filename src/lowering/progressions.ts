// Finds the values that change by the same amount in each iteration of a loop.
import { add, index, known, multiply, subtract, ZERO } from "./build.ts";
import type { Expr, For, Local } from "./ir.ts";
import { allStmts, targetOf } from "./traverse.ts";

/** A value in the first iteration of a loop, and what each further one adds. */
export type Progression = readonly [first: Expr, step: Expr];

/** Gives undefined for a value that is not linear in the loop's variable. */
export function progressionsIn(loop: For): (expr: Expr) => Progression | undefined {
  const changing = new Set(allStmts(loop.body).map(targetOf));
  const definitions = new Map<Local, Expr>();
  for (const stmt of loop.body) if (stmt.kind === "let" && stmt.local.fixed) definitions.set(stmt.local, stmt.value);
  return function of(expr: Expr): Progression | undefined {
    if (expr === loop.variable) return [loop.first, index(loop.step)];
    if (expr.kind === "load") return undefined;
    if (expr.kind === "local" && changing.has(expr))
      return definitions.has(expr) ? of(definitions.get(expr) as Expr) : undefined;
    if (expr.kind !== "op") return [expr, ZERO];
    const parts = expr.operands.map(of);
    if (!parts.every((part) => part !== undefined)) return undefined;
    // A division may be safe only after a check that stays in the loop.
    if (["/", "mod", "modulo", "**"].includes(expr.operator) && !known(expr.operands[1])) return undefined;
    if (parts.every(([, step]) => known(step) === 0))
      return [{ ...expr, operands: parts.map(([first]) => first) }, ZERO];
    if (expr.type !== "index" || parts.length !== 2) return undefined;
    const [[a, da], [b, db]] = parts;
    if (expr.operator === "+") return [add(a, b), add(da, db)];
    if (expr.operator === "-") return [subtract(a, b), subtract(da, db)];
    if (expr.operator !== "*" || (known(da) !== 0 && known(db) !== 0)) return undefined;
    return [multiply(a, b), add(multiply(da, b), multiply(a, db))];
  };
}
