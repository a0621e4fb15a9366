// Prints kernels as TypeScript functions.
import { fallibleAmong } from "../../src/lowering/fallible.ts";
import type { Argument, Buffer, Entry, Expr, Kernel, Label, Local, Site, Stmt } from "../../src/lowering/ir.ts";
import { jumpTargets } from "../../src/lowering/prune.ts";
import { tuned } from "../../src/lowering/tuning/tune.ts";
import { Names } from "../names.ts";
import type { Declaration } from "./declarations.ts";
import { commentText, type Emitter, RESERVED, stringLiteral } from "./emitter.ts";
import { checkedOperationCode, literal, typeName } from "./operations.ts";

const ARRAYS: Record<Buffer["type"], string> = {
  int8: "Int8Array",
  int16: "Int16Array",
  int32: "Int32Array",
  int64: "BigInt64Array",
  float32: "Float32Array",
  float64: "Float64Array",
  bool: "Uint8Array",
};

export function siteCode(out: Emitter, { fault, span, name, dim }: Site): string {
  const rest = name === undefined ? [] : [stringLiteral(name), ...(dim === undefined ? [] : [dim])];
  return `[${[`"${fault}"`, out.lineOf(span), ...rest].join(", ")}]`;
}

/** A procedure's code, which adds its call to any error that leaves it. `line` is the code for the caller's line. */
export function traced(code: string, procedure: string, line: string): string {
  return `try {\n${code}\n} catch (error) {\nthrow rt.calledAt(error, ${stringLiteral(procedure)}, ${line});\n}`;
}

class Printer {
  readonly names: Names;
  readonly #out: Emitter;
  /** The names of the module's functions and storage. */
  readonly #global: ReadonlyMap<object, string>;
  /** These take their caller's line as a last parameter. */
  readonly #fallible: ReadonlySet<Kernel>;
  readonly #labels = new Map<Label, string>();
  #innermost: Label | undefined;

  constructor(
    out: Emitter,
    global: ReadonlyMap<object, string>,
    taken: ReadonlySet<string>,
    fallible: ReadonlySet<Kernel>,
  ) {
    this.#fallible = fallible;
    this.#out = out;
    this.#global = global;
    this.names = new Names(taken);
  }

  name(thing: Local | Buffer | Kernel): string {
    return this.#global.get(thing) ?? this.names.of(thing);
  }

  declare(thing: Local | Buffer): string {
    return this.names.declare(thing, thing.name);
  }

  expr(expr: Expr): string {
    if (expr.kind === "constant") return literal(expr.value, expr.type);
    if (expr.kind === "local") return this.name(expr);
    if (expr.kind === "op")
      return checkedOperationCode(
        expr,
        expr.operands.map((operand) => this.expr(operand)),
      );
    const element = `${this.name(expr.buffer)}[${this.expr(expr.offset)}]`;
    return expr.type === "bool" ? `(${element} !== 0)` : `${element}!`;
  }

  block(block: readonly Stmt[]): string {
    return block.map((stmt) => this.#stmt(stmt)).join("\n");
  }

  #scoped(block: readonly Stmt[]): string {
    const code = this.names.within(() => this.block(block));
    return block.length === 1 && ["assign", "store", "break", "continue"].includes(block[0].kind)
      ? code
      : `{\n${code}\n}`;
  }

  #stmt(stmt: Stmt): string {
    switch (stmt.kind) {
      case "comment":
        return `// ${stmt.source.span.line}: ${commentText(stmt.source.text)}`;
      case "let": {
        const value = this.expr(stmt.value);
        // Without a type, a choice of constants could not be compared with any other.
        const type =
          stmt.value.kind === "op" && stmt.value.operator === "merge" ? `: ${typeName(stmt.local.type)}` : "";
        return `${stmt.local.fixed ? "const" : "let"} ${this.declare(stmt.local)}${type} = ${value};`;
      }
      case "assign": {
        const { local, value } = stmt;
        if (value.kind === "op" && value.type === "index" && value.operator === "+" && value.operands[0] === local)
          return `${this.name(local)} += ${this.expr(value.operands[1])};`;
        return `${this.name(local)} = ${this.expr(value)};`;
      }
      case "store":
        return `${this.name(stmt.buffer)}[${this.expr(stmt.offset)}] = ${this.expr(stmt.value)}${stmt.buffer.type === "bool" ? " ? 1 : 0" : ""};`;
      case "if": {
        const [only] = stmt.otherwise;
        const head = `if (${this.expr(stmt.condition)}) ${this.#scoped(stmt.body)}`;
        return only === undefined
          ? head
          : `${head} else ${stmt.otherwise.length === 1 && only.kind === "if" ? this.#stmt(only) : this.#scoped(stmt.otherwise)}`;
      }
      case "for":
        return this.names.within(() => {
          const { variable, step, last } = stmt;
          const first = this.expr(stmt.first);
          const name = variable.fixed ? this.declare(variable) : this.name(variable);
          const isBelow =
            step > 0 &&
            last.kind === "op" &&
            last.operator === "-" &&
            last.operands[1].kind === "constant" &&
            last.operands[1].value === 1;
          const test = isBelow ? `< ${this.expr(last.operands[0])}` : `${step > 0 ? "<=" : ">="} ${this.expr(last)}`;
          const advance = Math.abs(step) === 1 ? (step > 0 ? "++" : "--") : ` += ${step}`;
          return this.#labelled(
            stmt,
            `for (${variable.fixed ? "let " : ""}${name} = ${first}; ${name} ${test}; ${name}${advance}) `,
          );
        });
      case "while":
      case "block":
        return this.names.within(() => this.#labelled(stmt, stmt.kind === "while" ? "for (;;) " : ""));
      case "break":
      case "continue":
        if (stmt.label === this.#innermost) return `${stmt.kind};`;
        this.#labels.set(stmt.label, this.names.of(stmt.label));
        return `${stmt.kind} ${this.#labels.get(stmt.label)};`;
      case "call": {
        const list = stmt.arguments.map((one) => (one.kind === "buffer" ? this.name(one) : this.expr(one)));
        if (this.#fallible.has(stmt.callee)) list.push(String(this.#out.lineOf(stmt.site.span)));
        const call = `${this.name(stmt.callee)}(${list.join(", ")});`;
        return stmt.result ? `const ${this.declare(stmt.result)} = ${call}` : call;
      }
      case "clock":
        return `const ${this.declare(stmt.local)} = rt.seconds();`;
      case "check":
        return `if (${this.expr(stmt.fails)}) throw rt.fault(${[siteCode(this.#out, stmt.site), ...stmt.operands.map((one) => this.expr(one))].join(", ")});`;
      case "take": {
        const [stack, count] = [`rt.stacks.${stmt.buffer.type}`, this.expr(stmt.count)];
        return `const ${this.declare(stmt.base)} = ${stack}.take(${count});\nconst ${this.declare(stmt.buffer)} = ${stack}.data;`;
      }
      case "release":
        return `rt.stacks.${stmt.buffer.type}.release(${this.name(stmt.base)});`;
      case "prefetch":
        return "";
      case "bounds":
        throw new Error("a check of bounds was not placed");
    }
  }

  #labelled({ kind, label, body }: Stmt & { label: Label; body: readonly Stmt[] }, header: string): string {
    const outer = this.#innermost;
    if (kind !== "block") this.#innermost = label;
    const code = header + this.#scoped(body);
    this.#innermost = outer;
    return this.#labels.has(label) ? `${this.#labels.get(label)}: ${code}` : code;
  }
}

/** An argument's parameter, and the statement that takes it apart. */
function received(printer: Printer, argument: Argument): { name: string; type: string; unpack?: string } {
  const { names } = printer;
  const field = (key: string, thing: Local | Buffer): string => {
    const name = printer.declare(thing);
    return name === key ? key : `${key}: ${name}`;
  };
  if (argument.kind === "tile")
    return { name: `{ ${field("count", argument.count)}, ${field("rows", argument.rows)} }`, type: "rt.Tile" };
  if (argument.kind === "scalar") {
    const [first, second] = argument.parts;
    return {
      name: second ? `{ ${field("re", first)}, ${field("im", second)} }` : printer.declare(first),
      type: typeName(argument.type),
    };
  }
  const { buffer, fields } = argument;
  const name = names.fresh(`${argument.name}${buffer ? "Buffer" : "Counter"}`);
  const plain = [
    ...(buffer ? [field("data", buffer)] : []),
    ...[...fields].flatMap(([key, local]) => (key.includes("[") ? [] : field(key, local))),
  ];
  const lists = ["lower", "extent", "stride"].flatMap((list) => {
    const items: string[] = [];
    for (const [key, local] of fields) if (key.startsWith(list)) items[Number(key.at(-2))] = printer.declare(local);
    return items.length > 0 ? `const [${items.join(", ")}] = ${name}.${list};` : [];
  });
  return {
    name,
    type: buffer ? `rt.Buffer<"${argument.type}">` : "rt.Counter",
    unpack: [`const { ${plain.join(", ")} } = ${name};`, ...lists].join("\n"),
  };
}

/** The declarations of the kernels and their storage. `entries` have their names already. */
export function kernelDeclarations(
  out: Emitter,
  entries: ReadonlyMap<Entry, string>,
  callees: readonly Kernel[],
): Declaration[] {
  const taken = new Set([...RESERVED, ...out.moduleNames]);
  const moduleNames = new Names(taken);
  const global = new Map<object, string>([
    ...entries,
    ...callees.map((kernel) => [kernel, moduleNames.fresh(kernel.name)] as const),
  ]);
  const all = [...entries.keys(), ...callees].map((kernel) => ({ kernel, ...tuned(kernel) }));
  for (const { kernel, storage } of all)
    for (const { buffer } of storage)
      global.set(
        buffer,
        moduleNames.fresh(
          `${buffer.name}Of${(global.get(kernel) as string).replace(/^./, (first) => first.toUpperCase())}`,
        ),
      );
  for (const name of global.values()) taken.add(name);

  const fallible = fallibleAmong(callees);
  return all.flatMap(({ kernel, ...code }): Declaration[] => {
    const printer = new Printer(out, global, taken, fallible);
    const entry = entries.has(kernel as Entry) ? (kernel as Entry) : undefined;
    const parameters =
      entry?.arguments.map((argument) => received(printer, argument)) ??
      kernel.parameters.map((one) => ({
        name: printer.declare(one),
        type: one.kind === "local" ? typeName(one.type) : ARRAYS[one.type],
        unpack: undefined,
      }));
    const callerLine = fallible.has(kernel) ? printer.names.fresh("callerLine") : undefined;
    if (callerLine) parameters.push({ name: callerLine, type: "number", unpack: undefined });
    for (const label of jumpTargets(code.body)) printer.names.of(label);
    const statements = printer.block(code.body);
    const results = code.results.map((result) => printer.expr(result));
    const carried = entry?.arguments.filter((one) => one.kind === "scalar").slice(0, entry.carried) ?? [];
    const values = carried.map(({ parts }) =>
      parts.length === 1 ? results.shift() : `{ re: ${results.shift()}, im: ${results.shift()} }`,
    );
    const returned = values.length > 0 ? `[${values.join(", ")}]` : results[0];
    const { source } = kernel;
    const storage = code.storage.map(({ buffer, count }): Declaration => ({
      kind: "constant",
      name: printer.name(buffer),
      initializer: `new ${ARRAYS[buffer.type]}(${count})`,
    }));
    const body = [
      ...parameters.flatMap(({ unpack }) => unpack ?? []),
      statements,
      ...(returned ? [`return ${returned};`] : []),
    ].join("\n");
    const declaration: Declaration = {
      kind: "function",
      comment: `${source.span.line}: ${commentText(source.text)}`,
      name: printer.name(kernel),
      parameters,
      returns:
        values.length > 0
          ? `[${carried.map(({ type }) => typeName(type)).join(", ")}]`
          : returned
            ? typeName(kernel.results[0].type)
            : "void",
      body: callerLine ? traced(body, kernel.name, callerLine) : body,
    };
    return [declaration, ...storage];
  });
}
