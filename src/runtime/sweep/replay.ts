// Runs a sweep again, once its tiles are on tape and no operand moves. Kernels push the runtime's objects out of the
// cache, so a short sweep costs what it touches, and all that it needs is gathered here.
import type { Node } from "../core/node.ts";
import type { Part } from "../core/part.ts";
import type { View } from "../core/view.ts";
import type { Launch } from "./kernel.ts";
import type { KernelTiles } from "./kernel-tiles.ts";
import type { NativeKernel } from "./native.ts";
import type { Reach } from "./reach.ts";
import { type KernelRunner, kernelRunner } from "./runner.ts";
import type { Tape } from "./tape.ts";

/** After a run in full: whether the next can be replayed. */
export function canReplay(node: Node, reach: Reach, tiles: KernelTiles): boolean {
  const isIdle = reach.plan.tiles.iterations === 0;
  return reach.isStill && (isIdle ? !node.service(kernelRunner).backend.undecided : tiles.tape !== undefined);
}

export class Replay {
  readonly #node: Node;
  readonly #runner: KernelRunner;
  readonly #tiles: KernelTiles;
  /** Undefined on a rank that has no iterations. */
  readonly #native: NativeKernel | undefined;
  readonly #tape: Tape | undefined;
  readonly #operands: number;
  readonly #isFenced: boolean;
  readonly #written: readonly Part[];
  readonly #messages: number;
  readonly #elements: number;
  readonly #bytes: number;
  /** This rank's updates, if the statistics take them. */
  readonly #updates: number | "counted" | undefined;

  /** With `counts`, the kernel counts its updates. */
  constructor(node: Node, reach: Reach, tiles: KernelTiles, launch: Launch, isFenced: boolean, counts: boolean) {
    const { loop, plan } = reach;
    this.#node = node;
    this.#runner = node.service(kernelRunner);
    this.#tiles = tiles;
    this.#native = plan.tiles.iterations > 0 ? this.#runner.backend.kernelFor(launch.run) : undefined;
    this.#tape = tiles.tape;
    this.#operands = loop.operands.length;
    this.#isFenced = isFenced;
    this.#written = loop.operands.slice(0, loop.written).map((operand) => (operand as View).part);
    this.#messages = reach.messages;
    this.#elements = reach.elements;
    this.#bytes = reach.bytes;
    const isNoted = !node.options.unweighed && this.#written.some(({ everywhere }) => !everywhere);
    this.#updates = isNoted ? (counts ? "counted" : plan.updates) : undefined;
  }

  /** Collective, exactly as a run in full is. */
  run(launch: Launch): void {
    const node = this.#node;
    const native = this.#native;
    if (this.#messages > 0) node.received(this.#messages, this.#elements, this.#bytes);
    if (this.#isFenced) node.transport.fence();
    if (native !== undefined && !this.#runner.replay(launch, native, this.#operands, this.#tape as Tape))
      this.#tiles.launch(launch);
    if (this.#isFenced) node.transport.fence();
    const updates = this.#updates;
    if (updates !== undefined) node.updated(updates === "counted" ? (launch.inputs[0] as number) : updates);
    const written = this.#written;
    for (let n = 0; n < written.length; n++) written[n].changed();
  }
}
