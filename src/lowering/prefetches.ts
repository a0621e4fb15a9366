// Asks for the memory of a later row before each short row of a loop nest. A processor fetches ahead along a row by
// itself, but where rows lie far apart it starts each one with a miss, and then fetches the gap after it.
import { add, index, known, multiply, ONE, subtract } from "./build.ts";
import type { Buffer, Expr, For, Kernel, Stmt } from "./ir.ts";
import { progressionsIn } from "./progressions.ts";
import { allStmts, exprsOf, forEachPart, mapBlocks } from "./traverse.ts";

const ROWS_AHEAD = 2;
/** With more arrays than this, the requests would cost about what they save. */
const MAX_STREAMS = 6;
/** Rows that are known to be closer than this have no gap worth the test. */
const NEAR = 64;

/** For each buffer, the last address at which a loop uses it in every iteration. */
function addressesIn({ body }: For): Map<Buffer, Expr> {
  const addresses = new Map<Buffer, Expr>();
  for (const stmt of body) {
    for (const expr of exprsOf(stmt))
      forEachPart(expr, (part) => part.kind === "load" && addresses.set(part.buffer, part.offset));
    if (stmt.kind === "store") addresses.set(stmt.buffer, stmt.offset);
  }
  return addresses;
}

function prefetchesFor(row: For, across: ReturnType<typeof progressionsIn>): Stmt[] {
  const count = add(subtract(row.last, row.first), ONE);
  const isInnermost = allStmts(row.body).every(({ kind }) => kind !== "for" && kind !== "while" && kind !== "call");
  if (row.step !== 1 || known(count) !== undefined || !isInnermost) return [];
  const along = progressionsIn(row);
  const found = [...addressesIn(row)].flatMap(([buffer, address]): Stmt[] => {
    const [first, step] = along(address) ?? [];
    const jump = first && known(step as Expr) === 1 ? across(first)?.[1] : undefined;
    if (first === undefined || jump === undefined || (known(jump) ?? NEAR) < NEAR) return [];
    return [{ kind: "prefetch", buffer, offset: add(first, multiply(index(ROWS_AHEAD), jump)), count, jump }];
  });
  return found.length <= MAX_STREAMS ? found : [];
}

function visit(block: readonly Stmt[]): Stmt[] {
  return block.map((outer) => {
    const stmt = mapBlocks(outer, visit);
    if (stmt.kind !== "for" || !stmt.body.some(({ kind }) => kind === "for")) return stmt;
    const across = progressionsIn(stmt);
    return {
      ...stmt,
      body: stmt.body.flatMap((one) => (one.kind === "for" ? [...prefetchesFor(one, across), one] : one)),
    };
  });
}

/** For C alone. */
export function withPrefetches<K extends Kernel>(kernel: K): K {
  return { ...kernel, body: visit(kernel.body) };
}
