// The plan: what each statement does on a rank. Its expressions are scalar; arrays appear only as views.
import type { Span } from "../../grammar/source.ts";
import type { Written } from "../../grammar/syntax.ts";
import type { AddressTable } from "../mapping/fsm.ts";
import type { Message } from "../mapping/messages.ts";
import type { Layout } from "../mapping/layout.ts";
import type { Reshaping, Section } from "../mapping/section.ts";
import type {
  Call,
  Designator,
  Expression,
  LoopControl,
  Procedure,
  Program,
  Statement,
  Template,
  Triplet,
  Variable,
} from "../semantics/program.ts";
import type { Effects } from "./effects.ts";
import type { Locality } from "./locality.ts";
import type { Keyword, Method, Property, Routine } from "./routines.ts";

/** The iterations of a parallel loop nest. The first index varies fastest. */
export interface Space {
  readonly controls: readonly LoopControl[];
}

/** A subscript that is stride·i + offset for index `dim` of a space. */
export interface IndexSelector {
  readonly kind: "index";
  readonly dim: number;
  readonly stride: Expression;
  readonly offset: Expression;
}

export type Selector = Expression | Triplet | IndexSelector;

/** Elements of an array, where they lie. */
export interface View {
  readonly kind: "view";
  readonly variable: Variable;
  /** Absent for the whole array. */
  readonly selectors?: readonly Selector[] | undefined;
  readonly space?: Space;
  /** It may leave the array in iterations that do not reach it. */
  readonly guarded?: boolean;
  /** It is a box, which is cut to fit the array. */
  readonly clipped?: boolean;
  /** TRANSPOSE and SPREAD, innermost first. */
  readonly reshapings?: readonly Reshaping<Expression>[];
  /** CSHIFT or, with a boundary, EOSHIFT, each along another dimension and innermost first. Only a sweep takes these. */
  readonly shifts?: readonly {
    readonly dim: number;
    readonly by: Expression;
    readonly boundary?: Expression | undefined;
  }[];
}

/** A view that a loop walks along, and the variable that stands for its current element in the loop's body. */
export interface Operand {
  /** It has one dimension for each of the view's triplets in a space: the body subscripts those itself. */
  readonly standIn: Variable;
  readonly view: View;
  /** Its address tables, or the messages that stage it, if they are known and brief. They are made on demand. */
  readonly embedded?: (() => Embedded | undefined) | undefined;
}

/** What the compiler works out for a reference, and the module carries. */
export interface Embedded {
  readonly ranks: number;
  /** By rank, and then by dimension. */
  readonly tables?: readonly (readonly AddressTable[])[];
  readonly messages?: readonly Message[];
}

/** An argument of the runtime. A `string` or a `boolean` stands for itself. */
export type Value =
  | Expression
  | View
  | Invocation
  | string
  | boolean
  | undefined
  | { readonly kind: "node" }
  | { readonly kind: "operand"; readonly operand: Operand }
  | { readonly kind: "object"; readonly entity: Variable | Template }
  | { readonly kind: "list"; readonly items: readonly Value[] }
  | { readonly kind: "record"; readonly fields: Readonly<Record<string, Value>> }
  | { readonly kind: "nest"; readonly space: Space; readonly home: View | undefined }
  /** Messages that are known at compile time, which the generated code may carry: alone, or paired with their array. */
  | { readonly kind: "messages"; readonly transfer: Sections | undefined; readonly of?: Variable };

/** A call of the runtime, or of a method of one of its objects. */
export interface Invocation {
  readonly kind: "invoke";
  readonly on?: Value;
  readonly routine: Routine | Method | Property | Keyword;
  /** Without them, it reads a property. */
  readonly arguments?: readonly Value[];
}

export interface Sections {
  readonly target: Section;
  readonly source: Section;
}

/** Statements that a rank runs alone, as a kernel. They are lowered as they stand. */
export interface KernelBody {
  readonly source: Written;
  readonly statements: readonly Statement[];
  /** The scalars that go in and come back out. */
  readonly carried: readonly Variable[];
  /** Those of them that are only reduced, with their operators. */
  readonly reductions?: ReadonlyMap<Variable, string> | undefined;
  /** The variables whose values on entry do not matter. */
  readonly privates: readonly Variable[];
}

/** A kernel on unmapped data, which every rank runs alike; or a loop within one iteration of a sweep that is no kernel. */
export interface Serial {
  readonly kind: "serial";
  /** Those of the sweep's operands that it uses. */
  readonly operands?: readonly Operand[] | undefined;
  readonly body: KernelBody;
}

/** A loop over the elements that a rank holds. */
export interface Sweep {
  readonly kind: "sweep";
  readonly form:
    /** An array assignment or a FORALL. Its target is the first operand. */
    | { readonly kind: "assign"; readonly masked: boolean }
    /** The first `written` operands may be written. */
    | {
        readonly kind: "independent";
        readonly nest: Value;
        readonly written: number;
        readonly inOrder: boolean;
        /** Nothing is reduced or kept from an iteration, so it does not matter which rank runs one. */
        readonly movable: boolean;
      }
    /** The same, but an iteration may depend on earlier ones along the `carried` dimensions of the space. */
    | { readonly kind: "pipeline"; readonly nest: Value; readonly written: number; readonly carried: readonly number[] }
    /** One rank runs the body once, on boxes of the arrays. It then sends the others the `replicated` ones. */
    | { readonly kind: "owner"; readonly written: number; readonly replicated: readonly View[] }
    /** The body folds each element into `accumulator`. With `dim`, the result is an array. */
    | {
        readonly kind: "reduce";
        readonly reduction: Invocation;
        readonly accumulator: Variable;
        readonly result: Variable;
        readonly dim: Expression | undefined;
      };
  readonly operands: readonly Operand[];
  readonly space?: Space;
  /** Scalars of which each iteration has its own, and those that gather this rank's share of a reduction. */
  readonly privates?: readonly Variable[];
  readonly accumulators?: readonly Variable[];
  /** How many iterations there are, if that is a constant. */
  readonly size?: number | undefined;
  /** Steps, where a kernel cannot hold it: the runtime then calls them for each strip of iterations. */
  readonly body: KernelBody | readonly Step[];
}

export type Step =
  /** The steps of one source statement. */
  | {
      readonly kind: "statement";
      readonly source: Written;
      readonly label?: number | undefined;
      readonly steps: readonly Step[];
    }
  /** Says where a declaration is, in case it fails. */
  | { readonly kind: "line"; readonly span: Span }
  /** Declares a variable, a template or a temporary. A scalar with no value starts as zero. */
  | { readonly kind: "let"; readonly entity: Variable | Template; readonly value: Value; readonly mutable?: boolean }
  | { readonly kind: "assign"; readonly target: Designator; readonly value: Expression | Invocation }
  /** Evaluates `value` after some steps, and puts off an error until the entity is used. */
  | { readonly kind: "defer"; readonly entity: Variable; readonly steps: readonly Step[]; readonly value: Expression }
  | Invocation
  | ({ readonly kind: "call" } & Call)
  | { readonly kind: "space"; readonly space: Space }
  | Sweep
  | Serial
  | {
      readonly kind: "if";
      readonly branches: readonly {
        readonly source?: Written;
        readonly condition?: Expression | undefined;
        readonly body: readonly Step[];
      }[];
    }
  | {
      readonly kind: "do";
      readonly loop?: Written;
      readonly control?: LoopControl | undefined;
      readonly condition?: Expression | undefined;
      readonly body: readonly Step[];
    }
  /** A CYCLE of no loop in sight goes on with the next iteration of the enclosing sweep. */
  | { readonly kind: "exit" | "cycle"; readonly loop: Written }
  | { readonly kind: "goto"; readonly target: number }
  | { readonly kind: "return" };

export interface PlannedProcedure {
  readonly procedure: Procedure;
  /** What it is called with. An array dummy has a stand-in here, which its declaration binds. */
  readonly parameters: Procedure["dummies"];
  readonly declarations: readonly Step[];
  readonly body: readonly Step[];
  /** The steps before it returns. */
  readonly epilogue: readonly Step[];
}

/** A mapped array that a statement refers to. The section is absent where it is known only at run time. */
export interface ListedReference {
  readonly array: string;
  readonly role: "target" | "source";
  readonly lower: readonly number[] | undefined;
  readonly layout?: Layout | undefined;
  /** What it is ultimately aligned with, and how. */
  readonly template?:
    { readonly name: string; readonly lower: readonly number[]; readonly alignment: Layout } | undefined;
  readonly section: Section | undefined;
}

export interface ListedTransfer {
  /** Arrays' names. One in parentheses is not the program's: "(output)", or a temporary. */
  readonly target: string;
  readonly source: string;
  readonly type: Variable["type"];
  readonly sections: Sections | undefined;
  /** The arrays' lower bounds, where they are not 1. */
  readonly lower?: { readonly target?: readonly number[] | undefined; readonly source?: readonly number[] | undefined };
  /** Why it does not run, if it was optimised away. */
  readonly dropped?: string | undefined;
}

/** A MATMUL, whose transfers depend on the plan that is chosen for it. */
export interface ListedProduct {
  readonly names: { readonly a: string; readonly b: string; readonly target: string };
  readonly lower: Readonly<Record<"a" | "b" | "target", readonly number[] | undefined>>;
  readonly type: Variable["type"];
  readonly sections:
    | { readonly a: Section; readonly b: Section; readonly target: Section | undefined; readonly triangle: boolean }
    | undefined;
}

/** What `tables`, `comm`, `check --explain` and the report say of one source statement. */
export interface Listing {
  readonly source: Written;
  readonly references: ListedReference[];
  readonly transfers: ListedTransfer[];
  readonly products: ListedProduct[];
  /** How it runs, and why. */
  readonly explanations: { readonly text: string; readonly slow: boolean }[];
}

export interface Plan {
  readonly program: Program;
  readonly effects: Effects;
  readonly locality: Locality;
  /** Declarations and initial values of what lasts the whole run. */
  readonly globals: readonly Step[];
  readonly procedures: readonly PlannedProcedure[];
  /** The scalars that are passed by reference. */
  readonly boxed: ReadonlySet<Variable>;
  /** Every executable statement, in source order. */
  readonly listings: readonly Listing[];
}
