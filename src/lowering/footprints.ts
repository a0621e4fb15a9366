// What some steps of the node program depend on, and whether a command list can stand for them. It can if they only
// compute scalars from scalars, and move or compute array elements that no such scalar depends on.
import type { Invocation, Plan, PlannedProcedure, Serial, Space, Step, Sweep, Value } from "../analysis/plan.ts";
import {
  aliasesOf,
  type Call,
  type Expression,
  isAllocatable,
  isExpression,
  isMapped,
  type Procedure,
  type Template,
  type Triplet,
  type Variable,
} from "../semantics/program.ts";
import { mapOperands } from "../semantics/traverse.ts";
import type { Launch } from "./entries.ts";

type Entity = Variable | Template;
export type Launches = ReadonlyMap<Sweep | Serial, Launch>;

/** The runtime's functions and methods that a recorder follows, or whose results follow from their arguments. */
const RECORDED = new Set([
  ...["array", "bounds", "template", "block", "cyclic", "index", "colon", "tripCount", "extentOf", "size"],
  ...["copy", "fill", "temporary", "twin", "blocked", "checkShape", "enter"],
  ...["dummy", "own", "leave", "or"],
  // A warning is given once.
  "warn",
]);
/** How often a loop is taken to run. */
const TRIPS = 4;

export class Footprint {
  /** What the steps may use as it was before them, and the arrays and templates with which they align. */
  readonly reads = new Set<Entity>();
  readonly targets = new Set<Entity>();
  /** The scalars that they may assign. */
  readonly writes = new Set<Variable>();
  /** Those of them that may also keep their values. */
  readonly survivors = new Set<Variable>();
  readonly callees = new Set<Procedure>();
  /** The statements within them, under some condition, that cannot be recorded. */
  readonly spoilers = new Set<Step>();
  /** About how many statements on mapped arrays they run. */
  weight = 0;
  hasKernels = false;
  /** Whether they cannot be recorded, whichever way their branches go. */
  isOpaque = false;

  add(other: Footprint): void {
    for (const key of ["reads", "targets", "writes", "callees", "spoilers"] as const)
      for (const member of other[key]) (this[key] as Set<unknown>).add(member);
    this.weight += other.weight;
    this.hasKernels ||= other.hasKernels;
    this.isOpaque ||= other.isOpaque;
  }
}

interface Context {
  readonly plan: Plan;
  readonly launches: Launches;
  /** Undefined for a procedure that cannot be recorded. */
  calleeOf(procedure: Procedure): Footprint | undefined;
}

class Walk {
  readonly found = new Footprint();
  readonly #context: Context;
  /** What has been declared or assigned on every way to here. */
  #known: Set<Entity>;
  readonly #declared: Set<Entity>;

  constructor(context: Context, known: Iterable<Entity> = [], declared: Set<Entity> = new Set()) {
    this.#context = context;
    this.#known = new Set(known);
    this.#declared = declared;
  }

  finish(): Footprint {
    for (const variable of this.found.writes) if (!this.#known.has(variable)) this.found.survivors.add(variable);
    return this.found;
  }

  steps(steps: readonly Step[]): this {
    for (const step of steps) if (!this.found.isOpaque) this.#step(step);
    return this;
  }

  #step(step: Step): void {
    switch (step.kind) {
      case "statement":
        return void this.steps(step.steps);
      case "let":
        this.#refuse(step.entity.kind === "variable" && step.entity.type === "character" && isArray(step.entity));
        this.#value(step.value);
        return void this.#declared.add(step.entity);
      case "defer": {
        const inner = this.#apart((walk) => walk.steps(step.steps).#expression(step.value));
        this.#refuse(inner.callees.size > 0 || inner.weight > 0);
        return void (this.found.add(inner), this.#declared.add(step.entity));
      }
      case "assign":
        this.#value(step.value);
        this.#refuse(step.target.kind === "substring" || isArray(step.target.variable));
        return this.#assign(step.target.variable);
      case "invoke":
        return this.#invocation(step);
      case "call":
        return this.#call(step);
      case "space":
        return this.#space(step.space);
      case "sweep":
      case "serial":
        return this.#kernel(step);
      case "if":
        for (const { condition, body } of step.branches) {
          this.#value(condition);
          this.#branch(body);
        }
        return;
      case "do": {
        const { control, condition, body } = step;
        if (control) this.#range(control);
        if (control) this.#assign(control.variable);
        this.#value(condition);
        const inner = this.#apart((walk) => walk.steps(body));
        inner.weight *= TRIPS;
        return this.found.add(inner);
      }
      default:
    }
  }

  /** Its statements that cannot be recorded spoil only the runs that reach them. */
  #branch(body: readonly Step[]): void {
    let known = this.#known;
    for (const step of body) {
      const walk = new Walk(this.#context, known, this.#declared).steps([step]);
      known = walk.#known;
      if (walk.found.isOpaque && step.kind === "statement") this.found.spoilers.add(step);
      else this.found.add(walk.found);
    }
  }

  /** For what may not run, and so assigns nothing for certain. */
  #apart(visit: (walk: Walk) => unknown): Footprint {
    const walk = new Walk(this.#context, this.#known, this.#declared);
    visit(walk);
    return walk.found;
  }

  #refuse(holds: boolean = true): void {
    this.found.isOpaque ||= holds;
  }

  #use(entity: Entity): void {
    // A scalar that shares its storage could change unseen.
    if (entity.kind === "variable")
      this.#refuse(isArray(entity) ? entity.type === "character" : aliasesOf(entity).length > 0 || !!entity.overlay);
    if (!this.#known.has(entity) && !this.#declared.has(entity)) this.found.reads.add(entity);
  }

  #assign(variable: Variable, isCertain: boolean = true): void {
    this.#refuse(variable.overlay !== undefined || variable.target === true || variable.dummy?.optional === true);
    if (this.#declared.has(variable)) return;
    this.found.writes.add(variable);
    if (isCertain) this.#known.add(variable);
  }

  #range({ first, last, step }: Omit<Triplet, "kind">): void {
    for (const bound of [first, last, step]) this.#expression(bound);
  }

  #space({ controls }: Space): void {
    for (const control of controls) this.#range(control);
  }

  #kernel(step: Sweep | Serial): void {
    const { body, operands = [] } = step;
    const launch = this.#context.launches.get(step);
    const form = step.kind === "sweep" ? step.form : undefined;
    if (launch === undefined || !("statements" in body) || form?.kind === "owner" || form?.kind === "reduce")
      return this.#refuse();
    // What an assignment carries is only a count for the statistics.
    const inputs = form?.kind === "assign" ? launch.inputs.slice(body.carried.length) : launch.inputs;
    const arrays = inputs.flatMap((one) => (typeof one === "object" && one.kind === "object" ? one.entity : []));
    const { writes } = this.#context.plan.effects.ofBlock(body.statements);
    this.#refuse(arrays.some((one) => one.kind === "variable" && writes.has(one) && !body.privates.includes(one)));
    for (const value of [...inputs, ...operands.map(({ view }) => view), form && "nest" in form && form.nest])
      this.#value(value);
    if (form?.kind !== "assign") {
      this.#refuse(body.carried.length > 0 && arrays.length + operands.length > 0);
      for (const variable of body.carried) this.#assign(variable);
    }
    this.found.hasKernels = true;
    if (operands.some(({ view }) => isMapped(view.variable))) this.found.weight++;
  }

  #invocation({ on, routine, arguments: given = [] }: Invocation): void {
    const subject = typeof on === "object" && on.kind === "object" ? on.entity : undefined;
    const endsTemporary = routine === "deallocate" && subject?.kind === "variable" && subject.introduced === true;
    this.#refuse(!RECORDED.has(routine) && !(endsTemporary && this.#declared.has(subject)));
    for (const value of [on, ...given]) this.#value(value);
    const views = given.map((one) => (typeof one === "object" && one.kind === "operand" ? one.operand.view : one));
    const isMoved = views.some((one) => typeof one === "object" && one.kind === "view" && isMapped(one.variable));
    if (isMoved && (routine === "copy" || routine === "fill")) this.found.weight++;
  }

  #call({ callee, arguments: given }: Call): void {
    const inner = callee.kind === "procedure" ? this.#context.calleeOf(callee) : undefined;
    if (inner === undefined) return this.#refuse();
    given.forEach((argument, n) => {
      if (!isExpression(argument)) return this.#refuse(argument !== undefined);
      this.#expression(argument);
      const dummy = callee.dummies[n] as Variable;
      if (argument.kind === "reference" && !isArray(dummy) && this.#context.plan.boxed.has(dummy))
        this.#assign(argument.variable, false);
    });
    for (const entity of inner.reads) this.#use(entity);
    for (const variable of inner.writes) this.#assign(variable, false);
    for (const entity of inner.targets) this.#alignWith(entity);
    this.found.callees.add(callee as Procedure);
    this.found.weight += inner.weight;
    this.found.hasKernels ||= inner.hasKernels;
  }

  #alignWith(entity: Entity): void {
    if (!this.#declared.has(entity)) this.found.targets.add(entity);
  }

  #expression(part: Expression): void {
    if (part.kind === "call") return this.#call(part);
    if (part.kind === "inquiry") {
      const { name, variable } = part;
      this.#refuse(variable.kind !== "variable" || (name === "present" && isAllocatable(variable)));
    }
    if ("variable" in part && part.variable.kind === "variable") this.#use(part.variable);
    mapOperands(part, (operand) => (this.#expression(operand), operand));
  }

  #value(value: Value): void {
    if (typeof value !== "object") return;
    switch (value.kind) {
      case "node":
        return;
      case "messages":
        return value.of && this.#use(value.of);
      case "object":
        return this.#use(value.entity);
      case "operand":
        return this.#value(value.operand.view);
      case "invoke":
        return this.#invocation(value);
      case "list":
        return value.items.forEach((item) => this.#value(item));
      case "record":
        for (const [name, field] of Object.entries(value.fields))
          if (name === "with" && typeof field === "object" && field.kind === "object") this.#alignWith(field.entity);
          else this.#value(field);
        return;
      case "nest":
        return (this.#space(value.space), this.#value(value.home));
      case "view":
        this.#use(value.variable);
        for (const one of value.selectors ?? [])
          if (one.kind === "triplet") this.#range(one);
          else for (const part of one.kind === "index" ? [one.stride, one.offset] : [one]) this.#expression(part);
        for (const one of value.reshapings ?? [])
          if (one !== "transpose") for (const part of [one.dim, one.copies]) this.#expression(part);
        for (const { by, boundary } of value.shifts ?? []) for (const part of [by, boundary]) this.#value(part);
        return;
      default:
        return this.#expression(value);
    }
  }
}

function isArray({ bounds }: Entity): boolean {
  return bounds.length > 0;
}

export class Footprints {
  readonly #context: Context;
  readonly #procedures = new Map<Procedure, Footprint>();

  constructor(plan: Plan, launches: Launches, procedures: readonly PlannedProcedure[]) {
    const known = this.#procedures;
    const calleeOf = (procedure: Procedure): Footprint | undefined =>
      known.get(procedure)?.isOpaque === false ? known.get(procedure) : undefined;
    this.#context = { plan, launches, calleeOf };
    // Procedures may call each other, so all start as empty, and grow until none does.
    for (const { procedure } of procedures) known.set(procedure, new Footprint());
    const sizeOf = ({ reads, targets, writes, weight, hasKernels }: Footprint): string =>
      [reads.size, targets.size, writes.size, weight, hasKernels].join();
    for (let hasGrown = true; hasGrown;) {
      hasGrown = false;
      for (const planned of procedures) {
        const before = calleeOf(planned.procedure);
        if (before === undefined) continue;
        const after = this.#ofProcedure(planned);
        // It may have lost a statement that has turned out to be opaque, but must not shrink if this is to end.
        for (const key of ["reads", "targets", "writes"] as const)
          for (const member of before[key]) (after[key] as Set<Entity>).add(member);
        after.weight = Math.min(Math.max(after.weight, before.weight), TRIPS);
        after.hasKernels ||= before.hasKernels;
        known.set(planned.procedure, after);
        hasGrown ||= after.isOpaque || sizeOf(after) !== sizeOf(before);
      }
    }
  }

  of(steps: readonly Step[]): Footprint {
    return new Walk(this.#context).steps(steps).finish();
  }

  /** As its callers see it. */
  ofCallee(procedure: Procedure): Footprint {
    return this.#procedures.get(procedure) as Footprint;
  }

  #ofProcedure({ procedure, parameters, declarations, body, epilogue }: PlannedProcedure): Footprint {
    const own = new Set<Entity>(parameters.filter((one) => one.kind === "variable"));
    const { found } = new Walk(this.#context, [], own).steps([...declarations, ...body, ...epilogue]);
    // A jump may skip any assignment.
    for (const variable of found.writes) found.reads.add(variable);
    found.isOpaque ||= procedure.isMain || (procedure.result !== undefined && isArray(procedure.result));
    return found;
  }
}
