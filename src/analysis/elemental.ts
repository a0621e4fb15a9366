// Turns array expressions into views, and elemental ones into loops over views.
import { layoutOf, type Reshaping } from "../mapping/section.ts";
import { integer, operation, reference, sizeOf, temporary, valueOf } from "../semantics/build.ts";
import { unsupported } from "../semantics/errors.ts";
import {
  type Expression,
  isMapped,
  type Procedure,
  type Reference,
  type Statement,
  type Transform,
  type Variable,
} from "../semantics/program.ts";
import { mapOperands, someExpression } from "../semantics/traverse.ts";
import type { Block } from "./block.ts";
import { sweepBody } from "./bodies.ts";
import { hasVectorSubscript, isElemental } from "./forms.ts";
import { keyOf } from "./keys.ts";
import { listOperand, listReference, listTransfer, sectionOf, sectionsOf, withEmbedded } from "./listing.ts";
import { mayFail, mayFailAlone, valueAhead } from "./loops/ahead.ts";
import type { Operand, Space, Step, View } from "./plan.ts";
import { repeatable, scalar, storageOf } from "./scalars.ts";
import { invoke, wholeView } from "./values.ts";

/** The operand of a TRANSPOSE, or of the SPREAD of an array, and what is done to it. */
function reshapingOf(block: Block, expression: Expression): [Expression, Reshaping<Expression>] | undefined {
  if (expression.kind !== "transform") return undefined;
  const { matrix, source, dim, ncopies } = expression.arguments;
  if (expression.name === "transpose") return [matrix as Expression, "transpose"];
  if (expression.name !== "spread" || !source?.shape.length) return undefined;
  return [source, { dim: repeatable(block, dim as Expression), copies: repeatable(block, ncopies as Expression) }];
}

/** Whether an array expression only names elements, each once, so that a transfer can move it. */
export function isView(expression: Expression): boolean {
  if (expression.kind === "reference") return !hasVectorSubscript(expression);
  if (expression.kind === "operation") return expression.operator === "(" && isView(expression.operands[0]);
  return (
    expression.kind === "transform" &&
    expression.name === "transpose" &&
    isView(expression.arguments.matrix as Expression)
  );
}

/** Whether an array expression is made element by element, from views and from temporaries. */
function isLoop(expression: Expression): boolean {
  if (expression.kind !== "transform") return isView(expression) || isElemental(expression);
  const { name, shape } = expression;
  return name === "transpose" || (name === "spread" && shape.length > 1) || isShiftOfLoop(expression);
}

/** A shift of an expression, or of another shift. As a transfer it would need its operand in a temporary. */
export function isShiftOfLoop(expression: Expression): boolean {
  if (expression.kind !== "transform" || !isShiftInPlace(expression, [])) return false;
  const array = expression.arguments.array as Expression;
  return isElemental(array) || (array.kind === "transform" && isShiftInPlace(array, []));
}

/** Elements of mapped arrays are fetched first, since a statement that keeps its plan may not evaluate its subscripts. */
function subscriptOf(block: Block, subscript: Expression): Expression {
  const planned = repeatable(block, subscript);
  const fetches = someExpression(planned, (part) => part.kind === "reference" && isMapped(part.variable));
  return fetches && !block.place.inSweep ? block.pin(planned, "bound") : planned;
}

/** A view of an array expression's value. If that needs a temporary, it is laid out `like` another view. */
export function viewOf(block: Block, expression: Expression, like?: View): View {
  if (expression.kind === "reference" && !hasVectorSubscript(expression))
    return {
      kind: "view",
      variable: expression.variable,
      selectors: mapOperands(expression, (part) => subscriptOf(block, part)).subscripts,
    };
  if (expression.kind === "operation" && expression.operator === "(")
    return viewOf(block, expression.operands[0], like);
  const reshaped = reshapingOf(block, expression);
  if (reshaped !== undefined) return reshape(viewOf(block, reshaped[0]), [reshaped[1]]);
  return wholeView(
    isElemental(expression) || isShiftOfLoop(expression)
      ? materialise(block, expression, like)
      : block.context.arrays.evaluate(block, expression, like),
  );
}

function reshape(view: View, reshapings: readonly Reshaping<Expression>[]): View {
  return reshapings.length === 0 ? view : { ...view, reshapings: [...(view.reshapings ?? []), ...reshapings] };
}

/** A temporary array for such a `value`, with the shape of a view, whose elements lie with the view's. */
export function temporaryLike(block: Block, name: string, value: Expression, rank: number, like: View): Variable {
  const made = invoke("temporary", storageOf(block, value), like);
  const variable = block.array(name, value.type, rank, isMapped(like.variable), made);
  const section = sectionOf(block, like);
  if (section !== undefined)
    block.context.temporaries.set(variable, { lower: section.shape.map(() => 1), layout: layoutOf(section) });
  return variable;
}

/** Whether a loop can read a CSHIFT's or an EOSHIFT's operand where it lies, within shifts along some `outer` dimensions. */
function isShiftInPlace(
  { name, type, arguments: { array, dim, shift, boundary } }: Transform,
  outer: readonly number[],
): boolean {
  const isScalar = (part: Expression | undefined): boolean => part === undefined || part.shape.length === 0;
  const along = valueOf(dim);
  if ((name !== "cshift" && name !== "eoshift") || type === "character" || along === undefined || outer.includes(along))
    return false;
  // A boundary takes the place of a whole expression's element, and not of each operand's.
  return isScalar(shift) && isScalar(boundary) && (name === "cshift" || array?.kind === "reference");
}

/** The operands of one loop. */
export class Operands {
  readonly list: Operand[] = [];
  /** Whether a mask may keep the loop from using a scalar, which then must not fail. */
  masked = false;
  readonly #keys = new Map<string, Operand>();

  /** The variable that stands for the view's current element. */
  standIn(view: View, rank: number = 0): Variable {
    const key = keyOf(view);
    const { name, type, span } = view.variable;
    if (!this.#keys.has(key)) {
      this.#keys.set(key, { view, standIn: temporary(name, type, rank, span) });
      this.list.push(this.#keys.get(key) as Operand);
    }
    return (this.#keys.get(key) as Operand).standIn;
  }

  /** A view with the loop's shape: a mapped one that repeats no element, if there is one. */
  get widest(): View {
    const rate = ({ variable, reshapings = [] }: View): number =>
      isMapped(variable) ? (reshapings.every((one) => one === "transpose") ? 2 : 1) : 0;
    const { shifts, ...view } = this.list.map((operand) => operand.view).reduce((a, b) => (rate(b) > rate(a) ? b : a));
    return shifts ? view : (this.list.find((operand) => keyOf(operand.view) === keyOf(view))?.view ?? view);
  }

  /** One element of an array expression. Its scalar parts are evaluated first, once. */
  elementOf(
    block: Block,
    expression: Expression,
    like?: View,
    reshapings: readonly Reshaping<Expression>[] = [],
    shifts: View["shifts"] = [],
  ): Expression {
    if (expression.shape.length === 0) {
      const absent = expression.kind === "reference" && expression.variable.dummy?.optional;
      const isName =
        expression.kind === "reference" &&
        !expression.subscripts &&
        !block.place.inSweep &&
        !block.context.boxed.has(expression.variable);
      if (this.masked && mayFail(expression) && !mayFailAlone(expression) && expression.type !== "character")
        return valueAhead(block, expression);
      return absent || isName ? expression : block.pin(scalar(block, expression), "factor");
    }
    if (isElemental(expression)) {
      if (expression.kind === "call" && block.context.effects.of(expression.callee as Procedure).collective)
        unsupported(expression.span, "an ELEMENTAL function that uses mapped data or does I/O");
      return {
        ...mapOperands(expression, (operand) => this.elementOf(block, operand, like, reshapings, shifts)),
        shape: [],
      };
    }
    if (
      expression.kind === "transform" &&
      reshapings.length === 0 &&
      isShiftInPlace(
        expression,
        shifts.map(({ dim }) => dim),
      )
    ) {
      const { array, dim, shift, boundary } = expression.arguments as Record<string, Expression>;
      const [by, fill] = [shift, boundary].map((part) => part && repeatable(block, part));
      return this.elementOf(block, array, like, [], [{ dim: valueOf(dim) as number, by, boundary: fill }, ...shifts]);
    }
    if (shifts.length > 0)
      return reference(this.standIn({ ...viewOf(block, expression, like), shifts }), expression.span);
    const reshaped = reshapingOf(block, expression);
    if (reshaped !== undefined) return this.elementOf(block, reshaped[0], undefined, [reshaped[1], ...reshapings]);
    return reference(this.standIn(reshape(viewOf(block, expression, like), reshapings)), expression.span);
  }
}

/** The body of a loop: `target = value` where `mask` holds. */
export function maskedAssignment(
  { place: { source } }: Block,
  target: Reference,
  value: Expression,
  mask: Expression | undefined,
): Statement[] {
  const assign: Statement = { kind: "assign", source, target, value };
  return [
    mask === undefined ? assign : { kind: "if", source, branches: [{ source, condition: mask, body: [assign] }] },
  ];
}

/** The steps of such assignments and IFs, where a kernel cannot hold them. */
export function elementSteps(block: Block, statements: readonly Statement[]): Step[] {
  const plan = (inner: Block, statement: Statement): void => {
    if (statement.kind === "assign")
      return inner.add({ kind: "assign", target: statement.target, value: scalar(inner, statement.value) });
    if (statement.kind !== "if") return;
    const [{ condition, body }, ...rest] = statement.branches;
    const otherwise = rest.length > 0 ? [{ body: elementSteps(inner, [{ ...statement, branches: rest }]) }] : [];
    if (condition === undefined) inner.add(...elementSteps(inner, body));
    else
      inner.add({
        kind: "if",
        branches: [{ condition: scalar(inner, condition), body: elementSteps(inner, body) }, ...otherwise],
      });
  };
  return block.plan((inner) => statements.forEach((statement) => plan(inner, statement)), { inSweep: true });
}

export function planCopy(block: Block, target: View, source: View): void {
  const transfer = sectionsOf(block, target, source);
  const mapped = isMapped(target.variable) || isMapped(source.variable);
  listReference(block, target, "target");
  listReference(block, source, "source");
  listTransfer(block, target, source, transfer);
  if (mapped)
    block.explain(
      `a transfer from '${source.variable.name}' to '${target.variable.name}', planned ${transfer ? "at compile time" : "at run time"}`,
    );
  block.add(invoke("copy", target, source, { kind: "messages", transfer: mapped ? transfer : undefined }));
}

/** Adds the loop in which the holders of each element of a target compute it. The target is the first operand. */
export function addAssignment(
  block: Block,
  operands: readonly Operand[],
  dims: number,
  masked: boolean,
  statements: readonly Statement[],
  steps: () => Step[],
  space?: Space,
): void {
  const [{ view }] = operands;
  const sections = operands.map((operand) => sectionOf(block, operand.view));
  const home = { view, section: sections[0], dims };
  operands.forEach((operand, n) => listOperand(block, home, operand.view, n === 0));
  if (isMapped(view.variable)) block.explain(`each rank computes its own elements of '${view.variable.name}'`);
  else if (operands.some((operand) => isMapped(operand.view.variable)))
    block.explain(
      `every rank computes all of it, since '${view.variable.name}' is not mapped; mapped operands are sent to all`,
    );
  // The statistics count the elements that a mask lets through.
  const { source } = block.place;
  const updates = reference(temporary("updates", "int32", 0, source.span), source.span);
  const count: Statement = {
    kind: "assign",
    source,
    target: updates,
    value: operation("+", "int32", [updates, integer(1, source.span)]),
  };
  const counting = (list: readonly Statement[]): Statement[] =>
    list.some(({ kind }) => kind === "assign")
      ? [...list, count]
      : list.map((one) =>
          one.kind === "if"
            ? { ...one, branches: one.branches.map((branch) => ({ ...branch, body: counting(branch.body) })) }
            : one,
        );
  const counts = isMapped(view.variable) && statements[0].kind === "if";
  block.add({
    kind: "sweep",
    form: { kind: "assign", masked },
    operands: withEmbedded(block, sections[0], dims, operands, 1),
    size: sections[0] && sizeOf(sections[0]),
    body: sweepBody(
      block,
      counts ? counting(statements) : statements,
      { carried: counts ? [updates.variable] : [] },
      steps,
    ),
    ...(space && { space }),
  });
}

function assignElements(
  block: Block,
  target: View,
  operands: Operands,
  value: Expression,
  mask: Expression | undefined,
  rank: number,
): void {
  const { name, type, span } = target.variable;
  const standIn = temporary(name, type, 0, span);
  const body = maskedAssignment(block, reference(standIn, span), value, mask);
  addAssignment(block, [{ view: target, standIn }, ...operands.list], rank, mask !== undefined, body, () =>
    elementSteps(block, body),
  );
}

function planFill(block: Block, target: View, value: Expression): void {
  const section = sectionOf(block, target);
  listReference(block, target, "target");
  if (isMapped(target.variable)) block.explain(`each rank fills its own elements of '${target.variable.name}'`);
  const [operand] = withEmbedded(
    block,
    section,
    section?.shape.length ?? 0,
    [{ view: target, standIn: target.variable }],
    1,
  );
  block.add(invoke("fill", { kind: "operand", operand }, value));
}

/** target = value, where `mask` holds. */
export function assignToView(block: Block, target: View, rank: number, value: Expression, mask?: Expression): void {
  // Strings are assigned one by one, since the two sides may differ in length.
  const moves = mask === undefined && value.shape.length > 0 && value.type !== "character";
  if (moves && !isElemental(value) && (isView(value) || !isLoop(value)))
    return planCopy(block, target, viewOf(block, value, target));
  // A section of several dimensions has many strips, which a kernel goes through sooner.
  const hasRows = rank > 1 && target.selectors !== undefined;
  if (mask === undefined && value.shape.length === 0 && value.type !== "character" && !hasRows)
    return planFill(block, target, scalar(block, value));
  const operands = new Operands();
  const condition = mask && operands.elementOf(block, mask, target);
  operands.masked = mask !== undefined && !block.place.inSweep;
  assignElements(block, target, operands, operands.elementOf(block, value, target), condition, rank);
}

/** Evaluates any array expression into a temporary of its own. */
export function materialise(block: Block, expression: Expression, like?: View, name: string = "value"): Variable {
  if (!isLoop(expression)) return block.context.arrays.evaluate(block, expression, like);
  const { shape } = expression;
  const operands = new Operands();
  const value = operands.elementOf(block, expression, like);
  const variable = temporaryLike(block, name, expression, shape.length, like ?? operands.widest);
  if (isView(expression)) planCopy(block, wholeView(variable), operands.list[0].view);
  else assignElements(block, wholeView(variable), operands, value, undefined, shape.length);
  return variable;
}
