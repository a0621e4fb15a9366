// Finds the mapped dummies that can stand for a section where it lies, with gaps between its columns. Sweeps, transfers
// and single elements follow any strides, but the rest of the runtime takes a part to be dense.
import { valueOf } from "../semantics/build.ts";
import { aliasesOf, type Call, isExpression, isMapped, type Variable } from "../semantics/program.ts";
import type { Invocation, PlannedProcedure, Step, Value } from "./plan.ts";
import { record } from "./values.ts";

/** With a constant first extent, kernels and tables would have strides built in. */
function isCandidate(dummy: Variable): boolean {
  const [{ lower, upper }] = dummy.bounds;
  return (
    dummy.mapping !== undefined &&
    !dummy.dynamic &&
    !dummy.target &&
    dummy.type !== "character" &&
    dummy.extents !== "allocatable" &&
    aliasesOf(dummy).length === 0 &&
    (valueOf(lower) === undefined || valueOf(upper) === undefined)
  );
}

/** What holds no use of an array's memory. */
const LEAVES = new Set(["variable", "template", "procedure", "dummy-procedure", "messages", "nest", "constant"]);
const SKIPPED = new Set(["span", "source", "loop", "shape", "with"]);
const FOLLOW_STRIDES = new Set(["copy", "fill", "temporary"]);

class Uses {
  readonly dense = new Set<unknown>();
  /** Arrays that are passed on. If the mapped dummy needs a dense copy, one is better made at the first call. */
  readonly passed: (readonly [actual: Variable, dummy: Variable])[] = [];

  visit(node: unknown): void {
    if (typeof node !== "object" || node === null) return;
    const part = node as Step | Exclude<Value, string | boolean | undefined>;
    if (LEAVES.has(part.kind) || (part.kind === "sweep" && "statements" in part.body)) return;
    if (part.kind === "view") this.dense.add(part.variable);
    else if (part.kind === "object") this.dense.add(part.entity);
    else if (part.kind === "call") this.#call(part);
    else if (part.kind === "invoke" && part.on === undefined && FOLLOW_STRIDES.has(part.routine))
      return part.arguments?.forEach((one) => isSection(one) || this.visit(one));
    for (const [key, inner] of Object.entries(node)) if (!SKIPPED.has(key)) this.visit(inner);
  }

  #call({ callee, arguments: given }: Call): void {
    given.forEach((actual, n) => {
      if (!isExpression(actual) || actual.kind !== "reference" || actual.shape.length === 0) return;
      const dummy = callee.dummies[n];
      if (callee.kind !== "procedure" || callee.local || dummy.kind !== "variable") this.dense.add(actual.variable);
      else if (isMapped(dummy)) this.passed.push([actual.variable, dummy]);
    });
  }
}

const isSection = (value: Value): boolean => typeof value === "object" && ["view", "operand"].includes(value.kind);

function withStrides(declaration: Step & { kind: "let" }): Step {
  const call = declaration.value as Required<Invocation>;
  const { fields } = call.arguments.at(-1) as Extract<Value, { kind: "record" }>;
  return {
    ...declaration,
    value: { ...call, arguments: call.arguments.with(-1, record({ ...fields, strided: true })) },
  };
}

/** The same procedures, in whose declarations such dummies are marked. */
export function markStrided(procedures: readonly PlannedProcedure[]): PlannedProcedure[] {
  const uses = new Uses();
  const strided = new Set<unknown>();
  for (const { procedure, declarations, body } of procedures) {
    const isInside = ({ procedure: { host } }: PlannedProcedure): boolean => host === procedure;
    const dummies = procedure.dummies.filter(
      (dummy) => dummy.kind === "variable" && dummy.bounds.length > 0 && isCandidate(dummy),
    );
    if (dummies.length === 0 || procedure.local) continue;
    uses.visit([declarations, body, procedures.filter(isInside).map((inner) => [inner.declarations, inner.body])]);
    for (const dummy of dummies) if (!uses.dense.has(dummy)) strided.add(dummy);
  }
  while (uses.passed.some(([actual, dummy]) => !strided.has(dummy) && strided.delete(actual)));
  return procedures.map((planned) => ({
    ...planned,
    declarations: planned.declarations.map((step) =>
      step.kind === "let" && strided.has(step.entity) ? withStrides(step) : step,
    ),
  }));
}
