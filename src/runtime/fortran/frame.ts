// The arrays of one call of a procedure, and the remapping of its arguments.
import { startOf } from "../../mapping/boxes.ts";
import { type Box, boxOf, inheritedFrom } from "../../mapping/directives.ts";
import { product } from "../../mapping/integers.ts";
import { localSize, localStrides, replicated, sameLayout } from "../../mapping/layout.ts";
import { addressPart, FIXED, layoutOf, restrict, sameElements } from "../../mapping/section.ts";
import type { Loan } from "./allocation.ts";
import { HpfArray, type Sequence } from "../arrays/array.ts";
import { type TypeName, type Value } from "../core/elements.ts";
import { RuntimeError } from "../core/errors.ts";
import type { Node } from "../core/node.ts";
import { Part } from "../core/part.ts";
import type { Mapping } from "../arrays/template.ts";
import { type Argument, Tenure } from "./tenure.ts";
import { transfer } from "../transfer/transfer.ts";
import { View } from "../core/view.ts";

const MAX_RANK = 8;

/** A scalar that a procedure may change. */
export interface Ref<T> {
  value: T;
}

/** What an array dummy is given. */
export type Actual<K extends TypeName> = View<K> | Sequence<K>;

/** A procedure that is passed as an argument, and the same as its caller sees it. */
export type AnyProcedure = (...parameters: never[]) => unknown;
export type Callable<Result> = (...parameters: unknown[]) => Result;

export interface Passing {
  /** With no upper bound where the extent is assumed. */
  readonly bounds: readonly (readonly [lower: number, upper?: number])[];
  readonly assumedShape?: boolean;
  readonly mapping?: Mapping | "inherit";
  /** The half of a distribution that is the argument's. */
  readonly inherits?: "formats" | "onto";
  /** Whether the procedure needs the argument's values, and whether it may change them. */
  readonly reads: boolean;
  readonly changes: boolean;
  /** Whether all that the procedure does with it works on a part that is not dense. */
  readonly strided?: boolean;
}

export interface Borrowing extends Omit<Passing, "bounds" | "assumedShape"> {
  /** Whether the dummy starts allocated as its argument is. INTENT(OUT) does not. */
  readonly keeps: boolean;
}

/** The address at which an unmapped section starts, if its elements follow one another in memory. */
function contiguousStart({ part, section }: View): number | undefined {
  if (!part.everywhere) return undefined;
  const strides = localStrides(section.layout, part.node.rank);
  let [start, expected] = [addressPart(section, strides, FIXED, 0), 1];
  for (const [dim, extent] of section.shape.entries()) {
    const first = addressPart(section, strides, dim, 0);
    if (extent > 1 && addressPart(section, strides, dim, 1) - first !== expected) return undefined;
    start += first;
    expected *= extent;
  }
  return start;
}

/** A slice such as `a(:, :, k)`, where the last dimensions are not distributed, is consecutive in each rank's memory. */
function sliceOf<K extends TypeName>({ part, section }: View<K>, layout: Part["layout"]): Part<K> | undefined {
  const { axes, padded } = section.layout;
  const rank = section.shape.length;
  const isSlice = section.subscripts.every(({ first, step, dim }, d) =>
    d < rank
      ? dim === d && first === 0 && step === 1 && section.shape[d] === axes[d].extent
      : dim === FIXED && axes[d].procs === 1,
  );
  const own = { ...section.layout, axes: axes.slice(0, rank) };
  if (!isSlice || padded || section.shape.includes(0) || !sameLayout(own, layout)) return undefined;
  const key = section.subscripts.reduceRight((sum, { first }, d) => (d < rank ? sum : sum * axes[d].extent + first), 0);
  return part.sliced(layout, key * MAX_RANK + rank, (holder) =>
    addressPart(section, localStrides(section.layout, holder), FIXED, 0),
  );
}

/** Any other box, such as `a(2:n, 2:n)`, is an array with longer columns. */
function boxIn<K extends TypeName>({ part, section }: View<K>, layout: Part["layout"]): Part<K> | undefined {
  const padded = part.node.layouts.over(section, layout);
  const key = section.subscripts.reduceRight((sum, { first }, d) => sum * section.layout.axes[d].extent + first, 0);
  return padded && part.sliced(padded, key * MAX_RANK, (holder) => startOf(section, holder));
}

/** The smallest box of a view that holds `count` elements in order from the `skip`-th, and where they start in it. */
function covering<K extends TypeName>(view: View<K>, skip: number, count: number): Sequence<K> {
  const [from, shape] = [view.shape.map(() => 0), view.shape.slice()];
  for (let dim = shape.length - 1; dim >= 0 && count > 0; dim--) {
    const slice = product(shape.slice(0, dim));
    from[dim] = Math.floor(skip / slice);
    shape[dim] = Math.floor((skip + count - 1) / slice) - from[dim] + 1;
    skip -= from[dim] * slice;
    if (shape[dim] > 1) break;
  }
  return { view: view.with(restrict(view.section, { from, shape })), skip };
}

export class Frame {
  readonly #node: Node;
  readonly #line: number;
  /** What ends when the procedure returns, the last first. */
  readonly #ends: { end(): void }[] = [];

  constructor(node: Node) {
    this.#node = node;
    this.#line = node.line;
  }

  /** A local array, which goes when the procedure returns. */
  own<K extends TypeName>(array: HpfArray<K>): HpfArray<K> {
    this.#ends.push(new Tenure(array));
    return array;
  }

  /**
   * Collective, unless neither side is mapped. An array dummy, which shares its argument's memory if their layouts
   * agree, and is otherwise a copy in its own layout. An absent argument leaves it unallocated.
   */
  dummy<K extends TypeName>(name: string, type: K, actual: Actual<K> | undefined, passing: Passing): HpfArray<K> {
    const array = new HpfArray(this.#node, name, type);
    if (actual === undefined) return array;
    const sequence = actual instanceof View ? { view: actual, skip: 0 } : actual;
    const { view: given, skip } =
      array.type === sequence.view.part.type || passing.assumedShape
        ? sequence
        : { view: this.#recut(sequence, array, passing.changes), skip: 0 };
    const box = this.#boxOf(name, given, skip, passing);
    const conforms =
      skip === 0 &&
      box.shape.length === given.shape.length &&
      box.shape.every((extent, d) => extent === given.shape[d]);
    const view = conforms ? given : this.#inSequence(given, skip, box.shape, passing.changes);

    this.#ends.push(new Tenure(array, this.#bind(array, box, view, passing)));
    return array;
  }

  /** Makes a declaration. Its array can be declared again by `renew`, if that was all that it made. */
  watch<K extends TypeName>(declare: () => HpfArray<K>): [HpfArray<K>, Tenure<K> | undefined] {
    const before = this.#ends.length;
    const array = declare();
    const [made, ...more] = this.#ends.slice(before);
    return [array, made instanceof Tenure && more.length === 0 ? made : undefined];
  }

  /** Collective, as the declaration was. False if it must be made anew. */
  renew(tenure: Tenure): boolean {
    return tenure.renew() && this.#ends.push(tenure) > 0;
  }

  /** Collective, unless neither side is mapped. An ALLOCATABLE dummy. Its caller takes back what it becomes. */
  allocatable<K extends TypeName>(name: string, type: K, loan: Loan<K> | undefined, passing: Borrowing): HpfArray<K> {
    const array = new HpfArray(this.#node, name, type);
    array.absent = loan === undefined || loan.array.absent;
    if (loan === undefined || array.absent) return array;
    const lent = loan.array;
    const alias = lent.allocated && passing.keeps ? this.#bind(array, lent, lent.whole(), passing).alias : undefined;
    if (!passing.changes) return this.own(array);
    this.#atEnd(() => {
      if (!array.allocated || array.part !== alias) return void (loan.replacement = array);
      lent.part.changed();
      array.deallocate();
    });
    return array;
  }

  /** Collective if the procedure has mapped arrays. Hands changed copies back, and frees the rest. */
  leave(): void {
    this.#node.resume(this.#line);
    const ends = this.#ends;
    for (let n = ends.length - 1; n >= 0; n--) ends[n].end();
  }

  #atEnd(end: () => void): void {
    this.#ends.push({ end });
  }

  /** Gives a dummy the elements of a view. */
  #bind<K extends TypeName>(
    array: HpfArray<K>,
    box: Box,
    view: View<K>,
    passing: Omit<Passing, "bounds">,
  ): Argument<K> {
    if (array.type !== view.part.type) {
      this.#node.resume(this.#line);
      throw new RuntimeError(
        `the strings that are passed for '${array.name}' have another length`,
        "declare it CHARACTER*(*)",
      );
    }
    // Between unmapped arrays the way in costs little, and keeps what an INTENT(OUT) dummy leaves undefined.
    const reads = passing.reads || (passing.changes && passing.mapping === undefined && view.part.everywhere);
    let alias: Part<K> | undefined;
    let mapping = passing.mapping === "inherit" ? { layout: this.#node.layouts.beside(view.section) } : passing.mapping;
    if (passing.inherits && typeof mapping === "object" && "formats" in mapping)
      mapping = inheritedFrom(layoutOf(view.section), passing.inherits, mapping);
    array.adopt(
      box,
      mapping,
      (layout) =>
        (alias = this.#alias(view, layout, passing)) ??
        Part.allocate(this.#node, array.type, layout, { overwritten: reads }),
      true,
    );
    if (alias !== undefined) array.borrow();
    if (alias === undefined && reads) transfer(array.whole(), view);
    return { view, alias, reads, changes: passing.changes };
  }

  /** Strings that are passed for an array of another length: the same characters, cut at other places. */
  #recut<K extends TypeName>({ view, skip }: Sequence<K>, { type, data }: HpfArray<K>, changes: boolean): View<K> {
    const node = this.#node;
    const old = new View(Part.allocate(node, view.part.type, replicated(view.shape, node.size)));
    transfer(old, view);
    const textOf = ({ type: own, data: strings, layout }: Part<K>, from: number): string =>
      Array.from({ length: localSize(layout, node.rank) - from }, (_, n) => own.load(strings, from + n) as string).join(
        "",
      );
    const fill = ({ type: own, data: strings }: Part<K>, from: number, text: string): void => {
      const { length } = own.load(strings, 0) as string;
      for (let n = 0; n * length < text.length; n++)
        own.store(strings, from + n, text.slice(n * length, (n + 1) * length) as Value<K>);
    };
    const text = textOf(old.part, skip);
    const { length } = type.load(data, 0) as string;
    const count = length && Math.floor(text.length / length);
    const cut = Part.allocate(node, type, replicated([count], node.size));
    fill(cut, 0, text.slice(0, count * length));
    this.#atEnd(() => {
      if (changes) {
        fill(old.part, skip, textOf(cut, 0) + text.slice(count * length));
        transfer(view, old);
      }
      for (const part of [old.part, cut]) part.free();
    });
    return new View(cut);
  }

  #boxOf(name: string, { shape }: View, skip: number, { bounds, assumedShape, mapping }: Passing): Box {
    if (assumedShape) return { lower: bounds.map(([lower]) => lower), shape };
    const box = boxOf(bounds.map((range) => [range[0], range[1] ?? range[0]]));
    const available = product(shape) - skip;
    const assumedSize = bounds[bounds.length - 1].length === 1;
    if (!assumedSize && product(box.shape) <= available) return box;
    if (!assumedSize && mapping !== undefined) {
      this.#node.resume(this.#line);
      throw new RuntimeError(
        `'${name}' has ${product(box.shape)} elements, but its argument only ${available}`,
        "pass a larger array",
      );
    }
    // Old programs declare more than they pass, and keep to what is there.
    return {
      lower: box.lower,
      shape: box.shape.with(-1, Math.ceil(available / Math.max(1, product(box.shape.slice(0, -1))))),
    };
  }

  #alias<K extends TypeName>(
    view: View<K>,
    layout: Part["layout"],
    { strided }: Pick<Passing, "strided">,
  ): Part<K> | undefined {
    const { part, section } = view;
    if ((section === part.whole || sameElements(section, part.whole)) && sameLayout(part.layout, layout)) return part;
    if (!part.everywhere) return sliceOf(view, layout) ?? (strided ? boxIn(view, layout) : undefined);
    const start =
      sameLayout(layout, replicated(view.shape, this.#node.size)) && !view.shape.includes(0)
        ? contiguousStart(view)
        : undefined;
    return start === undefined ? undefined : this.#over(part, start, view.shape);
  }

  #over<K extends TypeName>(part: Part<K>, start: number, shape: readonly number[]): Part<K> {
    return part.sliced(this.#node.layouts.distributed(shape).layout, start, () => start);
  }

  /** Sequence association: the argument's elements in order, read as another shape. That needs them on every rank. */
  #inSequence<K extends TypeName>(given: View<K>, skip: number, shape: readonly number[], changes: boolean): View<K> {
    const node = this.#node;
    const start = given.shape.includes(0) ? undefined : contiguousStart(given);
    if (start !== undefined) return new View(this.#over(given.part, start + skip, shape));
    const { view, skip: offset } = covering(given, skip, Math.min(product(shape), product(given.shape) - skip));
    const copy = new View(
      Part.allocate(node, view.part.type, replicated(view.shape, node.size), { overwritten: true }),
    );
    transfer(copy, view);
    this.#atEnd(() => {
      if (changes) transfer(view, copy);
      copy.part.free();
    });
    return new View(this.#over(copy.part, offset, shape));
  }
}

export function enter(node: Node): Frame {
  return new Frame(node);
}

/** An extent of the argument for an assumed-shape dummy. `dim` counts from 1. */
export function extentOf(actual: Actual<TypeName> | undefined, dim: number): number {
  return actual instanceof View ? actual.shape[dim - 1] : 0;
}
