import { type Axis, collapsed, coordinateOf, isFull, isOccupied, localExtent, occupied, sameOwners } from "./axis.ts";
import { product } from "./integers.ts";

/** Where the elements of an array, or the cells of a template, live. */
export interface Layout {
  /** One for each dimension. */
  readonly axes: readonly Axis[];
  /**
   * The template dimensions that no array dimension follows. Every coordinate that owns an index of such an axis
   * holds a copy: an ALIGN with `*` gives a long one, and a constant subscript one of extent 1.
   */
  readonly spreads: readonly Axis[];
  /** The size of the processor arrangement. Higher ranks hold nothing. */
  readonly ranks: number;
  /** By rank, where parts are not dense: in the library's arrays, and in dummies that are sections in place. */
  readonly padded?: readonly Padded[];
}

/** A part that lies within a larger column-major box, for ghost cells or a leading dimension. */
export interface Padded {
  readonly extents: readonly number[];
  /** The address of the part's first element. */
  readonly offset: number;
}

/** The layout of an unmapped array: whole on every rank. */
export function replicated(shape: readonly number[], ranks: number): Layout {
  return { axes: shape.map(collapsed), spreads: ranks > 1 ? [{ ...collapsed(ranks), procs: ranks }] : [], ranks };
}

export function shapeOf(layout: Layout): number[] {
  return layout.axes.map((axis) => axis.extent);
}

/** Whether a rank is on the grid and among the copies. It may still own no index of some axis. */
export function holdsCopy(layout: Pick<Layout, "spreads" | "ranks">, rank: number): boolean {
  const { spreads } = layout;
  for (let n = 0; n < spreads.length; n++) if (!isOccupied(spreads[n], coordinateOf(spreads[n], rank))) return false;
  return rank < layout.ranks;
}

/** What each copy adds to the rank numbers that the axes give, ascending. */
export function copyOffsets(layout: Pick<Layout, "spreads">): number[] {
  let offsets = [0];
  for (const axis of layout.spreads)
    offsets = occupied(axis).flatMap((coordinate) => offsets.map((offset) => offset + coordinate * axis.rankStride));
  return offsets.sort((a, b) => a - b);
}

/** The copy that a rank reads from: its own if it has one, and otherwise one chosen to spread the load. */
export function nearestCopy(layout: Pick<Layout, "spreads">, rank: number): number {
  let offset = 0;
  for (let n = 0; n < layout.spreads.length; n++) {
    const axis = layout.spreads[n];
    let coordinate = coordinateOf(axis, rank);
    if (!isOccupied(axis, coordinate)) {
      const holders = occupied(axis);
      coordinate = holders[coordinate % holders.length] ?? 0;
    }
    offset += coordinate * axis.rankStride;
  }
  return offset;
}

/** Whether each of `ranks` ranks holds every element. */
export function isEverywhere(layout: Layout, ranks: number): boolean {
  return layout.ranks === ranks && layout.axes.every((axis) => axis.procs === 1) && layout.spreads.every(isFull);
}

/** The extents of a rank's dense, column-major part; all 0 for a rank that holds no copy. */
export function localShape(layout: Layout, rank: number): number[] {
  const holds = holdsCopy(layout, rank);
  return layout.axes.map((axis) => (holds ? localExtent(axis, coordinateOf(axis, rank)) : 0));
}

export function localSize(layout: Layout, rank: number): number {
  return holdsCopy(layout, rank) ? product(layout.padded?.[rank].extents ?? localShape(layout, rank)) : 0;
}

/** What one step along each local dimension adds to a rank's local address. */
export function localStrides(layout: Layout, rank: number): number[] {
  const { axes, padded } = layout;
  const strides = axes.length > 0 ? [1] : [];
  for (let d = 0; d + 1 < axes.length; d++) {
    const axis = axes[d];
    const extent =
      padded?.[rank].extents[d] ?? (axis.procs === 1 ? axis.extent : localExtent(axis, coordinateOf(axis, rank)));
    strides.push(strides[d] * extent);
  }
  return strides;
}

/** The size of the largest part, which every rank can work out alone. */
export function largestPart(layout: Layout): number {
  if (layout.padded) return layout.padded.reduce((most, { extents }) => Math.max(most, product(extents)), 0);
  let size = 1;
  for (const axis of layout.axes) {
    let longest = 0;
    for (let c = 0; c < axis.procs; c++) longest = Math.max(longest, localExtent(axis, c));
    size *= longest;
  }
  return size;
}

/** Whether two layouts put the same elements at the same addresses of the same ranks. False may be a miss. */
export function sameLayout(a: Layout, b: Layout): boolean {
  if (a === b) return true;
  if (a.ranks !== b.ranks || !sameAxes(a.axes, b.axes)) return false;
  if (a.padded !== b.padded && !(a.padded && b.padded && samePadding(a.padded, b.padded))) return false;
  return sameAxes(a.spreads, b.spreads) || sameAxes(a.spreads.filter(isSpread), b.spreads.filter(isSpread));
}

function samePadding(a: readonly Padded[], b: readonly Padded[]): boolean {
  return a.every(
    ({ extents, offset }, rank) => offset === b[rank].offset && extents.every((one, d) => one === b[rank].extents[d]),
  );
}

const isSpread = (axis: Axis): boolean => axis.procs > 1;

function sameAxes(a: readonly Axis[], b: readonly Axis[]): boolean {
  if (a.length !== b.length) return false;
  for (let d = 0; d < a.length; d++) if (a[d].extent !== b[d].extent || !sameOwners(a[d], b[d])) return false;
  return true;
}
