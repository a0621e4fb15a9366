// Runs a kernel over a rank's tiles. A sweep that runs again has them on tape, and C then goes through them in one call.
import type { Node } from "../core/node.ts";
import type { Launch } from "./kernel.ts";
import type { Reach } from "./reach.ts";
import { type KernelRunner, kernelRunner } from "./runner.ts";
import { Recording, type Tape } from "./tape.ts";
import type { StridePattern } from "./stack.ts";
import type { TileRunner } from "./tiles.ts";
import type { Weave } from "./weave.ts";

export class KernelTiles implements TileRunner {
  readonly #node: Node;
  readonly #reach: Reach;
  readonly #runner: KernelRunner;
  /** Whether messages may be under way while the interior runs. */
  readonly #waits: boolean;
  /** That of the reach in the latest run. */
  #version = -1;
  /** The tiles before the messages have arrived, if that matters, and the rest. Undefined until they are recorded. */
  #tapes: (Tape | undefined)[] | undefined;
  #isTaped = false;

  constructor(node: Node, reach: Reach) {
    this.#node = node;
    this.#reach = reach;
    this.#runner = node.service(kernelRunner);
    this.#waits = reach.plan.reads && !node.transport.allShared;
  }

  /** That of the latest run, if C could play it whole. */
  get tape(): Tape | undefined {
    return this.#isTaped && this.#tapes?.length === 1 ? this.#tapes[0] : undefined;
  }

  launch(launch: Launch): void {
    const reach = this.#reach;
    const runner = this.#runner;
    const { tiles } = reach.plan;
    if (tiles.iterations === 0) return reach.arrive();
    const isNative = runner.begin(launch, reach.loop.operands.length, true);
    const { recorder } = this.#node;
    if (isNative && recorder !== undefined) runner.recordInputs(recorder);
    const isNew = this.#version !== reach.version || !isNative;
    this.#version = reach.version;
    if (isNew) this.#tapes = undefined;
    // A tape pays only if the sweep runs again.
    if (isNew && !(isNative && recorder)) tiles.run(this);
    else if (this.#tapes === undefined) {
      this.#tapes = [];
      runner.recording = new Recording();
      tiles.run(this);
      this.#cut();
      runner.recording = undefined;
      this.#isTaped = !this.#tapes.includes(undefined);
    } else if (this.#isTaped) {
      runner.play(this.#tapes[0] as Tape);
      reach.arrive();
      if (this.#waits) runner.play(this.#tapes[1] as Tape);
    } else tiles.run(this);
    runner.end();
    if (recorder === undefined) return;
    if (this.tape === undefined) recorder.isSpoilt = true;
    else runner.recordCall(recorder, this.tape, reach.stored.slice());
  }

  aim({ sources, owners, steps, jumps, lowest, highest }: StridePattern): void {
    const runner = this.#runner;
    runner.reset();
    for (let n = 0; n < sources.length; n++) {
      const target = this.#reach.targetOf(sources[n], owners[n]);
      runner.stride(n, steps[n], jumps[n], target === undefined);
      if (target) runner.aim(n, target, lowest[n], highest[n]);
    }
  }

  run(starts: readonly number[], count: number, rows: number): void {
    this.#runner.run(starts, count, rows);
  }

  weave(weave: Weave): boolean {
    this.aim(weave.pattern);
    return this.#runner.weave(weave);
  }

  arrive(): void {
    if (this.#waits && this.#runner.recording) this.#cut();
    this.#reach.arrive();
  }

  #cut(): void {
    this.#tapes?.push(this.#runner.recording?.cut());
  }
}
