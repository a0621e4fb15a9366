// Runs a nest whose iterations depend on earlier ones as a wavefront of blocks. No iteration is ahead of another in one
// loop and behind it in another, so the blocks on one anti-diagonal can run at once, and give the bits of the plain order.
import { product } from "../../mapping/integers.ts";
import { placementOf } from "../../mapping/placement.ts";
import { type Section, type Window } from "../../mapping/section.ts";
import { blockStarts, windowed, windowsBetween } from "../../mapping/shifts.ts";
import { accessOf } from "../../mapping/staging.ts";
import type { Node } from "../core/node.ts";
import { Index, View } from "../core/view.ts";
import { homeOf, type Nest, type PreparedNest } from "./assign.ts";
import { gatheredOn, holderOf, onRank } from "./gathering.ts";
import type { Launch } from "./kernel.ts";
import { KernelTiles } from "./kernel-tiles.ts";
import { type Operand, planSweep, type Sweep } from "./plan.ts";
import { Reach } from "./reach.ts";
import { charge, noteUpdates } from "./sweep.ts";

/** Every rank plans every block. */
const MAX_BLOCKS = 128;
/** A block costs as much as this many iterations. More blocks shorten the wait at the start, so the best number is a root. */
const BLOCK_ITERATIONS = 16384;
/** With this many blocks for each stage, the ranks wait for the pipeline to fill for a small part of the time. */
const BLOCKS_PER_STAGE = 6;
/** A strip that is cut shorter than this is slow. */
const SHORT_STRIP = 64;

/** Where the space is cut along each dimension. Undefined if the owners change too often for a pipeline to pay. */
function cutsOf(home: Section, shape: readonly number[], carried: readonly number[]): number[][] | undefined {
  const { axes } = placementOf(home, shape.length);
  const cuts = shape.map((_, dim) => (carried.includes(dim) ? blockStarts(axes[dim], MAX_BLOCKS) : []));
  const stages = product(cuts.map(({ length }) => length + 1));
  const ranks = product(carried.flatMap((dim) => axes[dim].map(({ procs }) => procs)));
  if (stages > Math.max(MAX_BLOCKS, ranks) || cuts.some(({ length }) => length >= MAX_BLOCKS && length >= ranks))
    return undefined;
  const wanted = Math.min(
    BLOCKS_PER_STAGE * stages,
    Math.max(4, MAX_BLOCKS / stages),
    Math.sqrt(product(shape) / (stages * BLOCK_ITERATIONS)),
  );
  const pieces = shape.map((extent, dim) =>
    axes[dim].length > 0 ? 1 : Math.max(1, Math.floor(Math.min(wanted, dim === 0 ? extent / SHORT_STRIP : extent))),
  );
  const dim = pieces.lastIndexOf(Math.max(...pieces));
  if (stages > 1)
    for (let piece = 1; piece < pieces[dim]; piece++) cuts[dim].push(Math.floor((shape[dim] * piece) / pieces[dim]));
  return cuts;
}

/** The blocks, by the step in which they run. */
function stepsOf(shape: readonly number[], cuts: readonly number[][]): Window[][] {
  const steps: Window[][] = [];
  for (const window of windowsBetween(shape, cuts)) {
    const step = window.from.reduce((sum, start, dim) => sum + cuts[dim].filter((cut) => cut <= start).length, 0);
    (steps[step] ??= []).push(window);
  }
  return steps.filter(Boolean);
}

function within(operand: Operand, window: Window): Operand {
  if (operand instanceof View) return operand.with(windowed(operand.section, window));
  return operand.plus(operand.step * window.from[operand.dim]);
}

/** Which operands carry values from one iteration to another: those of an array that is written, and used twice. */
function recurrent(operands: readonly Operand[], written: number, dims: number): boolean[] {
  const parts = operands.map((operand) => (operand instanceof Index ? undefined : operand.part));
  const repeats = ({ section }: View): boolean =>
    new Set(section.subscripts.map(({ dim }) => dim).filter((dim) => dim >= 0 && dim < dims)).size < dims;
  return parts.map(
    (part, n) =>
      part !== undefined &&
      parts.indexOf(part) < written &&
      (parts.indexOf(part) !== parts.lastIndexOf(part) || repeats(operands[n] as View)),
  );
}

/** Whether the owners of the iterations hold what those write, and each read comes from one rank. */
function isOwnerComputed(
  home: Section,
  dims: number,
  operands: readonly Operand[],
  written: number,
  recurs: readonly boolean[],
): boolean {
  const placement = placementOf(home, dims);
  return operands.every((operand, n) => {
    if (!recurs[n]) return true;
    const { section } = operand as View;
    return n < written
      ? accessOf(placement, section, true) === "local"
      : placementOf(section)
          .axes.slice(dims)
          .every(({ length }) => length === 0);
  });
}

/** The blocks of a nest that lies at `loop.home`, ready to run. The function returns how many iterations were this rank's. */
function wavefront(node: Node, loop: Sweep, cuts: readonly number[][]): (launch: Launch) => number {
  const { home, dims, operands } = loop;
  const steps = stepsOf(home.shape.slice(0, dims), cuts).map((windows) =>
    windows.flatMap((window) => {
      const block = {
        ...loop,
        home: windowed(home, window),
        operands: operands.map((operand) => within(operand, window)),
      };
      const plan = planSweep(node, block);
      const reach = plan && new Reach(node, block, plan);
      return reach ? { reach, tiles: new KernelTiles(node, reach) } : [];
    }),
  );
  return (launch) => {
    charge(node, launch, operands, home.shape, dims);
    let [updates, unfenced] = [0, false];
    for (const blocks of steps) {
      let reads = false;
      for (const { reach } of blocks) {
        reach.open();
        reach.arrive();
        reads ||= reach.plan.reads;
      }
      if (reads || unfenced) node.fence();
      unfenced = reads;
      for (const { tiles } of blocks) tiles.launch(launch);
      for (const { reach } of blocks) {
        updates += reach.plan.tiles.iterations;
        reach.finish();
      }
    }
    if (unfenced) node.fence();
    return updates;
  };
}

/** The first `written` operands are those that the kernel may write. */
export function pipelinedLoop(
  nest: Nest,
  operands: readonly Operand[],
  written: number,
  carried: readonly number[],
): PreparedNest {
  const { node } = nest;
  const { shape } = nest.space;
  const dims = shape.length;
  if (shape.includes(0)) return { run: (launch) => launch.results };
  const wanted = homeOf(nest);
  const recurs = recurrent(operands, written, dims);
  const loop: Sweep = {
    home: wanted,
    dims,
    operands,
    written,
    order: "strict",
    recurrence: { operands: recurs, dims: carried },
  };
  const cuts =
    wanted === nest.home?.section && isOwnerComputed(wanted, dims, operands, written, recurs)
      ? cutsOf(wanted, shape, carried)
      : undefined;
  if (cuts !== undefined) {
    const run = wavefront(node, loop, cuts);
    return { run: (launch) => (noteUpdates(node, loop, run(launch)), launch.results) };
  }
  const moved = [...recurs.keys()].filter((n) => recurs[n]);
  const root = holderOf((operands[0] as View).section) ?? 0;
  const home = { layout: onRank([], root, node.size), shape, subscripts: [] };
  const [views, changed] = [moved.map((n) => operands[n] as View), moved.filter((n) => n < written).length];
  const run = gatheredOn<Launch>(node, root, views, changed, true, (gathered) => {
    const there = operands.map((operand, n) => gathered[moved.indexOf(n)] ?? operand);
    const block = wavefront(
      node,
      { ...loop, home, operands: there },
      shape.map(() => []),
    );
    return (launch) => noteUpdates(node, loop, block(launch));
  });
  return {
    run(launch, space = nest.space) {
      space.home = home;
      run(launch);
      return launch.results;
    },
  };
}

/** Collective. */
export function pipeline<Results>(
  nest: Nest,
  operands: readonly Operand[],
  written: number,
  launch: Launch<Results>,
  carried: readonly number[],
): Results {
  return pipelinedLoop(nest, operands, written, carried).run(launch);
}
