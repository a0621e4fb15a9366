// Plans a nest as one sweep: affine references become operands, and irregular ones bulk gathers and scatters.
import { lengthOf, sizeOf, toIndex, valueOf, wholeRange } from "../../semantics/build.ts";
import {
  type Expression,
  isDefinable,
  isMapped,
  type LoopControl,
  type Reference,
  type Statement,
  type Variable,
} from "../../semantics/program.ts";
import { mapOperands, mapStatement, type Use } from "../../semantics/traverse.ts";
import type { Block } from "../block.ts";
import { type PlanBody, sweepBody } from "../bodies.ts";
import { addAssignment, Operands, planCopy } from "../elemental.ts";
import { indexBy, keyOf } from "../keys.ts";
import { listReference, listTransfer, sectionOf, withEmbedded } from "../listing.ts";
import type { Operand, Selector, Space, Step, View } from "../plan.ts";
import { invoke, list, object, wholeView } from "../values.ts";
import { type Access, type Accesses, isConditional } from "./accesses.ts";
import { indexAhead, valueAhead } from "./ahead.ts";
import { chooseHome, classify, possibleTables, spans } from "./classify.ts";
import { explainSlab, type Frame, homeOf, listNest, nestValue } from "./frame.ts";
import { elementOfTemporary, planGather, planScatter } from "./irregular.ts";
import type { Nest } from "./nest.ts";
import { beginExtreme, beginReduction, beginShare, broadcasts } from "./reductions.ts";
import { planTabled } from "./tabled.ts";
import { isIrregular } from "./separation.ts";

function viewOf(block: Block, space: Space, access: Access): View {
  const { variable, span } = access.reference;
  const conditional = isConditional(access);
  const ahead = (value: Expression): Expression => indexAhead(block, value, conditional ? undefined : space.controls);
  const selectors = access.subscripts.map((subscript, d): Selector => {
    if (subscript.kind !== "affine") return wholeRange(variable, d, span);
    const offset = ahead(subscript.offset);
    const dim = space.controls.findIndex((control) => control.variable === subscript.index);
    return dim < 0 ? offset : { kind: "index", dim, stride: ahead(subscript.stride), offset };
  });
  const view: View = { kind: "view", variable, selectors, space };
  return { ...view, guarded: conditional && (variable.dummy?.optional || sectionOf(block, view) === undefined) };
}

export interface Prepared {
  /** What must hold when the nest starts. */
  readonly assumptions: readonly Expression[];
  readonly home: Access | undefined;
  /** Whether its iterations are spread over the ranks as its data is. */
  readonly spans: boolean;
  plan(block: Block): void;
}

/** Plans nothing yet. Throws Sequential if the nest cannot run in parallel. */
export function prepareNest(outer: Block, nest: Nest, planBody: PlanBody): Prepared {
  const accesses = classify(outer, nest);
  const home = chooseHome(outer, nest, accesses.list);
  const plan = (block: Block): void => {
    // Walk the home in memory order. Indices that it does not follow come last.
    const order = ({ variable }: LoopControl): number => {
      const dimension = home?.subscripts.findIndex((one) => one.kind === "affine" && one.index === variable) ?? -1;
      return dimension < 0 ? Number.MAX_SAFE_INTEGER : dimension;
    };
    const controls: LoopControl[] = [];
    for (const { variable, first, last, step } of nest.controls) {
      const bound = (value: Expression): Expression => indexAhead(block, toIndex(value), controls);
      controls.push({ variable, first: bound(first), last: bound(last), step: bound(step) });
    }
    const space = { controls: controls.toReversed().sort((a, b) => order(a) - order(b)) };
    block.add({ kind: "space", space });
    const place = { space, home: home && viewOf(block, space, home), planBody };
    const sweep = (inner: Block, served: Accesses): void =>
      planSweep(inner, nest, served, { ...place, temporaries: new Map() }, controls);
    const tables = possibleTables(nest, accesses);
    if (tables.length === 0) return sweep(block, accesses);
    const condition = block.let("areTables", "bool", invoke("areTables", nestValue(place), list(tables.map(object))));
    const gathering = block.plan((inner) => sweep(inner, accesses));
    const names = tables.map(({ name }) => `'${name}'`).join(" and ");
    block.explain(`a rank that has more iterations than there are elements fetches all of ${names} instead`);
    const fetching = block.unlisted().plan((inner) => sweep(inner, classify(outer, nest, tables)));
    block.add({ kind: "if", branches: [{ condition, body: fetching }, { body: gathering }] });
  };
  return { assumptions: accesses.assumptions ?? [], home, spans: home !== undefined && spans(outer, home), plan };
}

/** A nest's body with stand-ins for its array references. */
interface BoundBody {
  readonly statements: readonly Statement[];
  readonly operands: readonly Operand[];
  /** Stand-ins. */
  readonly written: ReadonlySet<Variable>;
  readonly read: ReadonlySet<Variable>;
  readonly scatters: readonly Step[];
}

/** One view for all the references that are written alike. It is guarded only if they all are. */
function sharedViews(block: Block, space: Space, accesses: readonly Access[]): Map<Access, View> {
  const groups = indexBy(
    accesses.filter((access) => !isIrregular(access)),
    ({ reference, subscripts }) => [keyOf([reference.variable, subscripts])],
  );
  return new Map(
    [...groups.values()].flatMap((group) => {
      const view = viewOf(block, space, group.find((access) => !isConditional(access)) ?? group[0]);
      return group.map((access) => [access, view] as const);
    }),
  );
}

function bindBody(
  block: Block,
  nest: Nest,
  { list: accesses, invariants }: Accesses,
  frame: Frame,
  replaced: ReadonlyMap<unknown, Variable | Statement>,
): BoundBody {
  const operands = new Operands();
  const [written, read] = [new Set<Variable>(), new Set<Variable>()];
  const scatters: Step[] = [];
  const hoisted = new Map(invariants.map((expression) => [expression, valueAhead(block, expression)]));
  const accessOf = new Map<Expression, Access>(accesses.map((access) => [access.original, access]));
  const views = sharedViews(block, frame.space, accesses);
  const gathers = new Map<string, Reference>();
  const inspect = (body: readonly Statement[]): void => {
    const inspector: Nest = { controls: nest.controls, body, privates: new Set(), reductions: new Map() };
    planSweep(block, inspector, classify(block, inspector), frame, []);
  };

  const standIn = (view: View, like: Reference, own: NonNullable<Reference["subscripts"]>, use: Use): Expression => {
    const variable = operands.standIn(view, own.length);
    (block.context.effects.writes(use) ? written : read).add(variable);
    return mapOperands({ ...like, variable, subscripts: own.length > 0 ? own : undefined }, bind);
  };
  const bind = (expression: Expression, use: Use): Expression => {
    const access = accessOf.get(expression);
    const array = expression.kind === "reference" ? frame.temporaries.get(expression.variable) : undefined;
    if (array !== undefined) return standIn(wholeView(array), expression as Reference, [], use);
    if (isDefinable(expression) && replaced.has(expression.variable))
      return mapOperands({ ...expression, variable: replaced.get(expression.variable) as Variable }, bind);
    if (access === undefined) return hoisted.get(expression) ?? mapOperands(expression, bind);
    const { reference, subscripts, guard } = access;
    const view = views.get(access);
    if (view !== undefined)
      return standIn(view, reference, reference.subscripts?.filter((_, d) => subscripts[d].kind === "own") ?? [], use);
    const key = keyOf([reference.variable, subscripts, guard]);
    if (!gathers.has(key)) {
      // A pipeline cuts its operands into blocks, which it cannot do with one that is in pieces already.
      const tabled = nest.carried ? undefined : planTabled(block, frame, access);
      gathers.set(key, tabled ? elementOfTemporary(frame, tabled) : planGather(block, frame, access, inspect));
    }
    return bind(gathers.get(key) as Reference, "read");
  };
  const bindBlock = (statements: readonly Statement[]): Statement[] =>
    statements.flatMap((statement) => {
      const access = statement.kind === "assign" ? accessOf.get(statement.target) : undefined;
      if (statement.kind !== "assign" || access === undefined || !isIrregular(access))
        return mapStatement((replaced.get(statement) as Statement | undefined) ?? statement, bind, bindBlock);
      const { notes, scatter } = planScatter(block, frame, access, statement);
      scatters.push(scatter);
      return bindBlock(notes);
    });

  const statements = bindBlock(nest.body);
  const writtenFirst = operands.list.toSorted(
    (a, b) => Number(written.has(b.standIn)) - Number(written.has(a.standIn)),
  );
  return { statements, operands: writtenFirst, written, read, scatters };
}

/** The two views of a nest that only copies one array's elements, each once, to another's. */
function copyIn({ statements, operands }: BoundBody, { controls }: Space): [target: View, source: View] | undefined {
  const [only] = statements;
  const isPermutation = ({ view: { selectors = [], guarded } }: Operand): boolean => {
    const dims = selectors.flatMap((one) =>
      one.kind === "index" && valueOf(one.stride) ? one.dim : one.kind === "index" || one.kind === "triplet" ? NaN : [],
    );
    return !guarded && dims.toSorted().join() === [...controls.keys()].join();
  };
  if (statements.length !== 1 || only.kind !== "assign" || operands.length !== 2 || !operands.every(isPermutation))
    return undefined;
  const isCopy =
    only.value.kind === "reference" &&
    only.value.variable === operands[1].standIn &&
    only.value.type !== "character" &&
    only.target.variable === operands[0].standIn;
  return isCopy ? [operands[0].view, operands[1].view] : undefined;
}

/** `controls` are the space's, in the order of the loops. */
function planSweep(block: Block, nest: Nest, accesses: Accesses, frame: Frame, controls: readonly LoopControl[]): void {
  const { space } = frame;
  const { writes } = block.context.effects.ofBlock(nest.body);
  const isWritten = (variable: Variable): boolean => writes.has(variable);
  const reductions = [...nest.reductions].filter(([variable]) => isWritten(variable));
  const shares = reductions.flatMap(([variable, operator]) =>
    isMapped(variable) ? { variable, ...beginShare(block, frame, variable, operator) } : [],
  );
  const extremes = (nest.extremes ?? [])
    .filter(({ variable }) => isWritten(variable))
    .map((extreme) => ({ extreme, ...beginExtreme(block, frame, controls, extreme) }));
  const replaced = new Map<unknown, Variable | Statement>([
    ...shares.map(({ variable, share }) => [variable, share] as const),
    ...extremes.map(({ extreme, statement }) => [extreme.statement, statement] as const),
  ]);
  const bound = bindBody(block, nest, accesses, frame, replaced);
  const { statements, operands, written, read, scatters } = bound;
  const copy = nest.carried || scatters.length > 0 ? undefined : copyIn(bound, space);
  if (copy !== undefined) return planCopy(block, ...copy);
  for (const { view } of operands) explainSlab(block, view);
  const steps = (body: readonly Statement[] = statements): Step[] =>
    frame.planBody(block.nested({ inSweep: true, operands }), body);
  if (nest.simultaneous) {
    const keepsOld = nest.body[0].kind === "if" || read.has(operands[0].standIn);
    return addAssignment(block, operands, space.controls.length, keepsOld, statements, steps, space);
  }
  // A pipeline that writes an unmapped array runs on one rank, to which even its targets travel.
  const isGathered = operands.slice(0, written.size).some(({ view }) => !isMapped(view.variable));
  if (nest.carried === undefined) listNest(block, frame, operands, written.size);
  else
    operands.forEach(({ view }, n) => {
      listReference(block, view, n < written.size ? "target" : "source");
      if (n >= (isGathered ? 1 : written.size)) listTransfer(block, operands[0].view, view, undefined);
    });
  const combinations = reductions.flatMap(([variable, operator]) =>
    isMapped(variable) ? [] : beginReduction(block, frame, variable, operator),
  );
  const lasts = (nest.lasts ?? []).filter(isWritten);
  const isScalar = ({ bounds }: Variable): boolean => bounds.length === 0;
  const tracked = extremes.flatMap(({ extreme, ordinal }) => [extreme.variable, ...extreme.companions, ordinal]);
  const accumulators = [...reductions.map(([variable]) => variable), ...lasts, ...tracked].filter(isScalar);
  const privates = [...nest.privates].filter((variable) => isWritten(variable) && !accumulators.includes(variable));
  const left = [...lasts, ...(nest.times ?? []).filter(isWritten)];
  const movable = reductions.length + extremes.length + left.length === 0;
  const common = { nest: nestValue(frame), written: written.size };
  block.add({
    kind: "sweep",
    form: nest.carried
      ? {
          kind: "pipeline",
          ...common,
          carried: [...space.controls.keys()].filter((dim) => nest.carried?.includes(space.controls[dim].variable)),
        }
      : { kind: "independent", ...common, inOrder: lasts.length > 0, movable },
    operands: nest.carried
      ? operands
      : withEmbedded(block, homeOf(block, frame), space.controls.length, operands, written.size),
    space,
    size: sizeOf({ shape: space.controls.map(lengthOf) }),
    body: sweepBody(block, statements, { carried: accumulators, privates, reductions: nest.reductions }, steps),
    privates: privates.filter(isScalar),
    accumulators,
  });
  block.add(...scatters, ...combinations, ...shares.map(({ combine }) => combine));
  for (const { finish } of extremes) finish();
  if (left.length > 0)
    block.add(...broadcasts(block.let("lastRank", "int32", invoke("lastRank", nestValue(frame))), left));
}
