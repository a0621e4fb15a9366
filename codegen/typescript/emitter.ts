import type { SourceFile, Span } from "../../grammar/source.ts";
import type { Plan, PlannedProcedure, Space } from "../../src/analysis/plan.ts";
import type { Entry } from "../../src/lowering/ir.ts";
import type { Kernels } from "../../src/lowering/lower.ts";
import type { DummyProcedure, Procedure, Template, Variable } from "../../src/semantics/program.ts";
import { Names } from "../names.ts";
import type { Declaration } from "./declarations.ts";

/** JavaScript's words, and the names that every module has. */
export const RESERVED = new Set(
  (
    "abstract any arguments as async await break case catch class const continue debugger declare default delete do else enum eval " +
    "export extends false finally for function global if implements import in instanceof interface let module namespace new null of " +
    "package private protected public require return satisfies static super switch this throw true try type typeof undefined using var " +
    "void while with yield node rt start plans stretches program main native"
  ).split(" "),
);

/** How the body of a strip loop reaches the current element of an operand. */
export interface StandIn {
  readonly cursor: string;
  /** The typed array. */
  data(): string;
  /** The element's address in it. With dimensions that the body subscripts itself, that of their first element. */
  address(): string;
  /** The same for a kernel, which makes its own checks. */
  readonly place?: string;
}

/** What the generation of one module keeps track of. */
export class Emitter {
  readonly plan: Plan;
  /** The procedures by their host. */
  readonly contained = new Map<Procedure | undefined, PlannedProcedure[]>();
  readonly kernels: Kernels;
  readonly names = new Names(RESERVED);
  /** The constants with tables and datatypes, and the names that they and the kernels have taken. */
  readonly tables: Declaration[] = [];
  readonly moduleNames: string[] = [];
  /** Within a strip loop: its operands, and the names that its own copies of scalars have there. */
  readonly standIns = new Map<Variable, StandIn>();
  readonly shadows = new Map<Variable, () => string>();
  readonly spaces = new Map<Space, { readonly name: string; readonly indices: readonly string[] }>();
  readonly bases = new Map<SourceFile, number>();
  /** The statement being generated, and whether any of its code so far can fail at run time. */
  span: Span | undefined;
  mayFail = false;
  /** Whether it may run more than once, and how many such statements keep their plans. */
  repeats = false;
  plannedStatements = 0;
  repeatsCopies = false;
  hasStretches = false;
  #nextBase = 0;
  readonly #lines = new Map<SourceFile, string[]>();

  constructor(plan: Plan, kernels: Kernels) {
    this.plan = plan;
    this.kernels = kernels;
    for (const planned of kernels.procedures) {
      const { host } = planned.procedure;
      if (!this.contained.has(host)) this.contained.set(host, []);
      this.contained.get(host)?.push(planned);
    }
  }

  nameOf(thing: Variable | Template | Procedure | DummyProcedure): string {
    const shadow = thing.kind === "variable" ? this.shadows.get(thing) : undefined;
    return (
      shadow?.() ??
      this.names.of(thing, thing.kind === "procedure" ? thing.host : "owner" in thing ? thing.owner : undefined)
    );
  }

  moduleName(wanted: string): string {
    return this.moduleNames[this.moduleNames.push(this.names.of({ name: wanted })) - 1];
  }

  kernelName(kernel: Entry): string {
    if (!this.names.has(kernel)) this.moduleNames.push(this.names.of(kernel));
    return this.names.of(kernel);
  }

  /** A line's number, counting through all the files. */
  lineOf({ file, line }: Span): number {
    if (!this.bases.has(file)) {
      this.bases.set(file, this.#nextBase);
      this.#nextBase += 1000 * Math.ceil(this.#linesOf(file).length / 1000);
    }
    return (this.bases.get(file) ?? 0) + line;
  }

  sourceLine({ file, line }: Span): string {
    return this.#linesOf(file)[line - 1];
  }

  /** Generates code that may run more than once. */
  repeating<T>(generate: () => T): T {
    const outer = this.repeats;
    this.repeats = true;
    const code = generate();
    this.repeats = outer;
    return code;
  }

  /** Notes that some code can fail, so that its statement records its line. */
  failing(code: string): string {
    this.mayFail = true;
    return code;
  }

  #linesOf(file: SourceFile): string[] {
    if (!this.#lines.has(file)) this.#lines.set(file, file.text.split(/\r\n?|\n/));
    return this.#lines.get(file) as string[];
  }
}

/** Source text as the rest of a line comment. Nothing in it can end the comment, or speak to a tool. */
export function commentText(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\s]+/gu, " ").trim();
}

export function stringLiteral(text: string): string {
  return JSON.stringify(text).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
