// Finds the stretches of the node program: runs of statements that are likely to be repeated with the same values, and
// that the runtime may then record and replay (src/runtime/fortran/stretches.ts).
import type { Plan, PlannedProcedure, Step } from "../analysis/plan.ts";
import { jumpTargets, nestedSteps, proceduresNamedBy } from "../analysis/steps.ts";
import type { Procedure, Variable } from "../semantics/program.ts";
import { categoryOf } from "../semantics/types.ts";
import { type Footprint, Footprints, type Launches } from "./footprints.ts";

/** Agreeing to replay costs the ranks about as much as a statement does. */
const LEAST_WEIGHT = 3;

export interface Stretch {
  /** Its place in a block, the end excluded. */
  readonly start: number;
  readonly end: number;
  readonly footprint: Footprint;
}

export interface Stretches {
  readonly byBlock: ReadonlyMap<readonly Step[], readonly Stretch[]>;
  /** The statements that a stretch may reach, and cannot record. */
  readonly spoilers: ReadonlySet<Step>;
  /** The procedures through which it may reach a kernel. */
  readonly callees: ReadonlySet<Procedure>;
}

/** Whether control may leave a step other than at its end. */
function jumps(step: Step, loops: readonly unknown[] = []): boolean {
  if (step.kind === "goto" || step.kind === "return") return true;
  if (step.kind === "exit" || step.kind === "cycle") return !loops.includes(step.loop);
  const inner = step.kind === "do" ? [...loops, step.loop] : loops;
  return step.kind !== "sweep" && nestedSteps(step).some((one) => jumps(one, inner));
}

/** The scalars that a loop changes, as far as its own steps tell. */
function changedBy(step: Step): Variable[] {
  const own =
    step.kind === "assign"
      ? [step.target.variable]
      : step.kind === "do" && step.control
        ? [step.control.variable]
        : (step.kind === "sweep" || step.kind === "serial") && "statements" in step.body
          ? step.body.carried
          : [];
  return [...own.filter(({ bounds }) => bounds.length === 0), ...nestedSteps(step).flatMap(changedBy)];
}

/** Whether a GOTO makes a loop of some of a block's statements. */
function jumpsBack(steps: readonly Step[]): boolean {
  const passed = new Set<number | undefined>();
  return steps.some((step) => {
    if (step.kind === "statement") passed.add(step.label);
    return [...jumpTargets([step])].some((label) => passed.has(label));
  });
}

/** How a block runs again. Some scalars have new values each time, and others go through the same ones in turn. */
interface Repetition {
  readonly changing: readonly Variable[];
  readonly cycling: readonly Variable[];
}

const ALIKE: Repetition = { changing: [], cycling: [] };

/** That of a loop's body. A loop that runs again is taken to repeat its integers, as multigrid does its levels. */
function within(outer: Repetition | undefined, steps: readonly Step[]): Repetition {
  const changed = steps.flatMap(changedBy);
  const cycles = ({ type }: Variable): boolean => outer !== undefined && categoryOf(type) === "integer";
  const { changing, cycling } = outer ?? ALIKE;
  return {
    changing: [...changing, ...changed.filter((one) => !cycles(one))],
    cycling: [...cycling, ...changed.filter(cycles)],
  };
}

interface Run {
  readonly start: number;
  end: number;
  weight: number;
  cycles: boolean;
}

class Finder {
  readonly byBlock = new Map<readonly Step[], Stretch[]>();
  /** The procedures that are called again and again, from outside any stretch. */
  readonly repeated = new Set<Procedure>();
  readonly #footprints: Footprints;

  constructor(footprints: Footprints) {
    this.#footprints = footprints;
  }

  procedure({ procedure, body }: PlannedProcedure): void {
    this.#block(body, this.repeated.has(procedure) ? ALIKE : undefined);
  }

  #block(steps: readonly Step[], outer: Repetition | undefined): void {
    const repetition = jumpsBack(steps) ? within(outer, steps) : outer;
    const stretches = repetition ? this.#stretchesOf(steps, repetition) : [];
    this.byBlock.set(steps, stretches);
    steps.forEach((step, n) => {
      const isCovered = stretches.some(({ start, end }) => start <= n && n < end);
      this.#step(step, isCovered ? undefined : repetition);
    });
  }

  #stretchesOf(steps: readonly Step[], { changing, cycling }: Repetition): Stretch[] {
    const labels = jumpTargets(steps);
    const runs: Run[] = [];
    let run: Run | undefined;
    steps.forEach((step, n) => {
      if (step.kind !== "statement" || jumps(step)) return void (run = undefined);
      const { reads, weight, isOpaque } = this.#footprints.of([step]);
      if (isOpaque || changing.some((one) => reads.has(one))) return void (run = undefined);
      const cycles = cycling.some((one) => reads.has(one));
      // What has the same values every time is kept apart, in case the others never come round again.
      const isApart = run !== undefined && run.cycles !== cycles && (cycles ? run.weight : weight) >= LEAST_WEIGHT;
      if (isApart || labels.has(step.label ?? 0)) run = undefined;
      // A stretch starts and ends with work on mapped arrays.
      if (weight > 0 && run === undefined) runs.push((run = { start: n, end: n, weight: 0, cycles }));
      if (run === undefined) return;
      run.cycles ||= cycles;
      run.weight += weight;
      if (weight > 0) run.end = n + 1;
    });
    return runs
      .filter(({ weight }) => weight >= LEAST_WEIGHT)
      .map(({ start, end }) => ({ start, end, footprint: this.#footprints.of(steps.slice(start, end)) }));
  }

  #step(step: Step, repetition: Repetition | undefined): void {
    if (repetition) for (const callee of proceduresNamedBy(step)) this.repeated.add(callee);
    if (step.kind === "statement") for (const inner of step.steps) this.#step(inner, repetition);
    else if (step.kind === "if") for (const { body } of step.branches) this.#block(body, repetition);
    else if (step.kind === "do") this.#block(step.body, within(repetition, [step]));
  }
}

/** Those that the `roots` reach, each before those that it calls. */
function callersFirst(procedures: readonly PlannedProcedure[], roots: readonly PlannedProcedure[]): PlannedProcedure[] {
  const waiting = new Map(procedures.map((planned) => [planned.procedure, planned]));
  const order: PlannedProcedure[] = [];
  const visitStep = (step: Step): void => {
    proceduresNamedBy(step).forEach(visit);
    nestedSteps(step).forEach(visitStep);
  };
  function visit(procedure: Procedure): void {
    const planned = waiting.get(procedure);
    if (!waiting.delete(procedure) || planned === undefined) return;
    planned.body.forEach(visitStep);
    order.push(planned);
  }
  for (const { procedure } of roots) visit(procedure);
  return order.reverse();
}

export function findStretches(plan: Plan, launches: Launches, procedures: readonly PlannedProcedure[]): Stretches {
  const footprints = new Footprints(plan, launches, procedures);
  const finder = new Finder(footprints);
  // Ranks go their own ways in a local procedure, and so could not agree to replay.
  const locals = new Set(
    callersFirst(
      procedures,
      procedures.filter(({ procedure }) => procedure.local),
    ),
  );
  const ordinary = procedures.filter((planned) => !locals.has(planned));
  // Whoever uses a module with no main program calls its procedures.
  if (plan.program.main === undefined) for (const { procedure } of ordinary) finder.repeated.add(procedure);
  for (const planned of callersFirst(ordinary, ordinary)) finder.procedure(planned);

  const reached = new Set([...finder.byBlock.values()].flat().map(({ footprint }) => footprint));
  const callees = new Set<Procedure>();
  for (const footprint of reached)
    for (const callee of footprint.callees) {
      reached.add(footprints.ofCallee(callee));
      if (footprints.ofCallee(callee).hasKernels) callees.add(callee);
    }
  return { byBlock: finder.byBlock, spoilers: new Set([...reached].flatMap(({ spoilers }) => [...spoilers])), callees };
}
