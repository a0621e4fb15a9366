// Plans what a sweep does in each iteration.
import type { Statement } from "../semantics/program.ts";
import type { Block } from "./block.ts";
import type { KernelBody, Step } from "./plan.ts";

/** Plans statements one by one. */
export type PlanBody = (block: Block, body: readonly Statement[]) => Step[];

/** A kernel if one can hold the statements, and otherwise the steps that `plan` gives. */
export function sweepBody(
  block: Block,
  statements: readonly Statement[],
  { carried = [], privates = [], reductions }: Partial<Pick<KernelBody, "carried" | "privates" | "reductions">>,
  plan: () => Step[],
): KernelBody | Step[] {
  const reason = block.context.locality.whyNot(statements, true);
  if (reason === undefined) return { source: block.place.source, statements, carried, privates, reductions };
  block.explain(`its body is no kernel, because ${reason}`);
  return plan();
}
