// Tells which statements a kernel can hold: those that compute with numbers, on memory that is already there.
import { sizeOf, valueOf } from "../semantics/build.ts";
import {
  aliasesOf,
  type Call,
  type DummyProcedure,
  type Expression,
  isAllocatable,
  isExpression,
  type Procedure,
  type Program,
  type Reference,
  type Statement,
  type StatementOf,
  type Transform,
  type Variable,
} from "../semantics/program.ts";
import { allStatements, forEachExpression, someExpression } from "../semantics/traverse.ts";
import { aliasedScalars } from "./boxes.ts";
import type { Effects } from "./effects.ts";
import { Flow } from "./flow.ts";
import { readsOtherElements } from "./forms.ts";
import { indexBy } from "./keys.ts";

const TRANSFORMS = [
  "reduce",
  "maxloc",
  "minloc",
  "cshift",
  "eoshift",
  "matmul",
  "size",
  "choice",
  "transpose",
  "spread",
  "reshape",
  "pack",
  "unpack",
] as const;
export type KernelTransform = (typeof TRANSFORMS)[number];

/** The arguments that each of them may have in a kernel. */
const KNOWN_ARGUMENTS = new Set(
  "array dim mask operator shift boundary a b isPresent present absent matrix source ncopies shape field".split(" "),
);

/** A product of this many multiplications is left to the runtime, which may have a BLAS. */
const LARGE_PRODUCT = 24 ** 3;
/** Longer constructors are data, which the runtime holds more briefly. */
const MAX_ITEMS = 256;

const STATEMENTS = ["assign", "if", "where", "do", "forall", "exit", "cycle", "goto", "continue", "return", "call"];

/** For the statement that hands a local procedure this rank's part of an array. In a kernel, that is all of it. */
export function partBoundBy(statement: Statement): { part: Variable; whole: Variable } | undefined {
  if (statement.kind !== "intrinsic" || statement.name !== "part") return undefined;
  return {
    part: statement.outputs.window?.variable as Variable,
    whole: (statement.inputs.array as Reference).variable,
  };
}

/** CPU_TIME, and the marks round a local procedure that calls it. Each rank has its own clock in a kernel. */
export function isTiming(statement: Statement): boolean {
  return statement.kind === "intrinsic" && ["cpu_time", "withdraw", "rejoin"].includes(statement.name);
}

export type Name = Variable | DummyProcedure;

function isLowered({ name, arguments: given, shape }: Transform, inProcedure: boolean): boolean {
  const present = Object.keys(given).filter((key) => given[key] !== undefined);
  if (
    !(TRANSFORMS as readonly string[]).includes(name) ||
    !present.every((key) => KNOWN_ARGUMENTS.has(key) || (key === "vector" && name === "unpack"))
  )
    return false;
  if (name === "choice") return shape.length === 0;
  if (name !== "matmul") return name === "size" || given.dim === undefined || valueOf(given.dim) !== undefined;
  const size = sizeOf({ shape: [...shape, given.b?.shape[0] ?? given.a?.shape.at(-1)] });
  return size === undefined ? inProcedure : size < LARGE_PRODUCT;
}

/** An assignment that may give its ALLOCATABLE target another shape. */
function mayReallocate({ target, value }: StatementOf<"assign">): boolean {
  const isTarget = (part: Expression): boolean =>
    part.kind === "operation"
      ? part.operands.some(isTarget)
      : part.kind === "reference" && part.variable === target.variable && !part.subscripts;
  return (
    isAllocatable(target.variable) &&
    !target.variable.introduced &&
    !target.subscripts &&
    value.shape.length > 0 &&
    !isTarget(value)
  );
}

export class Locality {
  /** The scalars that have two names in some call. */
  readonly aliased: ReadonlySet<Variable>;
  readonly #effects: Effects;
  readonly #declared: ReadonlySet<unknown>;
  readonly #owned: ReadonlyMap<Procedure | undefined, Variable[]>;
  readonly #numbers: ReadonlyMap<Procedure | undefined, number>;
  readonly #callees = new Map<Procedure, ReadonlySet<Procedure>>();
  readonly #reached = new Map<Procedure, ReadonlySet<Procedure>>();
  readonly #shared = new Map<Procedure, Name[]>();
  readonly #own = new Map<Procedure, string | undefined>();
  readonly #timed = new Map<Procedure, boolean>();
  readonly #names = new Map<Procedure, Name[]>();
  readonly #reasons = new WeakMap<Statement, string | undefined>();

  constructor(program: Program, effects: Effects) {
    this.aliased = aliasedScalars(program, effects);
    this.#effects = effects;
    this.#declared = new Set(program.entities);
    this.#owned = indexBy(
      program.entities.filter((entity) => entity.kind === "variable"),
      ({ owner }) => [owner],
    );
    this.#numbers = new Map(program.procedures.map((procedure, n) => [procedure, n]));
  }

  numberOf(procedure: Procedure | undefined): number {
    return this.#numbers.get(procedure) ?? -1;
  }

  /** Each after those that its declaration needs. */
  variablesOf(procedure: Procedure): Variable[] {
    return this.#owned.get(procedure) ?? [];
  }

  isRecursive(procedure: Procedure): boolean {
    return this.#reachedBy(procedure).has(procedure);
  }

  /** The names from outside a procedure that it, or one that it calls, refers to. */
  sharedBy(procedure: Procedure): readonly Name[] {
    if (!this.#shared.has(procedure)) {
      const isOutside = (name: Name): boolean => {
        if (name.kind === "variable" && name.owner === undefined) return this.#declared.has(name);
        for (let { host } = procedure; host; host = host.host)
          if (name.kind === "variable" ? name.owner === host && this.#declared.has(name) : host.dummies.includes(name))
            return true;
        return false;
      };
      const all = [procedure, ...this.#reachedBy(procedure)].flatMap((one) => this.#namesOf(one));
      this.#shared.set(procedure, [...new Set(all)].filter(isOutside));
    }
    return this.#shared.get(procedure) as Name[];
  }

  /** What some statements refer to, themselves or through their calls. Their own FORALL indices are among them. */
  namesIn(statements: readonly Statement[]): Set<Name> {
    return new Set([...this.#mentions(allStatements(statements)), ...this.sharedByCallsIn(statements)]);
  }

  sharedByCallsIn(statements: readonly Statement[]): Name[] {
    return this.#calledIn(allStatements(statements)).flatMap((callee) => this.sharedBy(callee));
  }

  /**
   * Why a kernel that the runtime starts cannot hold these statements. It completes "…, because". `alone` says that only
   * one rank will run them, as it does an iteration of a sweep.
   */
  whyNot(statements: readonly Statement[], alone: boolean = false): string | undefined {
    for (const statement of allStatements(statements)) {
      const reason = this.#ofStatement(statement);
      if (reason !== undefined) return reason;
    }
    const timed = alone ? undefined : this.#calledIn(allStatements(statements)).find((one) => this.#isTimed(one));
    if (timed) return `'${timed.name}' reads a clock`;
    const names = this.namesIn(statements);
    const { writes } = this.#effects.ofBlock(statements);
    for (const name of names) {
      if (name.kind === "dummy-procedure") return `'${name.name}' is a dummy procedure`;
      // A kernel works on copies of its scalars.
      const clashes = (other: Variable): boolean => names.has(other) && (writes.has(other) || writes.has(name));
      if (name.bounds.length === 0 && (aliasesOf(name).some(clashes) || (name.dummy && this.aliased.has(name))))
        return `'${name.name}' shares its storage with another variable`;
    }
    return undefined;
  }

  #ofStatement(statement: Statement): string | undefined {
    if (!this.#reasons.has(statement)) {
      const reached = this.#calledIn([statement]).flatMap((callee) => [callee, ...this.#reachedBy(callee)]);
      this.#reasons.set(
        statement,
        this.#ofItself(statement, undefined) ?? reached.map((callee) => this.#ofProcedure(callee)).find(Boolean),
      );
    }
    return this.#reasons.get(statement);
  }

  #ofProcedure(procedure: Procedure): string | undefined {
    if (!this.#own.has(procedure)) {
      const parts = new Set(procedure.body.flatMap((statement) => partBoundBy(statement)?.part ?? []));
      // A kernel would lose what a timer or a pure local procedure leaves in this rank's scalars.
      const kept =
        (procedure.local && procedure.pure) || this.#isTimed(procedure)
          ? [...this.#effects.ofBlock(procedure.body).writes].filter(
              (one) =>
                one.owner !== procedure &&
                one.bounds.length === 0 &&
                this.#declared.has(one) &&
                !this.#isScratch(one, procedure),
            )
          : [];
      const odd = [
        ...this.variablesOf(procedure).filter(
          (one) => !parts.has(one) && (one.type === "character" || isAllocatable(one) || aliasesOf(one).length > 0),
        ),
        ...kept,
      ].at(0);
      const reason =
        this.#statementsOf(procedure)
          .map((statement) => this.#ofItself(statement, procedure))
          .find(Boolean) ??
        (this.#effects.of(procedure).collectiveUntimed
          ? `'${procedure.name}' uses mapped data`
          : odd &&
            `'${odd.name}' of '${procedure.name}' is a string, is ALLOCATABLE, or has storage that a kernel cannot follow`);
      this.#own.set(procedure, reason);
    }
    return this.#own.get(procedure);
  }

  #isTimed(procedure: Procedure): boolean {
    if (!this.#timed.has(procedure)) {
      const reached = [procedure, ...this.#reachedBy(procedure)];
      this.#timed.set(
        procedure,
        reached.some(({ body }) => allStatements(body).some(isTiming)),
      );
    }
    return this.#timed.get(procedure) as boolean;
  }

  /** Whether only one procedure names a variable, and always assigns it first. */
  #isScratch(variable: Variable, procedure: Procedure): boolean {
    const users = [...this.#numbers.keys()].filter((one) => one && this.#namesOf(one).includes(variable));
    if (users.some((one) => one !== procedure) || aliasesOf(variable).length > 0 || this.isRecursive(procedure))
      return false;
    const flow = new Flow(procedure, this.#effects);
    return (
      !this.#mentions(this.#statementsOf(procedure).slice(0, 1)).includes(variable) &&
      !flow.isLive(procedure.body[0], variable, true)
    );
  }

  #ofItself(statement: Statement, within: Procedure | undefined): string | undefined {
    const line = `line ${statement.source.span.line}${within ? ` in '${within.name}'` : ""}`;
    if (within && (partBoundBy(statement) || isTiming(statement))) return undefined;
    if (!STATEMENTS.includes(statement.kind))
      return `${line} ${statement.kind === "io" ? "does I/O" : statement.kind === "stop" ? "stops" : "calls the runtime"}`;
    if (statement.kind === "assign" && mayReallocate(statement))
      return `${line} may reallocate '${statement.target.variable.name}'`;
    if (statement.kind === "forall" && !this.#isPlainForall(statement))
      return `the FORALL on ${line} needs a copy of its array`;
    let reason = statement.kind === "call" ? this.#ofCall(statement, line) : undefined;
    const names = new Set<Expression | undefined>();
    forEachExpression(statement, (part) => part.kind === "transform" && names.add(part.arguments.operator));
    forEachExpression(statement, (part) => {
      if (
        (part.type === "character" && !names.has(part)) ||
        (part.kind === "inquiry" && "type" in part.variable && part.variable.type === "character")
      )
        reason ??= `${line} works on strings`;
      else if (part.kind === "transform" && !isLowered(part, within !== undefined))
        reason ??= `the runtime does the ${part.name.toUpperCase()} on ${line}`;
      else if (part.kind === "constructor" && part.items.length > MAX_ITEMS)
        reason ??= `${line} has a long list of values`;
      else if (part.kind === "call") reason ??= this.#ofCall(part, line);
    });
    return reason;
  }

  /** Old programs pass one type for another, which only the runtime can tell apart. */
  #ofCall(call: Call, line: string): string | undefined {
    const fits = (callee: Procedure): boolean =>
      call.arguments.every((actual, n) => {
        const dummy = callee.dummies.at(n);
        if (!isExpression(actual)) return actual === undefined || dummy?.kind === "dummy-procedure";
        return (
          dummy?.kind === "variable" &&
          dummy.type === actual.type &&
          (dummy.bounds.length > 0 || actual.shape.length === 0 || callee.elemental)
        );
      });
    // The procedures that are passed for a dummy are known only as the call is lowered.
    return call.callee.kind !== "procedure" || fits(call.callee)
      ? undefined
      : `the arguments on ${line} differ from the dummies`;
  }

  /** Its assignments are not nested, and change nothing that decides which elements they assign. */
  #isPlainForall({ mask, body }: StatementOf<"forall">): boolean {
    const { writes } = this.#effects.ofBlock(body);
    const isSteady = (part: Expression | undefined): boolean =>
      !part || ![...this.#effects.ofExpression(part).reads].some((variable) => writes.has(variable));
    return body.every((one) => {
      if (one.kind !== "assign" || one.target.kind !== "reference") return false;
      const { source, target } = one;
      const masked: Statement[] = mask
        ? [{ kind: "if", source, branches: [{ source, condition: mask, body: [one] }] }]
        : [one];
      if (body.length === 1 && !readsOtherElements(this.#effects, masked, target)) return true;
      const steadyTarget = !someExpression(target, (part) => part !== target && !isSteady(part));
      return (
        isSteady(mask) &&
        steadyTarget &&
        (target.shape.length === 0 || !readsOtherElements(this.#effects, [one], target))
      );
    });
  }

  /** With one that stands for the bounds in its declarations. */
  #statementsOf(procedure: Procedure): Statement[] {
    const { source, body } = procedure;
    const bounds = this.variablesOf(procedure).flatMap((variable) =>
      variable.bounds.flatMap(({ lower, upper }) => [lower, upper ?? lower]),
    );
    return [
      { kind: "if", source, branches: bounds.map((condition) => ({ source, condition, body: [] })) },
      ...allStatements(body),
    ];
  }

  #mentions(statements: readonly Statement[]): Name[] {
    const names: Name[] = [];
    const ofCall = ({ callee, arguments: given }: Call): void => {
      for (const one of [callee, ...given]) if (one?.kind === "dummy-procedure") names.push(one);
    };
    for (const statement of statements) {
      if (statement.kind === "call") ofCall(statement);
      if (statement.kind === "do" && statement.control) names.push(statement.control.variable);
      forEachExpression(statement, (part) =>
        "variable" in part ? names.push(part.variable) : part.kind === "call" && ofCall(part),
      );
    }
    return names;
  }

  #namesOf(procedure: Procedure): Name[] {
    if (!this.#names.has(procedure))
      this.#names.set(procedure, [...new Set(this.#mentions(this.#statementsOf(procedure)))]);
    return this.#names.get(procedure) as Name[];
  }

  #calledIn(statements: readonly Statement[]): Procedure[] {
    return [...new Set(statements.flatMap((statement) => this.#effects.calledBy(statement)))];
  }

  /** Through one call or more. */
  #reachedBy(procedure: Procedure): ReadonlySet<Procedure> {
    const calleesOf = (caller: Procedure): ReadonlySet<Procedure> => {
      if (!this.#callees.has(caller)) this.#callees.set(caller, new Set(this.#calledIn(this.#statementsOf(caller))));
      return this.#callees.get(caller) as Set<Procedure>;
    };
    if (!this.#reached.has(procedure)) {
      const reached = new Set(calleesOf(procedure));
      for (const callee of reached) for (const next of calleesOf(callee)) reached.add(next);
      this.#reached.set(procedure, reached);
    }
    return this.#reached.get(procedure) as Set<Procedure>;
  }
}
