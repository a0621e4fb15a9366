// Works out how a sweep reaches each operand, and the tiles of this rank's iterations.
import { wraps } from "../../mapping/axis.ts";
import { blockedLayout } from "../../mapping/home.ts";
import { product, small } from "../../mapping/integers.ts";
import { localStrides, replicated } from "../../mapping/layout.ts";
import type { CommunicationSet, Inflow } from "../../mapping/messages.ts";
import { type NestOperand, nestsOf } from "../../mapping/nests.ts";
import { isLopsided, type Placement, placementOf } from "../../mapping/placement.ts";
import {
  checkConformable,
  FIXED,
  outOfBounds,
  sameSection,
  type Section,
  whole,
  type Window,
  windowInBounds,
} from "../../mapping/section.ts";
import { blockStarts, type Piece, piecesOf, windowed, windowsBetween } from "../../mapping/shifts.ts";
import { accessOf, canUseInPlace, type Staging, stagingOf } from "../../mapping/staging.ts";
import type { Node } from "../core/node.ts";
import { identityOf, PlanCache } from "../core/plan-cache.ts";
import { Index, type View } from "../core/view.ts";
import { planTransfer, type TransferPlan } from "../transfer/plan.ts";
import { sparedInflow, tiledInflow } from "./inflows.ts";
import { type Order, Tiles, type WindowNests } from "./tiles.ts";

export type Operand = View | Index;

export interface Sweep {
  /** Each rank runs the iterations at which it holds an element of the home's first `dims` dimensions. */
  readonly home: Section;
  readonly dims: number;
  readonly operands: readonly Operand[];
  /** How many of the operands, from the first, the body writes. */
  readonly written: number;
  readonly order: Order;
  /** Whether any rank may run an iteration, since it leaves nothing behind but in the written operands. */
  readonly movable?: boolean | undefined;
  /**
   * In a block of a pipeline, where iterations read what earlier ones have written: the operands that must be used in
   * place wherever this rank holds them, and the dimensions along which they may leave it.
   */
  readonly recurrence?: { readonly operands: readonly boolean[]; readonly dims: readonly number[] } | undefined;
}

/** The dimensions of an operand that the body subscripts itself. */
export interface Slab {
  /** By the array's dimension. */
  readonly strides: readonly number[];
  /** From its first element to where the array's first would be, and to its last. */
  readonly shift: number;
  readonly span: number;
}

/** A piece of an operand that is reached in one way: where it lies, in a staged copy, or as a shift's boundary. */
export interface Source {
  readonly operand: number;
  readonly window: Window;
  /** Undefined for a loop index. */
  readonly section: Section | undefined;
  readonly boundary: number | undefined;
  readonly staging: Staging | undefined;
  /** Whether it is used where it lies, and other ranks hold some of it. */
  readonly remote: boolean;
  /** Whether only shared memory saves it from being staged. */
  readonly spared: boolean;
  /** What then comes from those ranks, unless all memory is shared. */
  readonly transfer: TransferPlan | undefined;
  /** What those that share no memory with this one send. */
  readonly packed: ReadonlyMap<number, CommunicationSet> | undefined;
  readonly slab: Slab | undefined;
  /** Whether the operand leaves its array in some iteration. */
  readonly clipped: boolean;
}

export interface SweepPlan {
  readonly sources: readonly Source[];
  /** Whether ranks use each other's memory during the loop. */
  readonly reads: boolean;
  readonly tiles: Tiles;
  /** For the statistics, which go by the mapping: this rank's iterations, and what it would receive of each operand. */
  readonly updates: number;
  readonly inflows: readonly (Inflow & { readonly operand: number })[];
}

/** `stored` is `section` or its copy, and the loops take up their first `dims` dimensions. */
export function slabOf(section: Section, stored: Section, dims: number, rank: number): Slab | undefined {
  if (section.shape.length === dims) return undefined;
  const scales = localStrides(stored.layout, rank);
  let shift = 0;
  let span = 0;
  const strides = section.subscripts.map(({ first, dim }) => {
    if (dim < dims) return 0;
    const stride = scales[stored.subscripts.findIndex((subscript) => subscript.dim === dim)];
    shift -= first * stride;
    span += (section.shape[dim] - 1) * stride;
    return small(stride);
  });
  return { strides, shift, span };
}

/** Room for a dozen statements on each of some hundred planes or wavefronts. */
const KEPT_PLANS = 2048;
const plans = (): PlanCache<SweepPlan | undefined> => new PlanCache(true, KEPT_PLANS);

/** Undefined if there are no iterations. */
export function planSweep(node: Node, loop: Sweep): SweepPlan | undefined {
  const { home, dims, operands, written, order, recurrence } = loop;
  const sections = [home];
  const details = [dims, written, order === "any" ? 0 : order === "strict" ? 1 : 2];
  for (let n = 0; n < operands.length; n++) {
    const operand = operands[n];
    if (operand instanceof Index) details.push(-1, operand.first, operand.step, operand.dim);
    else {
      details.push(sections.push(operand.section), operand.embedded ? identityOf(operand.embedded) : 0);
      if (operand.pieces)
        for (const { window, section } of operand.pieces)
          details.push(sections.push(section as Section), ...window.from);
      if (operand.shifts) for (const { dim, by, circular } of operand.shifts) details.push(circular ? -2 : -3, dim, by);
    }
  }
  if (recurrence) details.push(-4, ...recurrence.operands.map(Number), ...recurrence.dims);
  const needsHelp = loop.movable === true && wantsHelp(node, loop);
  if (needsHelp) details.push(-5);
  return node.service(plans).get(sections, details, () => (needsHelp ? makeHelpedPlan : makePlan)(node, loop));
}

/** With fewer elements in its home than this, a sweep would gain less by help than its fences cost. */
const WORTH_HELPING = 2 ** 14;

/** Whether most of a long sweep falls to a few ranks, and the others could reach its operands. */
function wantsHelp({ size, canHelp }: Node, { home, dims, operands }: Sweep): boolean {
  return (
    canHelp &&
    product(home.shape) >= WORTH_HELPING &&
    home.shape[dims - 1] >= size &&
    isLopsided(placementOf(home, dims), size) &&
    operands.every((one) => one instanceof Index || one.part.everywhere || one.part.shared)
  );
}

/** Deals the iterations out evenly, unless an operand would then have to be copied. */
function makeHelpedPlan(node: Node, loop: Sweep): SweepPlan | undefined {
  const isInPlace = (plan: SweepPlan | undefined): plan is SweepPlan =>
    plan !== undefined && plan.sources.every(({ staging }) => staging === undefined);
  const own = makePlan(node, loop);
  if (!isInPlace(own)) return own;
  const home = whole(blockedLayout(loop.home.shape.slice(0, loop.dims), node.size));
  // A module's tables are for the owners.
  const operands = loop.operands.map((one) =>
    one instanceof Index ? one : Object.assign(one.with(one.section), { pieces: one.pieces, shifts: one.shifts }),
  );
  const dealt = makePlan(node, { ...loop, home, operands });
  return isInPlace(dealt) ? { ...dealt, updates: own.updates, inflows: own.inflows } : own;
}

/** With so many iterations, those in which an operand stays within its array get tiles of their own, which check nothing. */
const WORTH_TRIMMING = 2 ** 14;

function piecesFor(
  { dims, written, order, recurrence }: Sweep,
  { section, shifts, pieces }: View,
  n: number,
  all: Window,
): Piece[] {
  if (pieces) return pieces.slice();
  if (shifts) return piecesOf(section, shifts);
  // A target that leaves its array stays staged whole: an assignment counts on that to keep the old values.
  const isTrimmed =
    n >= written && order === "any" && outOfBounds(section) !== undefined && product(all.shape) >= WORTH_TRIMMING;
  if (!recurrence?.operands[n] && !isTrimmed) return [{ window: all, section }];
  const inside = windowInBounds(section);
  const { axes } = placementOf(inside ? windowed(section, inside) : section, dims);
  const cuts = all.shape.map((_, dim) => {
    if (inside === undefined) return [];
    const blocks = recurrence?.dims.includes(dim) ? blockStarts(axes[dim]) : [];
    return [0, ...blocks, inside.shape[dim]].map((position) => position + inside.from[dim]);
  });
  return windowsBetween(all.shape, cuts).map((window) => ({ window, section: windowed(section, window) }));
}

/** A source that needs no other rank and no copy. */
function plainSource(operand: number, window: Window, section?: Section, boundary?: number, slab?: Slab): Source {
  return {
    operand,
    window,
    section,
    boundary,
    staging: undefined,
    remote: false,
    spared: false,
    transfer: undefined,
    packed: undefined,
    slab,
    clipped: false,
  };
}

const NOTHING_PACKED: ReadonlyMap<number, CommunicationSet> = new Map();

/** `there` is the home within the piece's window, and `placement` is its placement. */
function sourceOf(
  node: Node,
  loop: Sweep,
  n: number,
  { window, section }: Piece,
  there: Section,
  placement: Placement,
): Source {
  if (typeof section === "number") {
    const constant = {
      layout: replicated([1], node.size),
      shape: window.shape,
      subscripts: [{ first: 0, step: 0, dim: FIXED }],
    };
    return plainSource(n, window, constant, section);
  }
  const { home, dims, order } = loop;
  const { transport, options, rank } = node;
  const operand = loop.operands[n] as View;
  const written = n < loop.written;
  const clipped = outOfBounds(section) !== undefined;
  // Most operands are the home itself.
  const best =
    !clipped && section.shape.length === dims && sameSection(section, there)
      ? "local"
      : accessOf(placement, section, written, home.shape.length > dims);
  if (best === "local" && !clipped)
    return plainSource(n, window, section, undefined, slabOf(section, section, dims, rank));
  // Reading in place would not follow a chosen schedule, and the blocks of a cyclic operand would be taken out of order.
  const mustStage = options.schedule !== undefined || (order === "strict" && section.layout.axes.some(wraps));
  const needsCopy = best === "staged" || (best === "remote" && mustStage);
  // Where all memory is shared, most copies need not be made. The statistics count them all the same.
  const spared =
    needsCopy &&
    transport.allShared &&
    !mustStage &&
    !operand.embedded?.messages &&
    !(written && loop.recurrence) &&
    canUseInPlace(placement, section, written);
  const remote = spared || (best === "remote" && !needsCopy);
  const staging = needsCopy && !spared ? stagingOf(there, dims, section) : undefined;
  const transfer = remote && !transport.allShared ? planTransfer(node, there, section) : undefined;
  const sent = transfer?.receiveSets.filter(({ from }) => !transport.shares(from));
  return {
    operand: n,
    window,
    section,
    boundary: undefined,
    staging,
    remote,
    spared,
    transfer,
    packed: sent ? new Map(sent.map((set) => [set.from, set])) : remote ? NOTHING_PACKED : undefined,
    slab: slabOf(section, staging?.view ?? section, dims, rank),
    clipped,
  };
}

function nestOperand(
  operand: Operand,
  { section, staging, packed }: Source,
  offset: readonly number[] | undefined,
): NestOperand {
  if (operand instanceof Index) return { kind: "index", index: operand, offset };
  const tables = staging ? undefined : operand.embedded?.tables;
  return packed
    ? { kind: "remote", section: section as Section, tables, packed, offset }
    : { kind: "local", section: staging?.view ?? (section as Section), tables, offset };
}

function inflowsOf(
  { rank }: Node,
  { home, dims, operands, written }: Sweep,
  sources: readonly Source[],
  tiles: Tiles,
  placement: Placement,
): SweepPlan["inflows"] {
  const inflows: SweepPlan["inflows"][number][] = [];
  const isCut = sources.length > operands.length;
  for (let k = 0; k < sources.length; k++) {
    const { operand, window, section, remote, spared } = sources[k];
    if (!remote) continue;
    const there = spared && isCut ? placementOf(windowed(home, window), dims) : placement;
    const { messages, elements } = spared
      ? sparedInflow(there, section as Section, operand < written, rank, !isCut && tiles.iterations > 0)
      : tiledInflow(tiles.patterns, operand, k, rank);
    if (messages > 0) inflows.push({ operand, messages, elements });
  }
  return inflows;
}

function makePlan(node: Node, loop: Sweep): SweepPlan | undefined {
  const { home, dims, operands, order } = loop;
  const shape = home.shape.slice(0, dims);
  for (let n = 0; n < operands.length; n++) {
    const operand = operands[n];
    if (!(operand instanceof Index)) checkConformable(shape, operand.section.shape.slice(0, dims));
  }
  if (shape.includes(0)) return undefined;
  const all = { from: shape.map(() => 0), shape };
  const placement = placementOf(home, dims);
  const sources: Source[] = [];
  for (let n = 0; n < operands.length; n++) {
    const operand = operands[n];
    if (operand instanceof Index) sources.push(plainSource(n, all));
    else
      for (const piece of piecesFor(loop, operand, n, all)) {
        const there = piece.window === all ? home : windowed(home, piece.window);
        const placed = there === home ? placement : placementOf(there, dims);
        sources.push(sourceOf(node, loop, n, piece, there, placed));
      }
  }
  const nestsIn = (window: Window): WindowNests => {
    const holds = ({ window: { from, shape: sizes } }: Source): boolean =>
      window.from.every((start, dim) => start >= from[dim] && start < from[dim] + sizes[dim]);
    const chosen: number[] = [];
    const located: NestOperand[] = [];
    for (let n = 0; n < operands.length; n++) {
      const k = window === all ? n : sources.findIndex((source) => source.operand === n && holds(source));
      const offset = window === all ? undefined : window.from.map((start, dim) => start - sources[k].window.from[dim]);
      chosen.push(k);
      located.push(nestOperand(operands[n], sources[k], offset));
    }
    const there = window === all ? placement : placementOf(windowed(home, window), dims);
    return { sources: chosen, nests: nestsOf(there, located, node.rank, loop.recurrence !== undefined) };
  };
  const cuts = (): number[][] => shape.map((_, dim) => sources.map(({ window }) => window.from[dim]));
  const nests = sources.length === operands.length ? [nestsIn(all)] : windowsBetween(shape, cuts()).map(nestsIn);
  const tiles = new Tiles(nests, order, node.rank);
  const inflows = node.options.uncounted ? [] : inflowsOf(node, loop, sources, tiles, placement);
  return { sources, reads: sources.some(({ remote }) => remote), tiles, updates: tiles.iterations, inflows };
}

/** A home for a loop that every rank runs in full. */
export function everywhere(node: Node, shape: readonly number[]): Section {
  return { layout: replicated([], node.size), shape, subscripts: [] };
}
