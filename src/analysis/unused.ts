// Finds the local arrays that nothing names. An INCLUDE file often declares many, and each call would allocate them all.
import {
  type Expression,
  type Mapping,
  mayMove,
  type Program,
  type Template,
  type Variable,
} from "../semantics/program.ts";
import { allStatements, expressionsOfMapping, forEachExpression, someExpression } from "../semantics/traverse.ts";

type Entity = Variable | Template;

/** Whether only its own procedure's statements and declarations can tell that it exists. */
function isPlainLocal(entity: Entity): boolean {
  const { owner, bounds } = entity;
  if (owner === undefined || owner.isMain || bounds.length === 0 || mayMove(entity)) return false;
  return entity.kind === "template" || !(entity.dummy || entity.aliases || entity.target || owner.result === entity);
}

export function unusedLocals({ procedures, entities, initializers }: Program): Set<Entity> {
  const unused = new Set(entities.filter(isPlainLocal));
  const note = (part: Expression): boolean => (
    "variable" in part && part.variable.kind === "variable" && use(part.variable),
    false
  );
  const noteMapping = (mapping: Mapping | undefined): void => {
    if (mapping?.kind === "align") use(mapping.target);
    for (const part of expressionsOfMapping(mapping)) someExpression(part, note);
  };
  const noteDeclaration = (entity: Entity): void => {
    const length = entity.kind === "variable" ? entity.length : undefined;
    for (const part of [length, ...entity.bounds.flatMap(({ lower, upper }) => [lower, upper])])
      if (part) someExpression(part, note);
    noteMapping(entity.mapping);
  };
  function use(entity: Entity): void {
    if (unused.delete(entity)) noteDeclaration(entity);
  }

  for (const entity of entities) if (!isPlainLocal(entity)) noteDeclaration(entity);
  for (const statement of allStatements([...initializers, ...procedures.flatMap(({ body }) => body)])) {
    forEachExpression(statement, note);
    if (statement.kind === "allocate") use(statement.variable);
    if (statement.kind === "remap") {
      use(statement.entity);
      noteMapping(statement.mapping);
    }
    if (statement.kind === "do" && statement.independent?.home) someExpression(statement.independent.home, note);
  }
  return unused;
}
