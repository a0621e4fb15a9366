import type { Diagnostic } from "../../grammar/source.ts";
import type { Written } from "../../grammar/syntax.ts";
import { integer } from "../semantics/build.ts";
import { attempt } from "../semantics/errors.ts";
import type { CommonBlock, Procedure, Program, Statement, Template, Variable } from "../semantics/program.ts";
import { allStatements } from "../semantics/traverse.ts";
import { Block, type Context } from "./block.ts";
import { boxedScalars } from "./boxes.ts";
import { type Declaring, planDeclaration } from "./declarations.ts";
import { Effects } from "./effects.ts";
import { Flow } from "./flow.ts";
import { indexBy } from "./keys.ts";
import { Layouts, UNSETTLED } from "./layouts.ts";
import { Locality } from "./locality.ts";
import type { Listing, Plan, PlannedProcedure, Step } from "./plan.ts";
import { alignmentFamilies, isSuperseded } from "./remappings.ts";
import { planBlock } from "./statements.ts";
import { markStrided } from "./strides.ts";
import { arrayPlanning } from "./transforms.ts";
import { unusedLocals } from "./unused.ts";
import { invoke, method, NODE } from "./values.ts";

type Entity = Variable | Template;

/** Typed program → plan. Of a program that is not `sound`, it only checks the declared mappings. */
export function analyse(program: Program, sound: boolean): { plan?: Plan; diagnostics: Diagnostic[] } {
  const diagnostics: Diagnostic[] = [];
  const layouts = new Layouts(program, diagnostics);
  if (!sound) return { diagnostics };
  const effects = new Effects(program);
  const remaps = program.procedures.map(({ body }) =>
    allStatements(body).filter((statement) => statement.kind === "remap"),
  );
  const families = alignmentFamilies(program.entities, remaps.flat());
  const locality = new Locality(program, effects);
  const listings = new Map<Written, Listing>();
  const superseded = new Set<Statement>();
  const shared = {
    ranks: program.ranks.default,
    lenient: program.lenient,
    arrays: arrayPlanning,
    effects,
    locality,
    diagnostics,
    families,
    superseded,
    listings,
    layouts,
    boxed: boxedScalars(program, effects, locality.aliased),
    temporaries: new Map(),
  };
  const owned = indexBy(program.entities, ({ owner }) => [owner]);
  const unused = unusedLocals(program);
  const names = new Map([...program.arrays].map(([name, variable]) => [variable, name]));
  const nameOf = (variable: Variable): string => names.get(variable) ?? variable.name;

  const procedures = program.procedures.flatMap((procedure, n) => {
    const flow = new Flow(procedure, effects);
    const entities = owned.get(procedure) ?? [];
    const needed = entities.filter((entity) => !unused.has(entity));
    for (const remap of remaps[n])
      if (isSuperseded(flow, effects, remap, families.get(remap.entity) ?? new Set())) superseded.add(remap);
    layouts.analyse(flow, effects, entities, superseded);
    return attempt(diagnostics, procedure.source.span, () => planProcedure({ ...shared, flow }, needed, nameOf)) ?? [];
  });
  const [first] = program.procedures as readonly (Procedure | undefined)[];
  const context = first && { ...shared, listings: new Map(), flow: new Flow({ ...first, body: [] }, effects) };
  const globals =
    context &&
    attempt(diagnostics, first.source.span, () =>
      planGlobals(context, owned.get(undefined) ?? [], program.initializers, nameOf),
    );
  const files = [...new Set([...listings.keys()].map(({ span }) => span.file))];
  const inOrder = [...listings.values()].sort(
    ({ source: { span: a } }, { source: { span: b } }) =>
      files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column,
  );
  return {
    plan: {
      program,
      effects,
      locality,
      globals: globals ?? [],
      procedures: markStrided(procedures),
      boxed: shared.boxed,
      listings: inOrder,
    },
    diagnostics,
  };
}

function startBlock(context: Context): Block {
  return new Block(context, {
    source: context.flow.procedure.source,
    state: UNSETTLED,
    repeated: false,
    inSweep: false,
  });
}

function declare(block: Block, entity: Entity, unit: Declaring): void {
  const { span } = entity.mapping ?? entity;
  const steps = block.plan((inner) => planDeclaration(inner, entity, unit));
  block.add(...(entity.bounds.length > 0 ? [{ kind: "line", span } as const] : []), ...steps);
}

function planProcedure(context: Context, entities: readonly Entity[], nameOf: Declaring["nameOf"]): PlannedProcedure {
  const { procedure } = context.flow;
  const block = startBlock({ ...context, listings: new Map() });
  const entry = block.nested();
  let frame: Variable | undefined;
  const unit: Declaring = {
    frame: () => (frame ??= entry.let("frame", "int32", invoke("enter", NODE)).variable),
    actuals: new Map(),
    nameOf,
  };
  for (const entity of entities) declare(block, entity, unit);
  return {
    procedure,
    parameters: procedure.dummies.map((dummy) => unit.actuals.get(dummy as Variable) ?? dummy),
    declarations: [...entry.finish(), ...block.finish()],
    body: planBlock(startBlock(context), procedure.body),
    epilogue: frame ? [method(frame, "leave")] : [],
  };
}

/** Each variable is followed by its initial values, since a later mapping may need them, as GEN_BLOCK does. */
function planGlobals(
  context: Context,
  entities: readonly Entity[],
  initializers: readonly Statement[],
  nameOf: Declaring["nameOf"],
): Step[] {
  const block = startBlock(context);
  const commons = new Map<CommonBlock, Variable>();
  const common = (storage: CommonBlock): Variable => {
    const bytes = integer(storage.bytes, block.place.source.span);
    if (!commons.has(storage))
      commons.set(
        storage,
        block.let(`${storage.name || "blank"}Common`, "int32", invoke("common", NODE, bytes)).variable,
      );
    return commons.get(storage) as Variable;
  };
  const unit: Declaring = { common, actuals: new Map(), nameOf };
  const initial = indexBy(initializers, (statement): Entity[] =>
    statement.kind === "assign" ? [statement.target.variable] : [],
  );
  const isConstant = (entity: Entity): boolean => entity.kind === "variable" && entity.constant !== undefined;
  for (const entity of [...entities.filter(isConstant), ...entities.filter((one) => !isConstant(one))]) {
    declare(block, entity, unit);
    for (const step of planBlock(block.nested({ initial: true }), initial.get(entity) ?? [])) block.add(step);
  }
  return block.finish();
}
