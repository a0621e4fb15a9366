// The typed program: every name resolved, every conversion explicit, and constant expressions folded.
import type { Span } from "../../grammar/source.ts";
import type { IoVerb, Written } from "../../grammar/syntax.ts";
import type { Operator } from "./operator-names.ts";
import type { Type } from "./types.ts";

export type Constant = number | bigint | boolean | string | { readonly re: number; readonly im: number };

/** What variables and templates have in common. */
interface Entity {
  readonly name: string;
  readonly span: Span;
  /** An array's upper bound is missing where it is assumed or deferred. */
  readonly bounds: readonly { readonly lower: Expression; readonly upper?: Expression }[];
  /** The unit in which it lives. Without one it lasts the whole run: module, COMMON and SAVE variables. */
  owner: Procedure | undefined;
  mapping?: Mapping | undefined;
  dynamic?: boolean;
}

export interface Variable extends Entity {
  readonly kind: "variable";
  readonly type: Type;
  /** Where an array's extents come from, if not from its bounds. */
  readonly extents?: "assumed-shape" | "assumed-size" | "allocatable" | undefined;
  /** Of a CHARACTER variable; missing for LEN=*. */
  readonly length?: Expression | undefined;
  readonly dummy?: { readonly intent?: "in" | "out" | "inout"; readonly optional: boolean; readonly byValue: boolean };
  /** The compiler made it. */
  readonly introduced?: boolean;
  /** The value of a PARAMETER. */
  readonly constant?: Expression;
  /** Its place in a COMMON block, if it shares storage with `others` of another shape or type. */
  overlay?: { readonly block: CommonBlock; readonly offset: number; readonly others: readonly Variable[] };
  /** A pointer may reach it. */
  readonly target?: boolean | undefined;
  /** The other arrays that a pointer may make it share elements with. One that has this list is read after its unit ends. */
  aliases?: readonly Variable[];
}

export interface Template extends Entity {
  readonly kind: "template";
}

export interface CommonBlock {
  readonly name: string;
  bytes: number;
}

export type Format =
  "*" | { readonly kind: "block" | "cyclic" | "gen_block" | "indirect"; readonly argument?: Expression };

export type AlignSubscript =
  | "*"
  | { readonly kind: "cell"; readonly index: Expression }
  | {
      readonly kind: "affine";
      readonly dim: number;
      readonly stride: Expression;
      readonly offset: Expression;
      readonly loose?: boolean;
    }
  | { readonly kind: "colon"; readonly dim: number; readonly triplet: Triplet };

export type Mapping = { readonly span: Span } & (
  | {
      readonly kind: "distribute";
      readonly formats: readonly Format[];
      readonly onto?: readonly Expression[];
      /** Of the arrangement, counted from 0. */
      readonly section?: readonly (Expression | Triplet)[] | undefined;
      /** What a dummy takes from its argument instead. */
      readonly inherits?: "formats" | "onto" | undefined;
    }
  | { readonly kind: "align"; readonly target: Variable | Template; readonly subscripts: readonly AlignSubscript[] }
  | { readonly kind: "inherit" }
);

export interface Typed {
  readonly type: Type;
  /** One entry for each dimension, with its extent where that is a constant. */
  readonly shape: readonly (number | undefined)[];
  readonly span: Span;
}

export interface Triplet {
  readonly kind: "triplet";
  readonly first: Expression;
  readonly last: Expression;
  readonly step: Expression;
}

/** A scalar, a whole array, an element or a section. */
export interface Reference extends Typed {
  readonly kind: "reference";
  readonly variable: Variable;
  readonly subscripts?: readonly (Expression | Triplet)[] | undefined;
}

export interface Substring extends Typed {
  readonly kind: "substring";
  readonly variable: Variable;
  /** If it is part of an array element. */
  readonly subscripts?: readonly Expression[] | undefined;
  readonly first: Expression;
  readonly last: Expression;
}

export type Designator = Reference | Substring;

/** An operator, a conversion or an elemental intrinsic. */
export interface Operation extends Typed {
  readonly kind: "operation";
  readonly operator: Operator;
  readonly operands: readonly Expression[];
}

/** An intrinsic that works on whole arrays. Its arguments are under their keywords. */
export interface Transform extends Typed {
  readonly kind: "transform";
  readonly name: string;
  readonly arguments: Readonly<Partial<Record<string, Expression>>>;
}

/** A question about a variable that does not touch its elements. */
export interface Inquiry extends Typed {
  readonly kind: "inquiry";
  readonly name: "size" | "lbound" | "ubound" | "first" | "last" | "len" | "allocated" | "present";
  readonly variable: Variable | DummyProcedure;
  readonly dim?: Expression | undefined;
}

export interface Call {
  readonly callee: Procedure | DummyProcedure;
  /** In the order of the dummies, with gaps for absent ones. */
  readonly arguments: readonly (Expression | Procedure | DummyProcedure | undefined)[];
}

export interface LoopControl {
  readonly variable: Variable;
  readonly first: Expression;
  readonly last: Expression;
  readonly step: Expression;
}

export type ListItem =
  Expression | { readonly kind: "implied-do"; readonly control: LoopControl; readonly items: readonly ListItem[] };

export type Expression =
  | Reference
  | Substring
  | Operation
  | Transform
  | Inquiry
  | (Typed & {
      readonly kind: "constant";
      readonly value: Constant;
      readonly named?: Variable | undefined;
      /** It was written as bits, which a narrower kind cuts short. */
      readonly boz?: true | undefined;
    })
  | (Typed & { readonly kind: "constructor"; readonly items: readonly ListItem[] })
  | (Typed & Call & { readonly kind: "call" });

export interface Branch {
  readonly source: Written;
  readonly condition?: Expression | undefined;
  readonly body: readonly Statement[];
}

export interface Independent {
  readonly new: readonly Variable[];
  readonly reduction: readonly Variable[];
  readonly home?: Reference | undefined;
}

export interface Remapping {
  readonly entity: Variable | Template;
  readonly mapping: Mapping;
}

/** What an I/O statement is told, and the variables and labels through which it answers. */
export interface IoControls {
  /** By keyword. An absent "unit" is `*`; a "format" of "*" is list-directed. */
  readonly inputs: Readonly<Partial<Record<string, Expression>>>;
  readonly outputs: Readonly<Partial<Record<string, Designator>>>;
  readonly end?: number | undefined;
  readonly eor?: number | undefined;
  readonly err?: number | undefined;
  /** A NAMELIST group, with the name and the lower bounds of each item. */
  readonly namelist?:
    | {
        readonly group: string;
        readonly members: readonly { readonly name: string; readonly lower: readonly Expression[] }[];
      }
    | undefined;
}

/** SELECT CASE, computed GOTO and arithmetic IF have become IFs. */
export type Statement = { readonly source: Written; readonly label?: number | undefined } & (
  | { readonly kind: "assign"; readonly target: Designator; readonly value: Expression }
  | { readonly kind: "if" | "where"; readonly branches: readonly Branch[] }
  | {
      readonly kind: "do";
      readonly control?: LoopControl | undefined;
      readonly condition?: Expression | undefined;
      readonly independent?: Independent | undefined;
      readonly body: readonly Statement[];
    }
  | {
      readonly kind: "forall";
      readonly controls: readonly LoopControl[];
      readonly mask?: Expression | undefined;
      readonly body: readonly Statement[];
    }
  /** A loop is known by its `source`. */
  | { readonly kind: "exit" | "cycle"; readonly loop: Written }
  | { readonly kind: "goto"; readonly target: number }
  | { readonly kind: "continue" | "return" }
  | {
      readonly kind: "stop";
      readonly error: boolean;
      readonly code?: Expression | undefined;
      readonly quiet?: Expression | undefined;
    }
  | ({ readonly kind: "call" } & Call)
  /** SYSTEM_CLOCK, RANDOM_NUMBER and the like, and what pointers and local procedures need of the runtime. */
  | {
      readonly kind: "intrinsic";
      readonly name: string;
      readonly inputs: IoControls["inputs"];
      readonly outputs: IoControls["outputs"];
    }
  /** With no bounds, DEALLOCATE. */
  | {
      readonly kind: "allocate";
      readonly variable: Variable;
      readonly bounds?: readonly Triplet[];
      readonly status?: Reference | undefined;
    }
  | ({ readonly kind: "io"; readonly verb: IoVerb; readonly items: readonly ListItem[] } & IoControls)
  | ({ readonly kind: "remap" } & Remapping)
);

export type StatementOf<Kind extends Statement["kind"]> = Statement & { readonly kind: Kind };

export interface DummyProcedure {
  readonly kind: "dummy-procedure";
  readonly name: string;
  readonly optional: boolean;
  /** The names of its own dummies, if an interface block gives them. */
  readonly keywords?: readonly string[] | undefined;
  /** Those of a procedure that is passed for it, once all calls are checked. */
  dummies: Procedure["dummies"];
  /** Absent for a subroutine. */
  type?: Type | undefined;
}

/** A subroutine, a function, a statement function or the main program. */
export interface Procedure {
  readonly kind: "procedure";
  readonly name: string;
  readonly source: Written;
  readonly host: Procedure | undefined;
  readonly isMain: boolean;
  readonly elemental: boolean;
  /** PURE, or ELEMENTAL and not IMPURE. */
  readonly pure?: boolean;
  /** EXTRINSIC with the LOCAL model: each rank runs it alone, with its own copy of COMMON and saved variables. */
  local?: boolean;
  dummies: readonly (Variable | DummyProcedure)[];
  result?: Variable | undefined;
  body: readonly Statement[];
  /** Whether it is passed as an argument, and so may be called by code that knows nothing of it. */
  passed?: boolean;
}

export interface Program {
  readonly main: Procedure | undefined;
  readonly procedures: readonly Procedure[];
  /** Every variable and template, each after those that its declaration depends on. */
  readonly entities: readonly (Variable | Template)[];
  /** DATA statements and initial values, as assignments that run once. */
  readonly initializers: readonly Statement[];
  /** The main program's names for arrays, which `--in` and `--out` use. */
  readonly arrays: ReadonlyMap<string, Variable>;
  readonly ranks: { readonly default: number; readonly min: number; readonly max?: number };
  /** Whether a mapping whose numbers do not fit is dropped with a warning. */
  readonly lenient?: boolean | undefined;
}

export function isMapped(entity: Variable | Template): boolean {
  return entity.mapping !== undefined || entity.dynamic === true;
}

/** Whether a REDISTRIBUTE or a REALIGN may move it. */
export function mayMove({ dynamic, mapping }: Variable | Template): boolean {
  return dynamic === true || (mapping?.kind === "align" && mayMove(mapping.target));
}

/** The variables that may share storage with one: through COMMON, EQUIVALENCE or a pointer. */
export function aliasesOf({ overlay, aliases = [] }: Variable): readonly Variable[] {
  return overlay ? [...overlay.others, ...aliases] : aliases;
}

export function isExpression(argument: Call["arguments"][number]): argument is Expression {
  return argument !== undefined && "shape" in argument;
}

/** Whether an expression names a variable or a part of one, which can be given a value. */
export function isDefinable(expression: Expression): expression is Designator {
  return (expression.kind === "reference" || expression.kind === "substring") && !expression.variable.constant;
}

export function isOptional(dummy: Variable | DummyProcedure): boolean {
  return dummy.kind === "variable" ? dummy.dummy?.optional === true : dummy.optional;
}

/** How many alignments lie between an entity and its template. Arrays are allocated in this order. */
export function alignmentDepth({ mapping }: Variable | Template): number {
  return mapping?.kind === "align" ? 1 + alignmentDepth(mapping.target) : 0;
}

export function isAllocatable(entity: Variable | DummyProcedure | undefined): boolean {
  return entity?.kind === "variable" && entity.extents === "allocatable";
}
