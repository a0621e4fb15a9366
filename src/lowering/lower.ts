// Plan → kernels.
import type { Plan, PlannedProcedure, Serial, Step, Sweep } from "../analysis/plan.ts";
import { nestedSteps, proceduresNamedBy } from "../analysis/steps.ts";
import { lengthOf, reference, sizeOf } from "../semantics/build.ts";
import type { Procedure, Variable } from "../semantics/program.ts";
import type { Lowering } from "./builder.ts";
import { type Cost, costOf, evaluated } from "./cost.ts";
import { type Launch, lowerEntry } from "./entries.ts";
import type { Kernel } from "./ir.ts";
import { Procedures } from "./procedures.ts";
import { lowerScalar } from "./scalars.ts";
import { lowerBlock } from "./statements.ts";
import { findStretches, type Stretches } from "./stretches.ts";
import { lowerTransform } from "./transforms.ts";

/** How often a loop is taken to run when only the run can tell. */
const GUESSED_TRIPS = 8;

export interface Kernels {
  readonly launches: ReadonlyMap<Sweep | Serial, Launch & { readonly cost: Cost }>;
  /** Those that other kernels call. */
  readonly callees: readonly Kernel[];
  /** The procedures that run outside kernels. */
  readonly procedures: readonly PlannedProcedure[];
  readonly stretches: Stretches;
  /** A guess at the operations of the whole run. */
  readonly work: number;
}

export function lower(plan: Plan): Kernels {
  const callees = new Procedures();
  const lowering: Lowering = {
    effects: plan.effects,
    locality: plan.locality,
    scalar: lowerScalar,
    transform: lowerTransform,
    call: (out, call) => callees.call(out, call),
    block: lowerBlock,
  };
  const launches = new Map<Sweep | Serial, Launch>();
  const deferred = new Set<Variable>();
  const { main } = plan.program;
  const reached = new Set(main ? [main] : plan.procedures.map(({ procedure }) => procedure));
  const planned = new Map(plan.procedures.map((one) => [one.procedure, one]));
  const stepsOf = (procedure: Procedure): Step[] => {
    const { declarations = [], body = [], epilogue = [] } = planned.get(procedure) ?? {};
    return [...declarations, ...body, ...epilogue];
  };
  const visit = (steps: readonly Step[], procedure: Procedure | undefined): void => {
    for (const step of steps) {
      if (step.kind === "defer") deferred.add(step.entity);
      if ((step.kind === "sweep" || step.kind === "serial") && "statements" in step.body)
        launches.set(step, lowerEntry(lowering, step, { procedure, deferred }));
      for (const callee of proceduresNamedBy(step)) reached.add(callee);
      visit(nestedSteps(step), procedure);
    }
  };
  visit(plan.globals, undefined);
  for (const procedure of reached) visit(stepsOf(procedure), procedure);
  callees.complete();
  const costed = new Map([...launches].map(([step, launch]) => [step, { ...launch, cost: costOf(launch.kernel) }]));

  const largest = plan.program.entities.reduce(
    (most, entity) =>
      Math.max(
        most,
        entity.kind === "variable" && entity.bounds.length > 0 && !entity.dummy
          ? (sizeOf(reference(entity, entity.span)) ?? 0)
          : 0,
      ),
    1,
  );
  const works = new Map<Procedure, number>();
  const workOfCall = (procedure: Procedure): number => {
    if (!works.has(procedure)) works.set(procedure, 0).set(procedure, workOf(stepsOf(procedure)));
    return works.get(procedure) ?? 0;
  };
  const workOf = (steps: readonly Step[]): number =>
    steps.reduce((total, step) => {
      const launch = costed.get(step as Sweep);
      const iterations = step.kind === "sweep" && step.form.kind !== "owner" ? (step.size ?? largest / 2) : 1;
      const trips = step.kind === "do" ? ((step.control && lengthOf(step.control)) ?? GUESSED_TRIPS) : 1;
      const called = proceduresNamedBy(step).reduce((work, callee) => work + workOfCall(callee), 0);
      return (
        total +
        called +
        (launch ? iterations * evaluated(launch.cost, GUESSED_TRIPS) : trips * workOf(nestedSteps(step)))
      );
    }, 0);
  const procedures = plan.procedures.filter(({ procedure }) => reached.has(procedure));
  return {
    launches: costed,
    callees: callees.kernels,
    procedures,
    stretches: findStretches(plan, launches, procedures),
    work: main ? workOfCall(main) : 0,
  };
}
