// The one way that loops over arrays run: the operands are brought within reach, and the body runs over each tile of
// this rank's iterations.
import { product } from "../../mapping/integers.ts";
import type { Node } from "../core/node.ts";
import { Index, type View } from "../core/view.ts";
import type { Cursor, IndexCursor } from "./cursor.ts";
import { Launch } from "./kernel.ts";
import { KernelTiles } from "./kernel-tiles.ts";
import { Mirrors } from "./mirrors.ts";
import { type Operand, planSweep, type Sweep } from "./plan.ts";
import { Reach } from "./reach.ts";
import { canReplay, Replay } from "./replay.ts";
import { kernelRunner } from "./runner.ts";
import { type Body, StripRunner } from "./strips.ts";

export type { Operand };

/** What a body that is no kernel gets for each operand. */
export type Cursors<Operands extends readonly Operand[]> = {
  [N in keyof Operands]: Operands[N] extends View<infer K> ? Cursor<K> : IndexCursor;
};

/** Collective, unless the rank is alone. Counts a kernel's work towards compiling it. */
export function charge(
  node: Node,
  launch: Launch,
  operands: readonly Operand[],
  shape: readonly number[],
  dims: number,
): void {
  const { backend } = node.service(kernelRunner);
  if (!backend.undecided) return;
  const slabs = operands.flatMap((operand) => (operand instanceof Index ? [] : operand.shape.slice(dims)));
  backend.charge(launch, product(shape.slice(0, dims)), Math.max(0, ...slabs));
}

function runStrips(node: Node, reach: Reach, body: Body, initial: unknown): unknown {
  const runner = new StripRunner(reach, body, initial);
  node.alone++;
  try {
    reach.plan.tiles.run(runner);
  } finally {
    node.alone--;
  }
  return runner.value;
}

/** Collective. Notes a statement's updates in the statistics, if it writes a mapped array. */
export function noteUpdates(
  node: Node,
  { operands, written }: Pick<Sweep, "operands" | "written">,
  updates: number,
): void {
  for (let n = 0; n < written; n++) if (!(operands[n] as View).part.everywhere) return node.updated(updates);
}

/** A statement whose sections are settled, ready to run any number of times. */
export interface Prepared<Given, Result = void> {
  /** Collective, unless every operand is unmapped. */
  run(given: Given): Result;
}

export class PreparedSweep {
  readonly #node: Node;
  readonly #reach: Reach | undefined;
  readonly #mirrors: Mirrors | undefined;
  /** Whether the folded value counts the elements that are updated. */
  readonly #counts: boolean;
  #tiles: KernelTiles | undefined;
  #replay: Replay | undefined;
  #runs = 0;

  constructor(node: Node, loop: Sweep, counts: boolean = false) {
    const plan = planSweep(node, loop);
    this.#node = node;
    this.#reach = plan && new Reach(node, loop, plan);
    this.#mirrors = this.#reach && plan?.reads && node.transport.allShared ? Mirrors.of(this.#reach) : undefined;
    this.#counts = counts;
  }

  /**
   * Collective, unless every operand is unmapped. With a `value`, the body folds the iterations into it: a kernel has it
   * as its first input, and any other body takes it before its cursors.
   */
  run<T>(body: Body | Launch, value?: T): T {
    const reach = this.#reach;
    if (reach === undefined) return value as T;
    if (this.#mirrors?.update()) this.#replay = undefined;
    if (!(body instanceof Launch)) return this.#runInFull(reach, body, value);
    if (value !== undefined) body.inputs.unshift(value as never);
    if (this.#replay !== undefined && this.#node.recorder === undefined) this.#replay.run(body);
    else this.#runInFull(reach, body, value);
    return (value === undefined ? value : body.inputs[0]) as T;
  }

  #runInFull<T>(reach: Reach, body: Body | Launch, value: T | undefined): T {
    const node = this.#node;
    const { loop, plan } = reach;
    const isFenced = plan.reads && !this.#mirrors?.inUse;
    const needsFence = reach.open() && isFenced;
    if (body instanceof Launch) charge(node, body, loop.operands, loop.home.shape, loop.dims);
    if (needsFence) node.fence();
    if (body instanceof Launch) {
      const tiles = (this.#tiles ??= new KernelTiles(node, reach));
      tiles.launch(body);
      if (this.#runs++ > 0 && canReplay(node, reach, tiles))
        this.#replay = new Replay(node, reach, tiles, body, isFenced, this.#counts);
      if (value !== undefined) value = body.inputs[0] as T;
    } else value = runStrips(node, reach, body, value) as T;
    if (isFenced) node.fence();
    // A count is for the statistics, and differs from run to run.
    if (this.#counts && node.recorder && !node.options.unweighed) node.recorder.isSpoilt = true;
    noteUpdates(node, loop, this.#counts ? (value as number) : plan.updates);
    reach.finish();
    return value as T;
  }
}

/** Collective, unless the rank is alone. A kernel on unmapped data, and on the operands of a sweep at these addresses. */
export function serial<Results>(
  node: Node,
  launch: Launch<Results>,
  places: readonly (readonly [Cursor, number])[] = [],
): Results {
  const runner = node.service(kernelRunner);
  runner.backend.charge(launch, 1, 0);
  const isNative = runner.begin(launch, places.length, false);
  const { recorder } = node;
  if (recorder !== undefined && isNative) {
    runner.recordInputs(recorder);
    runner.recordCall(recorder);
  } else if (recorder !== undefined) recorder.isSpoilt = true;
  runner.run(
    places.map(([{ target }, address], n) => (runner.aim(n, target, address, address), address)),
    1,
    1,
  );
  runner.end();
  return launch.results;
}
