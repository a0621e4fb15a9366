import {
  type Axis,
  blockEnd,
  coordinateOf,
  isFull,
  isOccupied,
  localExtent,
  occupied,
  ownerOf,
  sameGridDimension,
  sameOwners,
  subAxis,
} from "./axis.ts";
import { holdsCopy } from "./layout.ts";
import { FIXED, sectionAxis, type Section } from "./section.ts";
import { type Piece, walk } from "./walk.ts";

/** Which ranks hold each position of a section, with no thought of addresses. */
export interface Placement {
  readonly shape: readonly number[];
  /** For each dimension, the distributed axes that follow it: none, one, or several on a diagonal. */
  readonly axes: readonly (readonly Axis[])[];
  /** As in a layout; scalar subscripts are among them. */
  readonly spreads: readonly Axis[];
  readonly ranks: number;
}

const NO_AXES: readonly Axis[] = [];

/** The placement of a section's first `dims` dimensions. It is replicated over the others. */
export function placementOf(section: Section, dims: number = section.shape.length): Placement {
  const { layout, subscripts } = section;
  const shape = dims === section.shape.length ? section.shape : section.shape.slice(0, dims);
  const axes: (readonly Axis[])[] = [];
  const spreads: Axis[] = [];
  for (let dim = 0; dim < shape.length; dim++) axes.push(NO_AXES);
  for (let n = 0; n < layout.spreads.length; n++) if (layout.spreads[n].procs > 1) spreads.push(layout.spreads[n]);
  for (let d = 0; d < subscripts.length; d++) {
    if (layout.axes[d].procs === 1) continue;
    const { dim } = subscripts[d];
    const axis = sectionAxis(section, d);
    if (dim === FIXED || dim >= dims) spreads.push(axis);
    else axes[dim] = axes[dim].length === 0 ? [axis] : [...axes[dim], axis];
  }
  return { shape, axes, spreads, ranks: layout.ranks };
}

/** What the owner of position j along one dimension adds to a rank's number. */
export function rankPart(axes: readonly Axis[], j: number): number {
  let part = 0;
  for (let n = 0; n < axes.length; n++) part += ownerOf(axes[n], j) * axes[n].rankStride;
  return part;
}

/** The positions along `dim` that a rank holds, in runs that stay within one block of each of the `cuts`. */
export function heldPositions(placement: Placement, rank: number, dim: number, cuts: readonly Axis[] = []): Piece[] {
  if (!holdsCopy(placement, rank)) return [];
  const held = placement.axes[dim].map((axis) => ({ axis, coordinate: coordinateOf(axis, rank) }));
  return walk(placement.shape[dim], held, cuts);
}

/**
 * Whether every rank that holds a position of `home` also holds it of `other`, in blocks that start and end together,
 * so that no rank needs another. Dimensions of `other` beyond `home`'s must be whole. Every rank gets the same answer,
 * and false may be a miss.
 */
export function covers(other: Placement, home: Placement): boolean {
  if (home.ranks > other.ranks) return false;
  for (let dim = 0; dim < other.axes.length; dim++)
    for (let n = 0, axes = other.axes[dim]; n < axes.length; n++)
      if (!home.axes[dim]?.some((homeAxis) => sameOwners(axes[n], homeAxis))) return false;
  for (let n = 0; n < other.spreads.length; n++) {
    const spread = other.spreads[n];
    const isTwin = (axis: Axis): boolean => sameGridDimension(axis, spread);
    let twin = home.spreads.find(isTwin);
    for (let dim = 0; twin === undefined && dim < home.axes.length; dim++) twin = home.axes[dim].find(isTwin);
    if (twin !== undefined && sameOwners(twin, spread) && twin.extent <= spread.extent) continue;
    if (!(twin ? occupied(twin).every((coordinate) => isOccupied(spread, coordinate)) : isFull(spread))) return false;
  }
  return true;
}

/** Whether each position has one holder. */
export function isSingle({ spreads }: Placement): boolean {
  for (let n = 0; n < spreads.length; n++) if (spreads[n].extent !== 1) return false;
  return true;
}

/** A rank with so many times an even share keeps the others waiting long enough that they had better help. */
const LOPSIDED = 1.75;

/** Whether each position has one holder, and one of the ranks holds far more than its share. */
export function isLopsided(placement: Placement, ranks: number): boolean {
  let largest = ranks;
  for (let dim = 0; dim < placement.axes.length; dim++) {
    const axis = placement.axes[dim][0] as Axis | undefined;
    if (axis === undefined) continue;
    let most = 0;
    for (let c = 0; c < axis.procs; c++) most = Math.max(most, localExtent(axis, c));
    largest *= most / axis.extent;
  }
  return largest >= LOPSIDED && isSingle(placement);
}

const staysInBlock = (axis: Axis): boolean => blockEnd(axis, 0) >= axis.extent;

/** The same placement, in which an axis that stays within one block is a fixed coordinate. */
function pinned(placement: Placement): Placement {
  let isFree = true;
  for (let dim = 0; dim < placement.axes.length; dim++) isFree &&= !placement.axes[dim].some(staysInBlock);
  if (isFree) return placement;
  const fixed = placement.axes.flat().filter(staysInBlock);
  const axes = placement.axes.map((list) => list.filter((axis) => !staysInBlock(axis)));
  return { ...placement, axes, spreads: [...placement.spreads, ...fixed.map((axis) => subAxis(axis, 0, 1, 1))] };
}

/** Where `covers` misses: sections that do not leave a block need not start at the same place of it. */
export function coversPinned(other: Placement, home: Placement): boolean {
  const a = pinned(other);
  const b = pinned(home);
  return (a !== other || b !== home) && covers(a, b);
}
