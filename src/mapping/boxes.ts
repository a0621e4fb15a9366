// Sections that are a box in each rank's memory, and so can be read as arrays of their own with longer columns.
import { coordinateOf, localExtent, ownedBelow } from "./axis.ts";
import { type Layout, localStrides, type Padded, sameLayout } from "./layout.ts";
import { FIXED, isEmpty, layoutOf, type Section } from "./section.ts";

/** The array dimension that each of a section's runs along, if it takes consecutive indices and keeps their order. */
function dimensionsOf({ layout, shape, subscripts }: Section): number[] | undefined {
  const dims: number[] = [];
  for (const [d, { step, dim }] of subscripts.entries())
    if (dim !== FIXED) {
      if (dim !== dims.length || step !== 1) return undefined;
      dims.push(d);
    }
    // The strides of dimensions that are not distributed must be the same on every rank.
    else if (dims.length < shape.length && layout.axes[d].procs > 1) return undefined;
  return dims.length === shape.length && dims[0] === 0 ? dims : undefined;
}

/** `layout`, padded so that it finds a section's elements where they lie. Undefined if it cannot. */
export function paddedOver(section: Section, layout: Layout, ranks: number): Layout | undefined {
  const dims = isEmpty(section) ? undefined : dimensionsOf(section);
  if (dims === undefined || !sameLayout(layoutOf(section), layout)) return undefined;
  const padded = Array.from({ length: ranks }, (_, rank): Padded => {
    const strides = localStrides(section.layout, rank);
    const extents = layout.axes.map((axis, n) =>
      n + 1 < dims.length
        ? strides[dims[n]] && strides[dims[n + 1]] / strides[dims[n]]
        : localExtent(axis, coordinateOf(axis, rank)),
    );
    return { extents, offset: 0 };
  });
  return { ...layout, padded };
}

/** The address at which such a section starts on a rank. */
export function startOf({ layout, subscripts }: Section, rank: number): number {
  const strides = localStrides(layout, rank);
  return layout.axes.reduce(
    (start, axis, d) => start + strides[d] * ownedBelow(axis, coordinateOf(axis, rank), subscripts[d].first),
    0,
  );
}
