// Procedures, and the node program that holds them all.
import type { PlannedProcedure, Step } from "../../src/analysis/plan.ts";
import { reference } from "../../src/semantics/build.ts";
import { type DummyProcedure, isAllocatable, type Procedure, type Variable } from "../../src/semantics/program.ts";
import { commentText, type Emitter, stringLiteral } from "./emitter.ts";
import { expression } from "./expressions.ts";
import { traced } from "./kernels.ts";
import { typeName } from "./operations.ts";
import { block, declaration, emit, type Targets } from "./steps.ts";

const NO_TARGETS: Targets = { loops: new Map(), labels: new Map(), exit: () => "return;" };

/** Generates declarations, and returns how to finish them once it is known which scalars the code after them uses. */
function declarations(out: Emitter, steps: readonly Step[]): () => string {
  let line = 0;
  const parts = steps.map((step) => {
    if (step.kind === "line" && line === out.lineOf(step.span)) return "";
    if (step.kind === "line") line = out.lineOf(step.span);
    const optional =
      step.kind === "let" &&
      step.entity.kind === "variable" &&
      step.entity.bounds.length === 0 &&
      !step.entity.introduced;
    return optional ? () => (out.names.has(step.entity) ? declaration(out, step) : "") : emit(out, step, NO_TARGETS);
  });
  // A declaration can use only those before it.
  return () =>
    parts
      .toReversed()
      .map((part) => (typeof part === "string" ? part : part()))
      .reverse()
      .filter(Boolean)
      .join("\n");
}

function elementName({ type }: Variable): string {
  return type === "character" ? "rt.StringType" : `"${type}"`;
}

function parameter(out: Emitter, dummy: Variable | DummyProcedure, procedure: Procedure): string {
  const name = out.names.of(dummy, procedure);
  if (dummy.kind === "dummy-procedure") return `${name}: rt.AnyProcedure${dummy.optional ? " | undefined" : ""}`;
  const scalar = out.plan.boxed.has(dummy) ? `rt.Ref<${typeName(dummy.type)}>` : typeName(dummy.type);
  const array = `rt.${isAllocatable(dummy) ? "Loan" : "Actual"}<${elementName(dummy)}>`;
  return `${name}: ${dummy.bounds.length > 0 ? array : scalar}${dummy.dummy?.optional ? " | undefined" : ""}`;
}

function containedIn(out: Emitter, host: Procedure | undefined): string[] {
  return (out.contained.get(host) ?? []).map((planned) =>
    planned.procedure.isMain ? procedureCode(out, planned) : out.repeating(() => procedureCode(out, planned)),
  );
}

function procedureCode(out: Emitter, planned: PlannedProcedure): string {
  const { procedure, parameters, body, epilogue } = planned;
  const { result, source, isMain } = procedure;
  const name = out.nameOf(procedure);
  return out.names.within(() => {
    const list = parameters.map((dummy) => parameter(out, dummy, procedure));
    const declared = declarations(out, planned.declarations);
    const arrays = [...new Set(isMain ? out.plan.program.arrays.values() : [])].map((array) => out.nameOf(array));
    let leaves = false;
    const exit = (): string => ((leaves = true), "break body;");
    const statements = block(out, body, { ...NO_TARGETS, exit });
    // An error in the rest of the caller's statement must not be blamed on this function.
    const keepsLine = result !== undefined && epilogue.length === 0 && statements.includes("node.line = ");
    const returned =
      result && (result.bounds.length > 0 ? out.nameOf(result) : expression(out, reference(result, result.span)));
    const isRecorded = out.kernels.stretches.callees.has(procedure);
    const rest = [
      isMain && `start([${arrays.join(", ")}]);\n`,
      leaves ? `body: {\n${statements}\n}` : statements,
      block(out, epilogue, NO_TARGETS),
      isRecorded && "stretches.leave();",
      keepsLine && "node.resume(callerLine);",
      returned && `return ${returned};`,
      ...containedIn(out, procedure).map((code) => `\n${code}`),
    ];
    const type = result
      ? result.bounds.length > 0
        ? `rt.HpfArray<${elementName(result)}>`
        : typeName(result.type)
      : "void";
    const own = [isRecorded && `stretches.enter(${stringLiteral(procedure.name)});`, declared(), ...rest]
      .filter(Boolean)
      .join("\n");
    const mayFail = !isMain && own.includes("node.line = ");
    const code = mayFail ? `const callerLine = node.line;\n${traced(own, procedure.name, "callerLine")}` : own;
    const heading = isMain ? "" : `// ${source.span.line}: ${commentText(source.text)}\n`;
    return `${heading}function ${name}(${list.join(", ")}): ${type} {\n${code}\n}`;
  }, procedure);
}

/** The body of the function that every rank runs. */
export function nodeProgram(out: Emitter, exported: readonly Procedure[]): string {
  const { globals, program } = out.plan;
  // The main file's lines come first, so that they keep their numbers.
  if (program.main) out.lineOf(program.main.source.span);
  const declared = declarations(out, globals);
  const procedures = containedIn(out, undefined);
  const run = program.main
    ? `${out.nameOf(program.main)}();`
    : `return { ${exported.map((one) => out.nameOf(one)).join(", ")} };`;
  const plans =
    out.plannedStatements > 0 &&
    "// A statement that runs again finds its plan here, by its number and by what its sections depend on.\nconst plans = rt.plans(node);";
  const stretches =
    out.hasStretches &&
    "// A stretch of statements that runs again with the same values is recorded, and then replayed in C.\nconst stretches = rt.stretches(node, plans);";
  return [plans, stretches, declared(), run, ...procedures].filter(Boolean).join("\n\n");
}
