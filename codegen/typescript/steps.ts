// Statements.
import type { Written } from "../../grammar/syntax.ts";
import type { Step, Sweep, Value } from "../../src/analysis/plan.ts";
import { jumpTargets, nestedSteps } from "../../src/analysis/steps.ts";
import { isAllocatable, type LoopControl, type Template, type Variable } from "../../src/semantics/program.ts";
import { categoryOf } from "../../src/semantics/types.ts";
import { commentText, type Emitter } from "./emitter.ts";
import { call, expression, index, invocation, passedScalar, scalarVariable, store, value } from "./expressions.ts";
import { literal, narrowed, typeName, zeroOf } from "./operations.ts";
import { dependenciesOf, planned } from "./plans.ts";
import { recorded } from "./stretches.ts";
import { type Strip, strip } from "./strip.ts";
import { moved, serial, spaceDeclaration, sweep } from "./sweeps.ts";

type StepOf<Kind> = Step & { readonly kind: Kind };

/** Where the jumps within a block can go. */
export interface Targets {
  /** The JavaScript labels of the enclosing loops, made when they are first needed. */
  readonly loops: ReadonlyMap<Written, () => string>;
  /** For each Fortran label, the statement that goes there. */
  readonly labels: ReadonlyMap<number, () => string>;
  /** In a sweep, the label of the block that is one iteration. */
  readonly iteration?: () => string;
  readonly exit: () => string;
}

function comment({ span, text }: Written): string {
  return `// ${span.line}: ${commentText(text)}`;
}

/** Whether step n is a sweep whose space is declared just before it, and is of no use after it. */
function ownsSpace(steps: readonly Step[], n: number): boolean {
  const [before, step, after] = [steps[n - 1], steps[n], steps[n + 1]] as (Step | undefined)[];
  return (
    before?.kind === "space" &&
    step?.kind === "sweep" &&
    step.space === before.space &&
    (after?.kind ?? "space") === "space"
  );
}

/** The code of each step. That of a stretch stands with its first. */
function codesOf(out: Emitter, steps: readonly Step[], targets: Targets): string[] {
  const codes = steps.map((step, n) => (ownsSpace(steps, n + 1) ? "" : emit(out, step, targets, ownsSpace(steps, n))));
  for (const { start, end, footprint } of out.kernels.stretches.byBlock.get(steps) ?? []) {
    const body = codes.slice(start, end).filter(Boolean).join("\n");
    codes.fill("", start, end)[start] = recorded(out, footprint, body);
  }
  return codes;
}

/** A block with labels that are jumped to becomes a loop round a switch, whose cases fall through. */
export function block(out: Emitter, steps: readonly Step[], targets: Targets): string {
  const labelOf = (step: Step): number | undefined => (step.kind === "statement" ? step.label : undefined);
  const wanted = steps.some(labelOf) ? jumpTargets(steps) : new Set();
  const labels = steps.map(labelOf).filter((label): label is number => wanted.has(label));
  if (labels.length === 0) return codesOf(out, steps, targets).filter(Boolean).join("\n");
  const [next, loop] = [out.names.fresh("label"), out.names.fresh("jump")];
  const jumps = labels.map((label) => [label, () => `${next} = ${label}; continue ${loop};`] as const);
  const inner = { ...targets, labels: new Map([...targets.labels, ...jumps]) };
  const cases = out
    .repeating(() => codesOf(out, steps, inner))
    .map((code, n) => `${labels.includes(labelOf(steps[n]) ?? 0) ? `case ${labelOf(steps[n])}:\n` : ""}${code}`);
  return `${loop}: for (let ${next} = 0; ; ) {\nswitch (${next}) {\ncase 0:\n${cases.filter(Boolean).join("\n")}\n}\nbreak;\n}`;
}

function scoped(out: Emitter, steps: readonly Step[], targets: Targets): string {
  return `{\n${out.names.within(() => block(out, steps, targets))}\n}`;
}

/** Generates code at a statement, and the assignment that records its line if that code can fail. */
function located(out: Emitter, source: Written, generate: () => string): { code: string; line: string | undefined } {
  const outer = { span: out.span, mayFail: out.mayFail };
  Object.assign(out, { span: source.span, mayFail: false });
  const code = generate();
  const line = out.mayFail ? `node.line = ${out.lineOf(source.span)}` : undefined;
  const sameLine = outer.span?.line === source.span.line && outer.span.file === source.span.file;
  Object.assign(out, { span: outer.span, mayFail: outer.mayFail || (sameLine && out.mayFail) });
  return { code, line: sameLine ? undefined : line };
}

function statement(out: Emitter, step: StepOf<"statement">, targets: Targets): string {
  const { source, steps } = step;
  const repeats = out.span?.line === source.span.line && out.span.file === source.span.file;
  const { code, line } = located(out, source, () =>
    steps.some(
      (one) => ["let", "defer", "space"].includes(one.kind) || (one.kind === "sweep" && one.form.kind === "reduce"),
    )
      ? scoped(out, steps, targets)
      : out.names.within(() => block(out, steps, targets)),
  );
  const spoil = out.kernels.stretches.spoilers.has(step) && "stretches.spoil();";
  return [repeats || code === "" ? "" : comment(source), line && `${line};`, spoil, code].filter(Boolean).join("\n");
}

/** For a procedure's template, dummy or local array, unless it can change: it is made once, and serves call after call. */
function keptDeclaration(out: Emitter, entity: Variable | Template, initial: Value): string | undefined {
  if (typeof initial !== "object" || initial.kind !== "invoke" || entity.dynamic) return undefined;
  if (entity.kind === "variable" && isAllocatable(entity)) return undefined;
  const { on, routine, arguments: given = [] } = initial;
  const dependencies = ["template", "dummy", "own"].includes(routine) ? dependenciesOf(out, given, index) : undefined;
  if (dependencies === undefined) return undefined;
  return on === undefined
    ? planned(out, dependencies, value(out, initial))
    : `plans.array(${++out.plannedStatements}, ${value(out, on)}, ${dependencies}, () => ${value(out, initial)})`;
}

export function declaration(out: Emitter, { entity, value: initial, mutable }: StepOf<"let">): string {
  const isScalar = entity.kind === "variable" && entity.bounds.length === 0;
  const isExpression = typeof initial === "object" && "shape" in initial;
  const boxed = isScalar && (isExpression || initial === undefined) && out.plan.boxed.has(entity);
  const code =
    initial === undefined && isScalar
      ? literal(zeroOf(entity.type), entity.type)
      : boxed && isExpression
        ? passedScalar(out, initial)
        : (keptDeclaration(out, entity, initial) ?? value(out, initial));
  const name =
    entity.kind === "variable" && entity.introduced && !entity.owner
      ? out.names.declare(entity, entity.name)
      : out.nameOf(entity);
  if (boxed)
    return `const ${name} = ${entity.dummy?.optional ? `${code} === undefined ? undefined : ` : ""}{ value: ${code} };`;
  // Without a type, a constant would have that of its value, and comparing it with another would be an error.
  const annotation =
    isScalar &&
    isExpression &&
    (initial.kind === "constant" || (initial.kind === "operation" && initial.operator === "merge"))
      ? `: ${typeName(entity.type)}`
      : "";
  return `${mutable ? "let" : "const"} ${name}${annotation} = ${code};`;
}

/** With `declares`, a sweep declares its own space. */
export function emit(out: Emitter, step: Step, targets: Targets, declares: boolean = false): string {
  switch (step.kind) {
    case "statement":
      return statement(out, step, targets);
    case "line":
      return `${comment({ span: step.span, text: out.sourceLine(step.span) })}\nnode.line = ${out.lineOf(step.span)};`;
    case "let":
      return declaration(out, step);
    case "defer": {
      const [steps, result] = out.names.within(() => [block(out, step.steps, targets), expression(out, step.value)]);
      const evaluate = steps === "" ? result : `{\n${steps}\nreturn ${result};\n}`;
      return `const ${out.names.declare(step.entity, step.entity.name)} = rt.deferred(() => ${evaluate});`;
    }
    case "assign":
      return store(out, step.target, value(out, step.value), step.value.kind === "invoke");
    case "invoke":
      return `${step.on === undefined ? moved(out, step) : invocation(out, step)};`;
    case "call":
      return `${call(out, step, "void")};`;
    case "space":
      return spaceDeclaration(out, step.space);
    case "sweep":
      return sweep(out, step, () => stripOf(out, step, targets), declares);
    case "serial":
      return serial(out, step);
    case "if":
      return step.branches.map((branch) => ifBranch(out, branch, targets)).join(" else ");
    case "do":
      return doLoop(out, step, targets);
    case "exit":
    case "cycle":
      if (!targets.loops.has(step.loop)) return `break ${targets.iteration?.()};`;
      return `${step.kind === "exit" ? "break" : "continue"} ${targets.loops.get(step.loop)?.()};`;
    case "goto":
      return (targets.labels.get(step.target) as () => string)();
    case "return":
      return targets.exit();
  }
}

function ifBranch(
  out: Emitter,
  { source, condition, body }: StepOf<"if">["branches"][number],
  targets: Targets,
): string {
  const test = (): string => (condition ? expression(out, condition) : "");
  const { code, line } = source ? located(out, source, test) : { code: test(), line: undefined };
  const note = source && source.span.line !== out.span?.line ? `${comment(source)}\n` : "";
  return `${condition ? `if (${line ? `${line}, ` : ""}${code}) ` : ""}{\n${note}${out.names.within(() => block(out, body, targets))}\n}`;
}

/** Runs `generate` with a label that it may ask for, and returns its loop with that label if it did. */
function labelled(out: Emitter, wanted: string, generate: (label: () => string) => string): string {
  return out.names.within(() => {
    const name = out.names.fresh(wanted);
    let used = false;
    const code = generate(() => ((used = true), name));
    return used ? `${name}: ${code}` : code;
  });
}

function counting(out: Emitter, { variable, first, last, step }: LoopControl): string {
  const name = scalarVariable(out, variable);
  const [from, to, by] = [first, last, step].map((bound) => expression(out, bound));
  const known = step.kind === "constant" ? Number(step.value) : undefined;
  if (categoryOf(variable.type) === "real") {
    const trips = out.names.fresh("trips");
    const rounded = (code: string): string => narrowed(`(${code})`, variable.type);
    // The division is in the variable's precision, which decides whether there is a last trip.
    const count = `rt.tripCount(0, ${rounded(`${rounded(`${to} - ${name}`)} / ${by}`)}, ${known ? 1 : `Math.abs(Math.sign(${by}))`})`;
    return out.failing(
      `let ${trips} = (${name} = ${from}, ${count}); ${trips} > 0; ${trips}--, ${name} = ${rounded(`${name} + ${by}`)}`,
    );
  }
  const test =
    known === undefined
      ? out.failing(`(rt.ascends(${by}) ? ${name} <= ${to} : ${name} >= ${to})`)
      : `${name} ${known > 0 ? "<=" : ">="} ${to}`;
  return `${name} = ${from}; ${test}; ${known === 1 ? `${name}++` : known === -1 ? `${name}--` : `${name} += ${by}`}`;
}

function doLoop(out: Emitter, { loop, control, condition, body }: StepOf<"do">, targets: Targets): string {
  return labelled(out, `loop${loop?.span.line ?? ""}`, (label) => {
    const header = control
      ? `for (${counting(out, control)})`
      : condition
        ? `while (${expression(out, condition)})`
        : "for (;;)";
    const inner = loop ? { ...targets, loops: new Map([...targets.loops, [loop, label]]) } : targets;
    return `${header} ${out.repeating(() => scoped(out, body, inner))}`;
  });
}

function stripOf(out: Emitter, step: Sweep, targets: Targets): Strip {
  return strip(out, step, () => {
    const steps = labelled(
      out,
      "iteration",
      (label) =>
        `{\n${block(out, nestedSteps(step), { ...targets, loops: new Map(), labels: new Map(), iteration: label })}\n}`,
    );
    return steps.startsWith("{") ? steps.slice(2, -2) : steps;
  });
}
