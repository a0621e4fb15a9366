// Prints kernels as C. Of the user's text only names reach it, cut down to letters, digits and underscores.
import { fallibleAmong } from "../../src/lowering/fallible.ts";
import type { Argument, Buffer, Entry, Expr, Kernel, Label, Local, Site, Stmt } from "../../src/lowering/ir.ts";
import { withPrefetches } from "../../src/lowering/prefetches.ts";
import { Names } from "../names.ts";
import { C_TYPES, literal, operationCode } from "./operations.ts";
import { FRAME, type Helper, prelude } from "./prelude.ts";

/** What the printing of all kernels shares. */
interface Unit {
  readonly functions: Map<Kernel, string>;
  /** These take their chain of calls as a last parameter. */
  readonly fallible: ReadonlySet<Kernel>;
  readonly helpers: Set<Helper>;
  readonly sites: Site[];
}

const elementType = ({ type }: Buffer): string => (type === "bool" ? "uint8_t" : C_TYPES[type]);
const bare = (code: string): string => (isEnclosed(code) ? code.slice(1, -1) : code);

function isEnclosed(code: string): boolean {
  let depth = 0;
  for (let n = 0; n < code.length; n++) {
    depth += code[n] === "(" ? 1 : code[n] === ")" ? -1 : 0;
    if (depth === 0) return n > 0 && n === code.length - 1;
  }
  return false;
}

class Printer {
  readonly lines: string[] = [];
  readonly #unit: Unit;
  readonly #names = new Names();
  readonly #jumps = new Map<Label, { next?: string; end?: string }>();
  #innermost: Label | undefined;

  /** The code for the calls that have led to the kernel. */
  readonly #call: string;

  constructor(unit: Unit, kernel: Kernel) {
    this.#unit = unit;
    this.#call = unit.fallible.has(kernel) ? "call" : "NO_CALL";
  }

  /** The underscore keeps it apart from every name of C and of the prelude. */
  name(thing: Local | Buffer): string {
    return `${this.#names.of(thing).replaceAll("$", "S")}_`;
  }

  declaration(thing: Local | Buffer): string {
    return thing.kind === "local"
      ? `${C_TYPES[thing.type]} ${this.name(thing)}`
      : `${elementType(thing)} *${thing.exclusive ? "restrict " : ""}${this.name(thing)}`;
  }

  expr(expr: Expr): string {
    if (expr.kind === "constant") return literal(expr);
    if (expr.kind === "local") return this.name(expr);
    if (expr.kind === "op")
      return operationCode(
        expr,
        expr.operands.map((operand) => this.expr(operand)),
        (helper) => (this.#unit.helpers.add(helper), helper),
      );
    const element = `${this.name(expr.buffer)}[${this.value(expr.offset)}]`;
    return expr.type === "bool" ? `(${element} != 0)` : element;
  }

  value(expr: Expr): string {
    return bare(this.expr(expr));
  }

  body({ storage, body }: Kernel): void {
    for (const { buffer, count } of storage)
      this.lines.push(`  ${elementType(buffer)} ${this.name(buffer)}[${count}];`);
    this.#block(body, 1);
  }

  #block(block: readonly Stmt[], depth: number): void {
    for (const stmt of block)
      this.#stmt(stmt, depth, (line) => void this.lines.push("  ".repeat(Math.min(depth, 20)) + line));
  }

  #stmt(stmt: Stmt, depth: number, put: (line: string) => void): void {
    switch (stmt.kind) {
      case "comment":
        return;
      case "let":
        return put(`${stmt.local.fixed ? "const " : ""}${this.declaration(stmt.local)} = ${this.value(stmt.value)};`);
      case "assign":
        return put(`${this.name(stmt.local)} = ${this.value(stmt.value)};`);
      case "store":
        return put(`${this.name(stmt.buffer)}[${this.value(stmt.offset)}] = ${this.value(stmt.value)};`);
      case "if":
        put(`if (${this.value(stmt.condition)}) {`);
        this.#block(stmt.body, depth + 1);
        if (stmt.otherwise.length > 0) put("} else {");
        this.#block(stmt.otherwise, depth + 1);
        return put("}");
      case "for": {
        const { variable, step } = stmt;
        const [name, advance] = [this.name(variable), Math.abs(step) === 1 ? (step > 0 ? "++" : "--") : ` += ${step}`];
        if (stmt.independent) put("INDEPENDENT");
        const header = `for (${variable.fixed ? this.declaration(variable) : name} = ${this.value(stmt.first)}; ${name} ${step > 0 ? "<=" : ">="} ${this.expr(stmt.last)}; ${name}${advance}) `;
        return this.#labelled(stmt, header, depth, put);
      }
      case "while":
      case "block":
        return this.#labelled(stmt, stmt.kind === "while" ? "for (;;) " : "", depth, put);
      case "break":
      case "continue": {
        if (stmt.label === this.#innermost) return put(`${stmt.kind};`);
        const [jumps, end] = [this.#jumps.get(stmt.label) ?? {}, stmt.kind === "break" ? "end" : "next"] as const;
        return put(`goto ${(jumps[end] ??= this.#names.fresh(`${end}_${stmt.label.name}`))};`);
      }
      case "call": {
        const list = stmt.arguments.map((one) => (one.kind === "buffer" ? this.name(one) : this.value(one)));
        if (this.#unit.fallible.has(stmt.callee))
          list.push(`deeper(&${this.#call}, ${this.#unit.sites.push(stmt.site) + 1})`);
        return put(
          `${stmt.result ? `const ${this.declaration(stmt.result)} = ` : ""}${this.#unit.functions.get(stmt.callee)}(${list.join(", ")});`,
        );
      }
      case "clock":
        this.#unit.helpers.add("seconds");
        return put(`const ${this.declaration(stmt.local)} = seconds();`);
      case "check": {
        const operands =
          stmt.operands.length > 0 ? `(double[]){ ${stmt.operands.map((one) => this.value(one)).join(", ")} }` : "0";
        const fails =
          stmt.site.fault === "depth"
            ? `${this.expr(stmt.fails)} || (uintptr_t)__builtin_frame_address(0) < context.floor`
            : this.value(stmt.fails);
        return put(
          `if (${fails}) fail(${this.#unit.sites.push(stmt.site) + 1}, ${this.#call}, ${stmt.operands.length}, ${operands});`,
        );
      }
      case "prefetch": {
        const operands = [stmt.offset, stmt.count, stmt.jump].map((one) => this.value(one));
        this.#unit.helpers.add("prefetch");
        return put(`prefetch(${this.name(stmt.buffer)}, sizeof(${elementType(stmt.buffer)}), ${operands.join(", ")});`);
      }
      case "take":
        put(`const uint64_t ${this.name(stmt.buffer)}mark = context.top;`);
        return put(
          `${this.declaration(stmt.buffer)} = take(${this.value(stmt.count)}, sizeof(${elementType(stmt.buffer)}), ${this.#call}); const ${this.declaration(stmt.base)} = 0;`,
        );
      case "release":
        return put(`context.top = ${this.name(stmt.buffer)}mark;`);
      case "bounds":
        throw new Error("a check of bounds was not placed");
    }
  }

  #labelled(
    { kind, label, body }: Stmt & { label: Label; body: readonly Stmt[] },
    header: string,
    depth: number,
    put: (line: string) => void,
  ): void {
    const [outer, jumps] = [this.#innermost, {} as { next?: string; end?: string }];
    this.#jumps.set(label, jumps);
    if (kind !== "block") this.#innermost = label;
    put(`${header}{`);
    this.#block(body, depth + 1);
    put(`${jumps.next ? `${jumps.next}:; ` : ""}}${jumps.end ? ` ${jumps.end}:;` : ""}`);
    this.#innermost = outer;
  }
}

function signature(unit: Unit, printer: Printer, kernel: Kernel, name: string): string {
  const parameters = kernel.parameters.map((one) => printer.declaration(one));
  if (unit.fallible.has(kernel)) parameters.push("const struct call call");
  const [result] = kernel.results;
  return `static ${result ? C_TYPES[result.type] : "void"} ${name}(${parameters.join(", ") || "void"})`;
}

/** How an entry's parameters are read from the frame. */
function unpacked(unit: Unit, all: readonly Argument[]): Map<Local | Buffer, string> {
  const sources = new Map<Local | Buffer, string>();
  let at: number = FRAME.header;
  for (const argument of all) {
    if (argument.kind === "tile") sources.set(argument.count, "frame[0]").set(argument.rows, "frame[1]");
    else if (argument.kind === "scalar") {
      if (argument.type === "int64") unit.helpers.add("load64");
      argument.parts.forEach((part, n) =>
        sources.set(part, part.type === "int64" ? `load64(frame + ${at})` : `frame[${at + n}]`),
      );
      at += FRAME.scalar;
    } else {
      const array = `ARRAY(${at})`;
      if (argument.buffer) sources.set(argument.buffer, `DATA(${at})`);
      for (const [field, local] of argument.fields) sources.set(local, `${array}.${field}`);
      at += FRAME.array;
    }
  }
  // An integer that has left its range in JavaScript wraps round here.
  for (const [one, code] of sources)
    if (one.kind === "local" && /^int(8|16|32)$/.test(one.type))
      sources.set(one, `(${C_TYPES[one.type]})(int64_t)${code}`);
  return sources;
}

function entryCode(unit: Unit, kernel: Entry, name: string): string {
  const printer = new Printer(unit, kernel);
  const sources = unpacked(unit, kernel.arguments);
  const parameters = kernel.parameters.map((one) => printer.declaration(one));
  printer.body(withPrefetches(kernel));
  const arrays = kernel.arguments
    .slice(
      0,
      Math.max(
        0,
        kernel.arguments.findIndex(({ kind }) => kind === "scalar"),
      ),
    )
    .filter(({ kind }) => kind === "array").length;
  const slots = kernel.arguments
    .filter((one) => one.kind === "scalar")
    .slice(0, kernel.carried)
    .flatMap(({ parts }, k) => parts.map((_, n) => FRAME.header + FRAME.array * arrays + FRAME.scalar * k + n));
  const results = kernel.results.map((result, n) => {
    if (result.type === "int64") unit.helpers.add("store64");
    return result.type === "int64"
      ? `  store64(frame + ${slots[n]}, ${printer.value(result)});`
      : `  frame[${slots[n]}] = ${printer.value(result)};`;
  });
  const call = (likely: ReadonlyMap<unknown, number>): string =>
    `${name}_body(${["frame", ...kernel.parameters.map((one) => likely.get(one) ?? sources.get(one))].join(", ")});`;
  const test = [...kernel.likely].map(([local, value]) => `${sources.get(local)} == ${value}`).join(" && ");
  return [
    `INLINE void ${name}_body(${["double *frame", ...parameters].join(", ")}) {`,
    ...printer.lines,
    ...results,
    "}",
    `static void ${name}_run(double *frame) {`,
    ...(test ? [`  if (${test}) ${call(kernel.likely)}`] : []),
    `  ${test ? "else " : ""}${call(new Map())}`,
    "}",
    `int ${name}(double *frame) { return guarded(${name}_run, frame); }`,
  ].join("\n");
}

/** A check that fails gives its number among the `sites`, from 2. The first number is for a lack of memory. */
export function printC(
  entries: ReadonlyMap<Entry, string>,
  callees: readonly Kernel[],
): { source: string; sites: Site[] } {
  const functions = new Map(callees.map((kernel, n) => [kernel, `${kernel.name.replace(/\W/g, "_")}_v${n + 1}`]));
  const unit: Unit = { functions, fallible: fallibleAmong(callees), helpers: new Set(), sites: [] };
  const printed = [...functions].map(([kernel, name]) => {
    const printer = new Printer(unit, kernel);
    const heading = signature(unit, printer, kernel, name);
    printer.body(withPrefetches(kernel));
    const returned = kernel.results.map((result) => `  return ${printer.value(result)};`);
    return { prototype: `${heading};`, code: [`${heading} {`, ...printer.lines, ...returned, "}"].join("\n") };
  });
  const codes = [
    ...printed.map(({ code }) => code),
    ...[...entries].map(([kernel, name]) => entryCode(unit, kernel, name)),
  ];
  return {
    source: [prelude(unit.helpers), ...printed.map(({ prototype }) => prototype), ...codes].join("\n"),
    sites: unit.sites,
  };
}
