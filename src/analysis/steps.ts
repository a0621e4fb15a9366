// Looks into the steps of a plan.
import type { Procedure } from "../semantics/program.ts";
import type { Step } from "./plan.ts";

export function nestedSteps(step: Step): readonly Step[] {
  if (step.kind === "statement" || step.kind === "defer") return step.steps;
  if (step.kind === "if") return step.branches.flatMap(({ body }) => body);
  return (step.kind === "do" || step.kind === "sweep") && !("statements" in step.body) ? step.body : [];
}

export function jumpTargets(steps: readonly Step[], found: Set<number> = new Set()): Set<number> {
  for (const step of steps) {
    if (step.kind === "goto") found.add(step.target);
    jumpTargets(nestedSteps(step), found);
  }
  return found;
}

/** The procedures that a step itself calls or passes on, outside any kernel. */
export function proceduresNamedBy(step: Step): Procedure[] {
  const found: Procedure[] = [];
  const visit = (node: unknown): void => {
    if (typeof node !== "object" || node === null) return;
    const { kind } = node as { kind?: string };
    if (kind === "procedure") found.push(node as Procedure);
    else if (kind !== "variable" && kind !== "template" && kind !== "dummy-procedure" && kind !== "messages")
      for (const [key, part] of Object.entries(node)) if (!SKIPPED.has(key)) visit(part);
  };
  visit(step);
  return found;
}

/** Nested steps, and what holds no expression. */
const SKIPPED = new Set(["steps", "body", "span", "source", "loop", "shape", "tables"]);
