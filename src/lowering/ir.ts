// The kernel IR: what a rank computes alone, as loops over flat memory. Complex numbers are pairs of reals here, and
// arrays are a buffer and integer arithmetic. The printers translate it and analyse nothing.
import type { Span } from "../../grammar/source.ts";
import type { Written } from "../../grammar/syntax.ts";
import type { IntegerOperator, LogicalOperator, RealOperator } from "../semantics/operator-names.ts";
import type { Type } from "../semantics/types.ts";

export type NumericType = Exclude<Type, "character">;
export type Stored = Exclude<NumericType, "complex64" | "complex128">;
/** An "index" is a subscript, an extent or an address: exact to 2^53, and never wrapped. */
export type Scalar = Stored | "index";

export type KernelOperator = IntegerOperator | RealOperator | LogicalOperator | "convert" | "merge";

export interface Const {
  readonly kind: "constant";
  readonly type: Scalar;
  readonly value: number | bigint | boolean;
}

/** A parameter or a local variable, known by its identity. The name is only a wish. */
export interface Local {
  readonly kind: "local";
  readonly type: Scalar;
  readonly name: string;
  /** It is never assigned after it has got its value. */
  readonly fixed: boolean;
}

/** A pointer to memory. */
export interface Buffer {
  readonly kind: "buffer";
  readonly type: Stored;
  readonly name: string;
  /** No other buffer of the kernel reaches an element that is written through this one, or that this one reads. */
  exclusive: boolean;
}

export interface Load {
  readonly kind: "load";
  readonly type: Stored;
  readonly buffer: Buffer;
  readonly offset: Expr;
}

/** No operation fails: a Check comes first where one could. */
export interface Op {
  readonly kind: "op";
  readonly type: Scalar;
  readonly operator: KernelOperator;
  readonly operands: readonly Expr[];
}

export type Expr = Const | Local | Load | Op;

/** What a failed check is about. The runtime words the message from this and the check's operands. */
export interface Site {
  readonly fault:
    | "subscript"
    | "section"
    | "loop"
    | "sequence"
    | "shape"
    | "dimension"
    | "unallocated"
    | "division"
    | "stride"
    | "deferred"
    | "depth"
    | "call";
  readonly span: Span;
  readonly name?: string;
  /** Counts from 1. */
  readonly dim?: number;
}

/** Where `break` and `continue` go. */
export interface Label {
  readonly name: string;
}

export interface For {
  readonly kind: "for";
  readonly label: Label;
  /** The loop declares it if it is `fixed`. The body changes neither it nor `last`. */
  readonly variable: Local;
  readonly first: Expr;
  readonly last: Expr;
  readonly step: number;
  /** No iteration touches memory that another writes. */
  readonly independent: boolean;
  readonly body: readonly Stmt[];
}

/** Says that `count` indices from `first` on lie within an array's dimension. It becomes a Check before printing. */
export interface Bounds {
  readonly kind: "bounds";
  readonly site: Site;
  readonly first: Expr;
  readonly step: Expr;
  readonly count: Expr;
  readonly lower: Expr;
  readonly extent: Expr;
  /** When it applies at all. */
  readonly guard: Expr;
}

export type Stmt =
  | { readonly kind: "comment"; readonly source: Written }
  | { readonly kind: "let" | "assign"; readonly local: Local; readonly value: Expr }
  | { readonly kind: "store"; readonly buffer: Buffer; readonly offset: Expr; readonly value: Expr }
  | {
      readonly kind: "if";
      readonly condition: Expr;
      readonly body: readonly Stmt[];
      readonly otherwise: readonly Stmt[];
    }
  | For
  /** A "while" repeats until something breaks out of it; a "block" runs once. */
  | { readonly kind: "while" | "block"; readonly label: Label; readonly body: readonly Stmt[] }
  | { readonly kind: "break" | "continue"; readonly label: Label }
  /** It declares its result. */
  | {
      readonly kind: "call";
      readonly callee: Kernel;
      readonly site: Site;
      readonly arguments: readonly (Expr | Buffer)[];
      readonly result?: Local | undefined;
    }
  /** Declares the seconds that this rank has been running, as CPU_TIME gives them. */
  | { readonly kind: "clock"; readonly local: Local }
  | { readonly kind: "check"; readonly fails: Expr; readonly site: Site; readonly operands: readonly Expr[] }
  | Bounds
  /** Says that a row of `count` elements will soon be used, if it is short and the rows are `jump` apart with gaps. */
  | {
      readonly kind: "prefetch";
      readonly buffer: Buffer;
      readonly offset: Expr;
      readonly count: Expr;
      readonly jump: Expr;
    }
  /** Declares a buffer and its base: `count` elements of the stack. They are given back in the opposite order. */
  | { readonly kind: "take"; readonly buffer: Buffer; readonly base: Local; readonly count: Expr }
  | { readonly kind: "release"; readonly buffer: Buffer; readonly base: Local };

export type Field = "base" | "step" | "jump" | "clipped" | `${"lower" | "extent" | "stride"}[${number}]`;

/** What the runtime passes to a kernel that it starts. Each is taken apart into the kernel's parameters. */
export type Argument =
  /** `rows` strips of `count` iterations. */
  | { readonly kind: "tile"; readonly count: Local; readonly rows: Local }
  /** An array, or without a buffer a loop index. Along a tile it is at base + row·jump + n·step. */
  | {
      readonly kind: "array";
      readonly name: string;
      readonly type: NumericType;
      readonly buffer: Buffer | undefined;
      readonly fields: Map<Field, Local>;
    }
  | { readonly kind: "scalar"; readonly name: string; readonly type: NumericType; readonly parts: readonly Local[] };

export interface Kernel {
  readonly name: string;
  readonly source: Written;
  parameters: readonly (Local | Buffer)[];
  /** Arrays of constant size, which hold nothing from one call to the next. */
  readonly storage: { readonly buffer: Buffer; readonly count: number }[];
  body: readonly Stmt[];
  /** A function's value. For a kernel that the runtime starts, the parts of the scalars that it hands back. */
  results: readonly Expr[];
}

/** A kernel that the runtime starts. */
export interface Entry extends Kernel {
  readonly arguments: readonly Argument[];
  /** How many of its scalar arguments, from the first, it hands back. */
  readonly carried: number;
  /** Values that some parameters nearly always have, and for which a compiler should make a version. */
  readonly likely: ReadonlyMap<Local, number>;
}
