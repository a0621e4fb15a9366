// Lowers control flow.
import { isTiming, partBoundBy } from "../analysis/locality.ts";
import type { Branch, LoopControl, Reference, Statement, StatementOf } from "../semantics/program.ts";
import { allStatements, jumpsOf } from "../semantics/traverse.ts";
import { categoryOf } from "../semantics/types.ts";
import { lowerAssignment, lowerForall, lowerWhere } from "./assignments.ts";
import { compare, constant, convert, FALSE, index, known, local, not, ONE, op, storedType, ZERO } from "./build.ts";
import type { ArrayBinding, Builder, ScalarBinding } from "./builder.ts";
import type { Expr, Label, Stmt } from "./ir.ts";
import { named, read, wholeOf, write } from "./memory.ts";
import { indexOf, placeOf } from "./references.ts";
import { typeOf } from "./scalars.ts";

/**
 * A jump forwards breaks out of a block that ends at its label. For a jump backwards, the statements run again from
 * the top, where the label's number sends them on.
 */
export function lowerBlock(out: Builder, statements: readonly Statement[]): void {
  const jumps = statements.some(({ label }) => label !== undefined)
    ? statements.map((statement) => allStatements([statement]).flatMap(jumpsOf))
    : [];
  const wanted = new Set(jumps.flat());
  const labels = new Map(
    statements.flatMap(({ label }, n) =>
      label !== undefined && wanted.has(label) ? [[label, { name: `before${label}`, n }] as const] : [],
    ),
  );
  if (labels.size === 0) return statements.forEach((statement) => lowerStatement(out, statement));
  const backwards = [...labels].filter(([label, { n }]) => jumps.slice(n).some((targets) => targets.includes(label)));
  const [again, next] = [{ name: "again" }, out.declare("label", ZERO)];
  let body: Stmt[] = backwards.map(([label, block]) => ({
    kind: "if",
    condition: compare(next, "==", index(label)),
    body: [{ kind: "break", label: block }],
    otherwise: [],
  }));
  let position = 0;
  for (const [label, block] of labels)
    out.jumps.set(label, {
      leave() {
        if (position < block.n) return out.emit({ kind: "break", label: block });
        out.assign(next, index(label));
        out.emit({ kind: "continue", label: again });
      },
    });
  for (const statement of statements) {
    const block = labels.get(statement.label ?? NaN);
    if (block !== undefined) body = [{ kind: "block", label: block, body }];
    body.push(...out.nested(() => lowerStatement(out, statement)));
    position++;
  }
  if (backwards.length === 0) out.emit(...body);
  else out.emit({ kind: "while", label: again, body: [...body, { kind: "break", label: again }] });
}

function lowerStatement(out: Builder, statement: Statement): void {
  const outer = out.source;
  if (statement.kind !== "continue" && statement.source.span.line !== outer.span.line)
    out.emit({ kind: "comment", source: statement.source });
  out.source = statement.source;
  out.emit(...out.nested(() => lowerAction(out, statement)));
  out.source = outer;
}

function lowerAction(out: Builder, statement: Statement): void {
  switch (statement.kind) {
    case "assign":
      return lowerAssignment(out, statement.target as Reference, statement.value);
    case "where":
      return lowerWhere(out, statement.branches);
    case "forall":
      return lowerForall(out, statement);
    case "if":
      return lowerBranches(out, statement.branches);
    case "do":
      return lowerDo(out, statement);
    case "exit":
      return out.jumps.get(statement.loop)?.leave();
    case "cycle":
      return (out.jumps.get(statement.loop) ?? out.jumps.get("return"))?.cycle?.();
    case "goto":
      return out.jumps.get(statement.target)?.leave();
    case "return":
      return out.jumps.get("return")?.leave();
    case "call":
      return void out.lowering.call(out, statement);
    case "continue":
      return;
    default:
      return isTiming(statement) ? readClock(out, statement) : bindPart(out, statement);
  }
}

function readClock(out: Builder, statement: Statement): void {
  const target = (statement as StatementOf<"intrinsic">).outputs.time as Reference | undefined;
  if (target === undefined) return;
  const seconds = local("seconds", "float64");
  out.emit({ kind: "clock", local: seconds });
  write(out, placeOf(out, target), [convert(seconds, storedType(typeOf(target)))]);
}

function bindPart(out: Builder, statement: Statement): void {
  const bound = partBoundBy(statement);
  if (bound === undefined) throw new Error(`a kernel cannot hold a statement of kind ${statement.kind}`);
  const whole = out.lookUp(bound.whole) as ArrayBinding;
  const { name, present, region, root, sequence } = whole;
  out.bind(
    bound.part,
    named(
      out,
      name,
      wholeOf(whole),
      whole.dimensions.map(() => ONE),
      { present, region, root, sequence },
    ),
  );
}

/** A value whose temporaries are given back at once, since a jump may follow. */
function settled(out: Builder, evaluate: () => Expr): Expr {
  let value: Expr = FALSE;
  const stmts = out.nested(() => (value = evaluate()));
  const end = stmts.findLastIndex(({ kind }) => kind !== "release") + 1;
  out.emit(...stmts.slice(0, end));
  if (end < stmts.length) value = out.pin(value, "value");
  out.emit(...stmts.slice(end));
  return value;
}

function lowerBranches(out: Builder, [branch, ...rest]: readonly Branch[]): void {
  if (branch === undefined) return;
  const { source, condition, body } = branch;
  if (source.span.line !== out.source.span.line) out.emit({ kind: "comment", source });
  out.source = source;
  if (condition === undefined) return lowerBlock(out, body);
  const holds = settled(out, () => out.lowering.scalar(out, condition)[0]);
  out.when(
    holds,
    () => lowerBlock(out, body),
    () => lowerBranches(out, rest),
  );
}

function lowerDo(out: Builder, { source, control, condition, body }: StatementOf<"do">): void {
  const within = (label: Label, cycle: Stmt = { kind: "continue", label }): void => {
    out.jumps.set(source, { leave: () => out.emit({ kind: "break", label }), cycle: () => out.emit(cycle) });
    lowerBlock(out, body);
  };
  if (control === undefined) {
    const label = { name: `loop${source.span.line}` };
    const stmts = out.nested(() => {
      if (condition)
        out.when(not(settled(out, () => out.lowering.scalar(out, condition)[0])), () =>
          out.emit({ kind: "break", label }),
        );
      within(label);
    });
    return out.emit({ kind: "while", label, body: stmts });
  }
  const { place } = out.lookUp(control.variable) as ScalarBinding;
  const [counter] = "buffer" in place ? [] : place;
  const step = control.step.kind === "constant" ? Number(control.step.value) : 0;
  if (counter?.kind === "local" && counter.type === "index" && step !== 0) {
    const [first, last] = [control.first, control.last].map((bound) => settled(out, () => indexOf(out, bound)));
    // A check that is taken out of the loop is made before the loop has set its variable.
    return out.loop(counter, out.share(first, "first"), out.pin(last, "last"), step, within);
  }
  const { trips, advance } = startCounting(out, control, place);
  out.loop(local("trip", "index"), ONE, trips, 1, (label) => {
    const iteration = { name: "iteration" };
    out.emit({
      kind: "block",
      label: iteration,
      body: out.nested(() => within(label, { kind: "break", label: iteration })),
    });
    advance();
  });
}

/** For a loop whose step is known only at run time, or whose variable is no default integer. */
function startCounting(
  out: Builder,
  control: LoopControl,
  place: ScalarBinding["place"],
): { trips: Expr; advance: () => void } {
  const [first, last, step] = [control.first, control.last, control.step].map((bound) =>
    out.pin(
      settled(out, () => out.lowering.scalar(out, bound)[0]),
      "bound",
    ),
  );
  const { type } = first;
  if (!known(step)) out.check(op("==", "bool", step, constant(type, 0)), { fault: "stride", name: "do" });
  write(out, place, [first]);
  const isReal = categoryOf(control.variable.type) === "real";
  // A real loop divides in its own precision, which decides whether there is a last trip.
  const [a, b, c] = [first, last, step].map((bound) => (isReal || type === "int64" ? bound : convert(bound, "index")));
  const trips = isReal
    ? op("+", "index", convert(op("floor", type, op("/", type, op("-", type, b, a), c)), "index"), ONE)
    : convert(op("/", a.type, op("+", a.type, op("-", a.type, b, a), c), c), "index");
  return {
    trips: out.pin(trips, "trips"),
    advance: () => write(out, place, [op("+", type, convert(read(out, place)[0], type), step)]),
  };
}
