import { type Box, boxOf } from "../../mapping/directives.ts";
import { product } from "../../mapping/integers.ts";
import { type Layout, replicated, sameLayout } from "../../mapping/layout.ts";
import { boundsError, checkBounds, type Section, select, type Selector, type Triplet } from "../../mapping/section.ts";
import { type Data, type ElementType, elementTypes, type TypeName, type Value } from "../core/elements.ts";
import { RuntimeError } from "../core/errors.ts";
import type { Node } from "../core/node.ts";
import { Part } from "../core/part.ts";
import { type Alignee, type Mapping, place, type Placed, type RemapOptions, type Template } from "./template.ts";
import { transfer } from "../transfer/transfer.ts";
import { type Space, View } from "../core/view.ts";

/** An element as an argument: the array's elements in order, from the `skip`-th. */
export interface Sequence<K extends TypeName> {
  readonly view: View<K>;
  readonly skip: number;
}

const NO_BOUNDS: Box = { lower: [], shape: [] };
const NOTHING = new Uint8Array(0);
const nothings = new Map<ElementType, Data>();

function nothingOf<K extends TypeName>(type: ElementType<K>): Data<K> {
  let nothing = nothings.get(type);
  if (nothing === undefined) nothings.set(type, (nothing = type.over(NOTHING)));
  return nothing as Data<K>;
}

/** A Fortran array as one rank sees it. Indices here are Fortran's. */
export class HpfArray<K extends TypeName = TypeName> implements Alignee {
  readonly node: Node;
  readonly name: string;
  readonly type: ElementType<K>;
  lower = NO_BOUNDS.lower;
  shape = NO_BOUNDS.shape;
  /** This rank's elements, dense and in column-major order. */
  data: Data<K>;
  /** Whether a directive maps it. */
  mapped = false;
  /** Whether it is an ALLOCATABLE dummy with no argument. */
  absent = false;
  #part: Part<K> | undefined;
  #ownsPart = false;
  /** The key, and the part that it was made for. A procedure's array often has the same one in its next call. */
  #key: object = NO_BOUNDS;
  #keyed: Part<K> | undefined;
  readonly #nothing: Data<K>;
  #placed: Placed | undefined;
  /** What its views know of it. They may outlast it in a plan, so this never changes. */
  #source: View["source"];
  // The first three dimensions again, in fields that an optimised loop can keep in registers.
  #lower1 = 0;
  #lower2 = 0;
  #lower3 = 0;
  #extent1 = 0;
  #extent2 = 0;
  #extent3 = 0;

  /** An array that is not yet allocated. */
  constructor(node: Node, name: string, type: K) {
    this.node = node;
    this.name = name;
    this.type = elementTypes[type];
    this.data = this.#nothing = nothingOf(this.type);
  }

  get allocated(): boolean {
    return this.#part !== undefined;
  }

  get part(): Part<K> {
    return this.#part ?? this.#unallocated();
  }

  /** It stands for the array's memory, layout and bounds, and so for all its views. */
  get key(): object {
    const part = this.#part;
    if (part === undefined) return NO_BOUNDS;
    if (part !== this.#keyed) this.#key = (this.#keyed = part).keyFor(this.lower);
    return this.#key;
  }

  /** It stands for all that an alignment with the array depends on. Few unmapped arrays need one, so theirs is made late. */
  get placement(): Placed {
    return this.#placed ?? (this.allocated ? this.#place(undefined) : this.#unallocated());
  }

  get template(): Template {
    return this.placement.template;
  }

  get alignment(): Layout {
    return this.placement.alignment;
  }

  /** Collective if there is a mapping. The elements start as zero. */
  allocate(bounds: readonly Triplet[], mapping?: Mapping): this {
    if (this.allocated) throw new RuntimeError(`'${this.name}' is already allocated`, "DEALLOCATE it first");
    return this.adopt(boxOf(bounds), mapping, (layout) => Part.allocate(this.node, this.type, layout), true);
  }

  /** Takes these bounds and this mapping, and the memory that `partFor` finds for them. */
  adopt(box: Box, mapping: Mapping | undefined, partFor: (layout: Layout) => Part<K>, owned: boolean): this {
    this.#setBounds(box);
    this.mapped = mapping !== undefined;
    this.#unplace();
    const layout =
      mapping === undefined ? this.node.layouts.distributed(box.shape).layout : this.#place(mapping).layout;
    this.#setPart(partFor(layout), owned);
    return this;
  }

  /** Says that its memory is another array's, and stays when this one goes. */
  borrow(): void {
    this.#ownsPart = false;
  }

  /** Gives up its memory when its procedure returns, but remembers its bounds and its mapping for the next call. */
  suspend(): void {
    this.#placed?.template.alignees.delete(this);
    this.#setPart(undefined, false);
  }

  resume(part: Part<K>, owned: boolean): void {
    this.#placed?.template.alignees.add(this);
    this.#setPart(part, owned);
  }

  deallocate(): void {
    if (!this.allocated) this.#unallocated();
    this.#unplace();
    this.#setPart(undefined, false);
    this.#setBounds(NO_BOUNDS);
  }

  reallocate(bounds: readonly Triplet[], mapping?: Mapping): void {
    if (this.allocated) this.deallocate();
    this.allocate(bounds, mapping);
  }

  /** Collective. REDISTRIBUTE or REALIGN. */
  remap(mapping: Mapping, options: RemapOptions = {}): void {
    if (!this.allocated) this.#unallocated();
    if (mapping !== "replicated" && "formats" in mapping && this.template.owner === this)
      return this.template.remap(mapping, options);
    this.moveTo(this.#place(mapping).layout, options);
  }

  moveTo(layout: Layout, { messages = [], discard = [] }: RemapOptions): void {
    this.#placed &&= { ...this.#placed };
    if (sameLayout(layout, this.part.layout)) return;
    const kept = !discard.includes(this);
    const moved = Part.allocate(this.node, this.type, layout, { overwritten: kept });
    if (kept) transfer(new View(moved), this.whole(), messages.find(([array]) => array === this)?.[1]);
    this.#setPart(moved, true);
  }

  whole(): View<K> {
    return this.#view(this.part.whole);
  }

  section(...selectors: readonly (number | Triplet)[]): View<K> {
    return this.#checked(selectors, []);
  }

  from(...indices: readonly number[]): Sequence<K> {
    return { view: this.whole(), skip: this.#addressOf(indices) };
  }

  /** The elements that the iterations of a parallel loop refer to. Triplets add dimensions for the body to index. */
  over(space: Space, ...selectors: readonly Selector[]): View<K> {
    return this.#checked(selectors, space.shape);
  }

  /** The same for a reference under a condition, which may leave the array, or find none, where it is not reached. */
  guarded(space: Space, ...selectors: readonly Selector[]): View<K> {
    return this.#unchecked(selectors, space.shape);
  }

  /** The part of a box that lies within the array. */
  clipped(...box: readonly Triplet[]): View<K> {
    const within = box.map(([first, last], d): Triplet => [
      Math.max(first, this.first(d + 1)),
      Math.min(last, this.last(d + 1)),
    ]);
    return this.#unchecked(within, []);
  }

  /** The bounds as they were declared, which LBOUND and UBOUND are not if the dimension is empty. */
  first(dim: number): number {
    return this.lower[dim - 1] ?? 1;
  }

  last(dim: number): number {
    return this.first(dim) + (this.shape[dim - 1] ?? 0) - 1;
  }

  /** LBOUND, UBOUND and SIZE. `dim` counts from 1. */
  lbound(dim: number): number {
    return this.size(dim) === 0 ? 1 : this.lower[dim - 1];
  }

  ubound(dim: number): number {
    return this.lbound(dim) + this.size(dim) - 1;
  }

  size(dim?: number): number {
    if (!this.allocated) this.#unallocated();
    if (dim === undefined) return product(this.shape);
    if (dim < 1 || dim > this.shape.length) throw new RuntimeError(`'${this.name}' has no dimension ${dim}`);
    return this.shape[dim - 1];
  }

  /** The address in `data` of an element of an unmapped array. */
  at(...indices: readonly number[]): number {
    const address = this.#addressOf(indices);
    this.node.recorder?.read(this.data, address * this.type.width, this.type.width);
    return address;
  }

  at1(i: number): number {
    const x = i - this.#lower1;
    return x >= 0 && x < this.#extent1 && this.node.recorder === undefined ? x : this.at(i);
  }

  at2(i: number, j: number): number {
    const x = i - this.#lower1;
    const y = j - this.#lower2;
    const inside = x >= 0 && x < this.#extent1 && y >= 0 && y < this.#extent2;
    return inside && this.node.recorder === undefined ? x + this.#extent1 * y : this.at(i, j);
  }

  at3(i: number, j: number, k: number): number {
    const z = k - this.#lower3;
    const x = i - this.#lower1;
    const y = j - this.#lower2;
    const inside = x >= 0 && x < this.#extent1 && y >= 0 && y < this.#extent2 && z >= 0 && z < this.#extent3;
    return inside && this.node.recorder === undefined ? x + this.#extent1 * (y + this.#extent2 * z) : this.at(i, j, k);
  }

  /** Collective. One element, on every rank. */
  get(...indices: readonly number[]): Value<K> {
    return this.part.get(this.#fromZero(indices));
  }

  /** Collective. */
  set(indices: readonly number[], value: Value<K>): void {
    this.part.set(this.#fromZero(indices), value);
  }

  #addressOf(indices: readonly number[]): number {
    return this.#fromZero(indices).reduceRight((address, index, d) => address * this.shape[d] + index, 0);
  }

  #fromZero(indices: readonly number[]): number[] {
    if (!this.allocated) this.#unallocated();
    const { lower, shape } = this;
    const offsets: number[] = [];
    for (let d = 0; d < indices.length; d++) {
      const offset = (offsets[d] = indices[d] - lower[d]);
      if (!(offset >= 0 && offset < shape[d])) throw boundsError(this.name, d, indices[d], lower[d], shape[d]);
    }
    return offsets;
  }

  #checked(selectors: readonly Selector[], loops: readonly number[]): View<K> {
    const section = select(this.part.layout, this.lower, selectors, loops);
    checkBounds(this.name, this.lower, section);
    return this.#view(section);
  }

  #view(section: Section): View<K> {
    return new View(this.part, section, (this.#source ??= { name: this.name, lower: this.lower, shape: this.shape }));
  }

  #unchecked(selectors: readonly Selector[], loops: readonly number[]): View<K> {
    if (this.#part !== undefined) return this.#view(select(this.#part.layout, this.lower, selectors, loops));
    const part = Part.over(
      this.node,
      this.type,
      replicated(
        selectors.map(() => 0),
        this.node.size,
      ),
      NOTHING,
    );
    const source = { name: this.name, lower: selectors.map(() => 1), shape: [] };
    return new View(part, select(part.layout, source.lower, selectors, loops), source);
  }

  #unplace(): void {
    this.#placed?.template.alignees.delete(this);
    this.#placed = undefined;
  }

  #place(mapping: Mapping | undefined): Placed {
    this.#placed?.template.alignees.delete(this);
    const placed = (this.#placed = place(this, mapping));
    placed.template.alignees.add(this);
    return placed;
  }

  #setBounds({ lower, shape }: Box): void {
    this.lower = lower;
    this.shape = shape;
    this.#source = undefined;
    this.#keyed = undefined;
    this.#lower1 = lower[0] ?? 0;
    this.#lower2 = lower[1] ?? 0;
    this.#lower3 = lower[2] ?? 0;
    this.#extent1 = shape[0] ?? 0;
    this.#extent2 = shape[1] ?? 0;
    this.#extent3 = shape[2] ?? 0;
  }

  #setPart(part: Part<K> | undefined, owned: boolean): void {
    if (this.#ownsPart) this.#part?.free();
    this.#part = part;
    if (part !== undefined && part !== this.#keyed) this.#keyed = undefined;
    this.#ownsPart = owned;
    this.data = part?.data ?? this.#nothing;
  }

  #unallocated(): never {
    throw new RuntimeError(`'${this.name}' is not allocated`, "ALLOCATE it first");
  }
}

/** Declares an array, and allocates it if it has bounds. */
export function array<K extends TypeName>(
  node: Node,
  name: string,
  type: K,
  bounds?: readonly Triplet[],
  mapping?: Mapping,
): HpfArray<K> {
  const declared = new HpfArray(node, name, type);
  return bounds === undefined ? declared : declared.allocate(bounds, mapping);
}
