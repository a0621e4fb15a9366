// Wraps a stretch of statements, so that the runtime can record it and replay it.
import type { Footprint } from "../../src/lowering/footprints.ts";
import { reference } from "../../src/semantics/build.ts";
import { isAllocatable, isOptional, mayMove, type Template, type Variable } from "../../src/semantics/program.ts";
import { categoryOf } from "../../src/semantics/types.ts";
import type { Emitter } from "./emitter.ts";
import { passedScalar, scalarVariable } from "./expressions.ts";
import { typeName } from "./operations.ts";

/** Whether an array or a template is the same one, in the same place, for the whole run. */
function isFixed(entity: Variable | Template): boolean {
  const mayChange = entity.kind === "variable" && (isAllocatable(entity) || entity.aliases || entity.introduced);
  return (entity.owner?.isMain ?? true) && !mayChange && !mayMove(entity);
}

function dependencyCode(out: Emitter, entity: Variable | Template): string[] {
  if (entity.kind === "template" || entity.bounds.length > 0) return isFixed(entity) ? [] : [out.nameOf(entity)];
  const code = passedScalar(out, reference(entity, entity.span));
  const dot = isOptional(entity) ? "?." : ".";
  return categoryOf(entity.type) === "complex" ? [`${code}${dot}re`, `${code}${dot}im`] : [code];
}

/** `body` is the code of the statements. */
export function recorded(out: Emitter, { reads, targets, writes, survivors }: Footprint, body: string): string {
  const number = ++out.plannedStatements;
  out.hasStretches = true;
  const dependencies = [
    ...[...new Set([...reads, ...survivors])].flatMap((entity) => dependencyCode(out, entity)),
    ...[...targets].filter((entity) => !isFixed(entity)).map((entity) => `rt.placementOf(${out.nameOf(entity)})`),
  ];
  const results = [...writes].map((variable) => scalarVariable(out, variable));
  const types = [...writes].map(({ type }) => typeName(type));
  const otherwise =
    results.length > 0 ? ` else [${results.join(", ")}] = stretches.results as [${types.join(", ")}];` : "";
  const end = `stretches.end(${[number, ...results].join(", ")});`;
  return `if (stretches.begin(${number}, [${dependencies.join(", ")}])) {\n${body}\n${end}\n}${otherwise}`;
}
