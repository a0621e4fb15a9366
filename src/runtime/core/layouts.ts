// Lets arrays that are declared alike share one layout, so that comparing layouts and asking about them is quick.
import { paddedOver } from "../../mapping/boxes.ts";
import {
  align,
  type AlignSubscript,
  type Box,
  distribute,
  follow,
  type Format,
  type GridDimension,
  identity,
} from "../../mapping/directives.ts";
import { isEverywhere, largestPart, type Layout, localSize, replicated } from "../../mapping/layout.ts";
import { layoutOf, type Section, whole } from "../../mapping/section.ts";
import { identityOf, PlanCache } from "./plan-cache.ts";

const KEPT_LAYOUTS = 256;

/** What a rank often asks about a layout. */
export interface LayoutFacts {
  readonly everywhere: boolean;
  readonly localSize: number;
  readonly largestPart: number;
  readonly whole: Section;
}

/** Where an array or a template lies, and its alignment with its template. */
export interface Distributed {
  readonly layout: Layout;
  readonly alignment: Layout;
}

interface Target {
  readonly lower: readonly number[];
  readonly alignment: Layout;
}

// Each of these adds a number for the form, and then as many as that form has.

function describeFormat(details: number[], format: Format): void {
  if (format === "*") details.push(0);
  else if (format.kind === "gen_block") details.push(1, format.sizes.length, ...format.sizes);
  // A map is too long to keep, so it is known by its identity.
  else if (format.kind === "indirect") details.push(2, identityOf(format));
  else if (format.size === undefined) details.push(format.kind === "block" ? 3 : 4);
  else details.push(format.kind === "block" ? 5 : 6, format.size);
}

function describeGrid(details: number[], dimension: GridDimension): void {
  if (typeof dimension === "number") return void details.push(7, dimension);
  const { extent, at } = dimension;
  if (typeof at === "number") details.push(8, extent, at);
  else details.push(9, extent, at[0], at[1], at[2] ?? 1);
}

function describeSubscript(details: number[], lower: number, subscript: AlignSubscript): void {
  if (subscript === "*") details.push(0);
  else if (typeof subscript === "number") details.push(1, lower, subscript);
  else if ("stride" in subscript)
    details.push(subscript.loose ? 2 : 3, lower, subscript.dim, subscript.stride, subscript.offset);
  else details.push(4, lower, subscript.dim, subscript.triplet[0], subscript.triplet[1], subscript.triplet[2] ?? 1);
}

/** Most alignments are, and then the array can share its template's layout. */
function isOneToOne({ axes, spreads }: Layout, template: Layout): boolean {
  return (
    spreads.length === 0 &&
    axes.length === template.axes.length &&
    axes.every(
      (axis, d) =>
        axis.templateDim === d && axis.stride === 1 && axis.offset === 0 && axis.extent === template.axes[d].extent,
    )
  );
}

export class Layouts {
  readonly #rank: number;
  readonly #size: number;
  readonly #declared = new PlanCache<Distributed>(false, KEPT_LAYOUTS);
  readonly #aligned = new PlanCache<Distributed>(false, KEPT_LAYOUTS);
  readonly #beside = new PlanCache<Layout>(true);
  readonly #over = new PlanCache<Layout | undefined>(true);
  readonly #facts = new WeakMap<Layout, LayoutFacts>();

  constructor({ rank, size }: { readonly rank: number; readonly size: number }) {
    this.#rank = rank;
    this.#size = size;
  }

  /** Without formats, it is whole on every rank. */
  distributed(shape: readonly number[], formats?: readonly Format[], onto?: readonly GridDimension[]): Distributed {
    const details = [shape.length];
    for (let d = 0; d < shape.length; d++) details.push(shape[d]);
    if (formats) for (let d = 0; d < formats.length; d++) describeFormat(details, formats[d]);
    if (onto) for (const dimension of onto) describeGrid(details, dimension);
    return this.#declared.get([], details, () => ({
      layout: this.keep(formats ? distribute(shape, formats, onto, this.#size) : replicated(shape, this.#size)),
      alignment: identity(shape),
    }));
  }

  /** An array's place in a template that has the layout `template`. */
  aligned(box: Box, target: Target, template: Layout, at: readonly AlignSubscript[]): Distributed {
    const details = [identityOf(target.alignment), identityOf(template), box.shape.length];
    for (let d = 0; d < box.shape.length; d++) details.push(box.lower[d], box.shape[d]);
    for (let d = 0; d < at.length; d++) describeSubscript(details, target.lower[d], at[d]);
    return this.#aligned.get([], details, () => {
      const alignment = align(box, { lower: target.lower, layout: target.alignment }, at);
      return { alignment, layout: isOneToOne(alignment, template) ? template : this.keep(follow(alignment, template)) };
    });
  }

  /** For an array of a section's shape, whose elements lie with the section's. */
  beside(section: Section): Layout {
    return this.#beside.get([section], [], () => this.keep(layoutOf(section)));
  }

  /** `layout`, padded to lie over a section, if it can. */
  over(section: Section, layout: Layout): Layout | undefined {
    return this.#over.get([section], [identityOf(layout)], () => {
      const padded = paddedOver(section, layout, this.#size);
      return padded && this.keep(padded);
    });
  }

  /** Notes that a layout will be used again and again. */
  keep(layout: Layout): Layout {
    if (!this.#facts.has(layout)) this.#facts.set(layout, this.factsOf(layout));
    return layout;
  }

  factsOf(layout: Layout): LayoutFacts {
    return (
      this.#facts.get(layout) ?? {
        everywhere: isEverywhere(layout, this.#size),
        localSize: localSize(layout, this.#rank),
        largestPart: largestPart(layout),
        whole: whole(layout),
      }
    );
  }
}
