// Array assignments and INDEPENDENT loops.
import { homeFor } from "../../mapping/home.ts";
import { mayOverlap, outOfBounds, sameElements, type Section } from "../../mapping/section.ts";
import { stagingOf } from "../../mapping/staging.ts";
import type { Data, TypeName, Value } from "../core/elements.ts";
import { fillStrip, isZero } from "../core/fill.ts";
import type { Node } from "../core/node.ts";
import { type Space, View } from "../core/view.ts";
import type { EmbeddedMessages } from "../transfer/plan.ts";
import { type Need, needFor, staged, withScratch } from "../transfer/staging.ts";
import { Transfer, transferAll } from "../transfer/transfer.ts";
import type { Cursor } from "./cursor.ts";
import type { Launch } from "./kernel.ts";
import { everywhere, type Sweep } from "./plan.ts";
import type { Body } from "./strips.ts";
import { type Cursors, noteUpdates, type Operand, type Prepared, PreparedSweep } from "./sweep.ts";

/** Whether writing `target` could change an element of `operand` before it is read. */
function clobbers(target: View, operand: Operand): boolean {
  if (!(operand instanceof View)) return false;
  if (operand.pieces !== undefined || operand.part !== target.part) return operand.part.aliases(target.part);
  return (
    (operand.shifts !== undefined || !sameElements(target.section, operand.section)) &&
    mayOverlap(target.section, operand.section)
  );
}

/** Whether many iterations read each element of an operand, as of a pivot's row. Then it is cheaper to save than the target. */
function isShared({ section, shifts, pieces }: View, dims: number): boolean {
  const { shape, subscripts } = section;
  const repeats = shape.some((extent, dim) => extent > 2 && subscripts.every((subscript) => subscript.dim !== dim));
  return repeats && shape.length === dims && !shifts && !pieces && outOfBounds(section) === undefined;
}

/** Room for a target's new values, until the old ones have been read. */
function holding({ part: { node, type } }: View, like: Section): Need[] {
  return [{ type, layout: node.layouts.beside(like), usage: { overwritten: true } }];
}

/** target = source, where the two may overlap. */
export function copying<K extends TypeName>(
  target: View<K>,
  source: View<K>,
  embedded?: EmbeddedMessages,
): Prepared<void> {
  if (!clobbers(target, source) || target.shape.includes(0)) return new Transfer(target, source, embedded);
  const run: Prepared<void>["run"] = withScratch(target.part.node, holding(target, target.section), ([part]) => {
    const [there, back] = [new Transfer(new View(part), source), new Transfer(target, new View(part))];
    return () => (there.run(), back.run());
  });
  return { run };
}

/** Collective. */
export function copy<K extends TypeName>(target: View<K>, source: View<K>, embedded?: EmbeddedMessages): void {
  copying(target, source, embedded).run();
}

/** Gives each element of a target one value. */
export function filling<K extends TypeName>(target: View<K>): Prepared<Value<K>> {
  const { part, section, embedded } = target;
  const { node, type, data } = part;
  const loop = { home: section, dims: section.shape.length, operands: [target], written: 1, order: "any" } as const;
  const isAll = section === part.whole && embedded === undefined && part.layout.padded === undefined;
  const strips = isAll ? undefined : new PreparedSweep(node, loop);
  const fillOne = (own: Data<K>, at: number, step: number, count: number, value: Value<K>): void => {
    fillStrip(type, own, at, step, count, value);
    if (node.recorder === undefined) return;
    if (step === 1 && isZero(value)) node.recorder.clear(own.subarray(at * type.width), count * type.bytes);
    else node.recorder.act(() => fillStrip(type, own, at, step, count, value));
  };
  return {
    run(value) {
      if (strips)
        return strips.run((count: number, { data: own, at, step }: Cursor<K>) => fillOne(own, at, step, count, value));
      fillOne(data, 0, 1, data.length / type.width, value);
      part.changed();
      if (!section.shape.includes(0)) noteUpdates(node, loop, data.length / type.width);
    },
  };
}

/** Collective. */
export function fill<K extends TypeName>(target: View<K>, value: Value<K>): void {
  filling(target).run(value);
}

/** The tables of a module of release 0.1.0. Ranks work them out anew. */
export interface EmbeddedTables {
  readonly ranks: number;
  readonly tables?: unknown;
  readonly transfers?: unknown;
}

/** What modules of release 0.1.0 pass besides their bodies, and nothing reads. */
interface ReleasedOptions {
  readonly formula?: unknown;
  readonly embedded?: EmbeddedTables;
}

export interface AssignOptions extends ReleasedOptions {
  /** The body leaves some elements of the target as they are, or reads them. */
  readonly masked?: boolean;
  /** The kernel counts the elements that it assigns. */
  readonly counts?: boolean;
}

/**
 * An array assignment or a FORALL: the holders of each element of `target` compute it. As Fortran demands, the body sees
 * the operands as they were before the statement.
 */
export function assignment(
  target: View,
  operands: readonly Operand[],
  { masked = false, counts = false }: AssignOptions = {},
): Prepared<Launch | Body> {
  const { node } = target.part;
  const dims = target.shape.length;
  const inBounds = !masked || outOfBounds(target.section) === undefined;
  const home = inBounds
    ? target.section
    : target.part.everywhere
      ? everywhere(node, target.shape)
      : homeFor(undefined, target.shape, node.size);
  /** The loop, between transfers. */
  const into = (result: View, from: readonly Operand[], before: readonly Transfer[] = [], after?: Transfer) => {
    const sweep: Sweep = { home, dims, operands: [result, ...from], written: 1, order: "any", movable: !counts };
    const loop = new PreparedSweep(node, sweep, counts);
    return (body: Launch | Body): void => {
      if (before.length > 0) transferAll(node, before);
      loop.run(body, counts ? 0 : undefined);
      after?.run();
    };
  };
  // A target that is out of bounds is staged by the sweep.
  const clobbered =
    inBounds && !target.shape.includes(0) ? operands.filter((one): one is View => clobbers(target, one)) : [];
  if (clobbered.length === 0) return { run: into(target, operands) };

  if (clobbered.every((operand) => isShared(operand, dims))) {
    const stagings = clobbered.map(({ section }) => stagingOf(home, dims, section));
    const needs = stagings.map((staging, n) => needFor(staging, clobbered[n], false));
    const run = withScratch(node, needs, (parts) => {
      const copies = parts.map((part, n) => staged(part, stagings[n], clobbered[n], false));
      const saved = operands.map((operand) => copies[clobbered.indexOf(operand as View)]?.view ?? operand);
      return into(
        target,
        saved,
        copies.flatMap(({ inward }) => inward ?? []),
      );
    });
    return { run };
  }
  if (masked) {
    const staging = stagingOf(home, dims, target.section);
    const run = withScratch(node, [needFor(staging, target, true)], ([part]) => {
      const { view, inward, outward } = staged(part, staging, target, true);
      return into(view, operands, inward && [inward], outward);
    });
    return { run };
  }
  const run = withScratch(node, holding(target, home), ([part]) =>
    into(new View(part), operands, [], new Transfer(target, new View(part))),
  );
  return { run };
}

/** Collective. */
export function assign<K extends TypeName, const Operands extends readonly Operand[]>(
  target: View<K>,
  operands: Operands,
  body: Launch | ((count: number, target: Cursor<K>, ...cursors: Cursors<Operands>) => void),
  options?: AssignOptions,
): void {
  assignment(target, operands, options).run(body as never);
}

/** The iterations of a parallel loop nest, and the reference whose holders run them. */
export interface Nest {
  readonly node: Node;
  readonly space: Space;
  readonly home?: View | undefined;
}

export function homeOf({ node, space, home }: Nest): Section {
  return space.home ?? homeFor(home?.section, space.shape, node.size);
}

export interface LoopOptions extends ReleasedOptions {
  /** Each rank runs its iterations in order, so that the last leaves its values. */
  readonly inOrder?: boolean;
  /** The iterations leave nothing behind but in the written operands, so any rank may run them. */
  readonly movable?: boolean;
}

/** A loop nest whose sections are settled. It hands back what its kernel carries. */
export interface PreparedNest {
  /** Collective. `space` has the iterations that it was prepared for. */
  run<Results>(body: Launch<Results>, space?: Space): Results;
}

/** INDEPENDENT loops. The first `written` operands are those that the body may write. */
export function independentLoop(
  nest: Nest,
  operands: readonly Operand[],
  written: number,
  { inOrder = false, movable }: LoopOptions = {},
): PreparedNest {
  const dims = nest.space.shape.length;
  const loop = new PreparedSweep(nest.node, {
    home: homeOf(nest),
    dims,
    operands,
    written,
    order: inOrder ? "strict" : "any",
    movable,
  });
  return { run: (body) => (loop.run(body), body.results) };
}

/** Collective. */
export function independent<const Operands extends readonly Operand[], Results = void>(
  nest: Nest,
  operands: Operands,
  written: number,
  body: Launch<Results> | ((count: number, ...cursors: Cursors<Operands>) => void),
  options?: LoopOptions,
): Results {
  return independentLoop(nest, operands, written, options).run(body as Launch<Results>);
}
