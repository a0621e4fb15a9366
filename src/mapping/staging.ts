import { type Axis, ownerOf, periodOf, sameOwners, wraps } from "./axis.ts";
import { lcm } from "./integers.ts";
import type { Layout } from "./layout.ts";
import { covers, coversPinned, isSingle, type Placement, placementOf } from "./placement.ts";
import { alignedWith, along, FIXED, outOfBounds, restrict, type Section, whole, windowInBounds } from "./section.ts";

/** Operands in shorter blocks than this are quicker to stage than to read where they lie. */
const SHORT_BLOCK = 16;

/**
 * How a loop gets at an operand: in this rank's own memory; where it lies, on whichever rank; or in a copy that is
 * made first. Every rank decides alike.
 */
export type Access = "local" | "remote" | "staged";

/** A message lists positions of the whole home, so a `wide` home, with further dimensions, has none for the loops. */
export function accessOf(home: Placement, section: Section, written: boolean, wide: boolean = false): Access {
  if (outOfBounds(section) !== undefined) return "staged";
  const placement = placementOf(section);
  const isLocal = (test: typeof covers): boolean => test(placement, home) && (!written || test(home, placement));
  if (isLocal(covers)) return "local";
  const hasSpreadSlab = placement.axes.some((axes, dim) => dim >= home.shape.length && axes.length > 0);
  if (!hasSpreadSlab && isLocal(coversPinned)) return "local";
  if (written || wide || section.shape.length > home.shape.length) return "staged";
  const broadcast = section.shape.some((_, dim) => section.subscripts.every((subscript) => subscript.dim !== dim));
  return broadcast || placement.axes.some((axes, dim) => fineGrained(axes, home.axes[dim], dim)) ? "staged" : "remote";
}

/**
 * Whether a loop could read an operand in other ranks' memory, though a message could not serve it in place: one that
 * iterations share, or of which the body subscripts leading dimensions that every rank holds whole.
 */
function canReadInPlace(home: Placement, section: Section): boolean {
  const { layout, subscripts } = section;
  const dims = home.shape.length;
  const spread = layout.axes.findIndex(({ procs }) => procs > 1);
  if (outOfBounds(section) !== undefined) return false;
  if (spread >= 0 && subscripts.some(({ dim }, d) => dim >= dims && d >= spread)) return false;
  // An operand that many iterations share is better near at hand, unless it is consecutive in memory.
  const isShared = home.shape.some((_, dim) => subscripts.every((subscript) => subscript.dim !== dim));
  if (isShared && subscripts[0].dim === FIXED && subscripts.some(({ dim }) => dim !== FIXED)) return false;
  const { axes } = placementOf(section);
  return home.axes.every(
    (homeAxes, dim) =>
      !axes[dim].some(wraps) || axes[dim].every((axis) => homeAxes.some((own) => sameOwners(axis, own))),
  );
}

/** Whether a loop could write there too: each element has one holder and one writer. */
function canWriteInPlace(home: Placement, section: Section): boolean {
  return (
    home.shape.every((_, dim) => section.subscripts.some((subscript) => subscript.dim === dim)) &&
    isSingle(home) &&
    isSingle(placementOf(section))
  );
}

export function canUseInPlace(home: Placement, section: Section, written: boolean): boolean {
  return canReadInPlace(home, section) && (!written || canWriteInPlace(home, section));
}

/** Whether reading in place would cut a dimension into many short runs. */
function fineGrained(axes: readonly Axis[], homeAxes: readonly Axis[], dim: number): boolean {
  if (axes.every((axis) => homeAxes.some((homeAxis) => sameOwners(axis, homeAxis)))) return false;
  const cyclic = [...axes, ...homeAxes].filter(wraps);
  const periods = cyclic.map(periodOf);
  if (periods.reduce(lcm, 1) > Math.max(...periods, 1)) return true;
  return dim === 0 && cyclic.some(({ block, stride }) => block > 1 && block < SHORT_BLOCK * Math.abs(stride));
}

/** A copy of an operand that lies where a loop runs. */
export interface Staging {
  readonly layout: Layout;
  /** The copy, in the operand's shape. */
  readonly view: Section;
  /** The two sides of the transfer that fills it. There is none if the operand lies wholly outside its array. */
  readonly ends?: { readonly copy: Section; readonly original: Section };
}

/**
 * Puts an operand with the first `dims` dimensions of `home`. An element travels to a rank once, however many
 * iterations read it there, and those outside the array are left out.
 */
export function stagingOf(home: Section, dims: number, section: Section): Staging {
  const axisOf = (dim: number): number => section.subscripts.findIndex((subscript) => subscript.dim === dim);
  const used = [...section.shape.keys()].filter((dim) => axisOf(dim) >= 0);
  // Keep the operand's own order of dimensions where the body indexes some: it chose its loops for that order.
  if (section.shape.length > dims) used.sort((a, b) => axisOf(a) - axisOf(b));
  const shape = used.map((dim) => section.shape[dim]);
  const layout = alignedWith(
    home,
    used.map((dim) => (dim < dims ? dim : FIXED)),
    shape,
  );
  const compact = along(
    section,
    shape,
    section.shape.map((_, dim) => used.indexOf(dim)),
  );
  const window = windowInBounds(compact);
  return {
    layout,
    view: along(whole(layout), section.shape, used),
    ends: window && { copy: restrict(whole(layout), window), original: restrict(compact, window) },
  };
}

/** The two ends of `stagingOf`, for an operand within its array. They are enough to count its messages, and cost less. */
export function stagedPlacements(home: Placement, section: Section): { copy: Placement; original: Placement } {
  const { layout, subscripts } = section;
  const shape: number[] = [];
  const axes: (readonly Axis[])[] = [];
  let { spreads } = home;
  for (let dim = 0; dim < section.shape.length; dim++) {
    let isUsed = false;
    for (let d = 0; d < subscripts.length; d++) isUsed ||= subscripts[d].dim === dim;
    const cuts = home.axes[dim] ?? [];
    const kept = isUsed ? 1 : 0;
    shape.push(isUsed ? section.shape[dim] : 1);
    axes.push(cuts.length > kept ? cuts.slice(0, kept) : cuts);
    if (cuts.length > kept) spreads = spreads.concat(cuts.slice(kept));
  }
  return { copy: { shape, axes, spreads, ranks: home.ranks }, original: placementOf({ layout, shape, subscripts }) };
}

/**
 * For an operand within its array that lies on one rank, and of which every rank with iterations reads all, as of a pivot's
 * column: that rank, and the number of elements.
 */
export function soleSource(home: Placement, section: Section): { holder: number; count: number } | undefined {
  const { layout, shape, subscripts } = section;
  let holder = 0;
  let count = 1;
  let seen = 0;
  for (let d = 0; d < subscripts.length; d++) {
    const { first, dim } = subscripts[d];
    const axis = layout.axes[d];
    if (dim === FIXED) holder += axis.procs > 1 ? ownerOf(axis, first) * axis.rankStride : 0;
    else if (axis.procs > 1 || home.axes[dim]?.length > 0 || seen & (1 << dim)) return undefined;
    else {
      count *= shape[dim];
      seen |= 1 << dim;
    }
  }
  return layout.spreads.length === 0 ? { holder, count } : undefined;
}
