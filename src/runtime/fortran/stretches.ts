// Records a stretch of statements that runs again with the same values, and from then on replays it in one call of C.
// The compiler marks the stretches (src/lowering/stretches.ts).
import { HpfArray } from "../arrays/array.ts";
import type { Template } from "../arrays/template.ts";
import { type CommandList, holds } from "../core/commands/list.ts";
import { Player } from "../core/commands/player.ts";
import { Recorder } from "../core/commands/recorder.ts";
import type { Node } from "../core/node.ts";
import { scalarExchange } from "../core/scalars.ts";
import type { StatementPlans } from "./plans.ts";

/** A stretch that has run so often since it was last replayed is given up. */
const PATIENCE = 256;
/** Until it has run so often, it is recorded even with values that it has not had before. */
const TRUST = 8;
/** It is no longer recorded once its lists have had so many slots in all. */
const MAX_SLOTS = 2 ** 22;
/** After so many stretches within one that is being recorded, the ranks ask each other whether to go on with that. */
const INNER_STRETCHES = 64;

/** What a rank would do, if it has no list to propose. */
const [RUN, RECORD] = [-1, 0];

/** A stretch with one set of values. */
class Variant {
  /** How many more times it runs as it stands before it is recorded. Undefined while it is new. */
  wait: number | undefined;
  recordings = 0;
  list: CommandList | undefined;
  /** The same on all ranks for lists that were recorded together. */
  serial = 0;
  results: readonly unknown[] = [];
}

const newVariant = (): Variant => new Variant();

interface Session {
  readonly stretch: number;
  readonly variant: Variant;
  readonly recorder: Recorder;
  readonly before: readonly number[];
  /** How many stretches have begun within it, and how many of those have not ended. */
  begun: number;
  depth: number;
}

export class Stretches {
  /** After a replay: the values that `end` was given. */
  results: readonly unknown[] = [];
  readonly #node: Node;
  readonly #plans: StatementPlans;
  readonly #misses: number[] = [];
  readonly #slots: number[] = [];
  #isPossible: boolean;
  #player: Player | undefined;
  #session: Session | undefined;
  #serial = 0;

  constructor(node: Node, plans: StatementPlans) {
    this.#node = node;
    this.#plans = plans;
    this.#isPossible = node.transport.allShared && node.schedule === undefined;
  }

  /**
   * Collective, unless the rank is alone. Returns false if the stretch has been replayed. Otherwise its statements must
   * run, and then `end`. They depend on nothing but `dependencies` and the elements of arrays.
   */
  begin(stretch: number, dependencies: unknown[]): boolean {
    const node = this.#node;
    if (this.#session !== undefined && this.#absorbs(this.#session)) return true;
    const misses = this.#misses[stretch] ?? 0;
    if (!this.#isPossible || !node.native.hasC || node.alone > 0 || misses > PATIENCE) return true;
    // A map takes the two zeros for one key.
    for (let n = dependencies.indexOf(0); n >= 0; n = dependencies.indexOf(0, n + 1))
      if (1 / (dependencies[n] as number) < 0) dependencies[n] = "-0";
    const variant = this.#plans.of(stretch, dependencies, newVariant);
    const { list } = variant;
    const choice = this.#agree(
      list !== undefined && holds(list) ? variant.serial : this.#wish(stretch, variant, misses),
    );
    if (choice > RECORD) {
      (this.#player as Player).play(list as CommandList);
      this.#misses[stretch] = 0;
      this.results = variant.results;
      return false;
    }
    this.#misses[stretch] = misses + 1;
    if (choice === RECORD) this.#record(stretch, variant);
    return true;
  }

  /** Collective, as `begin` was. `results` are the scalars that the statements have assigned. */
  end(stretch: number, ...results: unknown[]): void {
    const session = this.#session;
    if (session === undefined || session.depth-- > 0) return;
    const node = this.#node;
    const { variant, recorder, before } = session;
    // An error that was caught may have skipped an end.
    recorder.isSpoilt ||= stretch !== session.stretch;
    const { messages, elements, bytes } = node.statistics;
    this.#session = node.recorder = undefined;
    const received = [messages - before[0], elements - before[1], bytes - before[2]] as const;
    variant.list = recorder.finish(node.transport, variant.recordings === 1, { received, lastLine: node.line });
    variant.serial = ++this.#serial;
    variant.results = results;
    this.#slots[stretch] = (this.#slots[stretch] ?? 0) + (variant.list?.commands.length ?? 0);
  }

  /** Comes before a statement that cannot be replayed, such as I/O. */
  spoil(): void {
    if (this.#session !== undefined) this.#session.recorder.isSpoilt = true;
  }

  /** A procedure says when it starts and ends, so that a kernel that fails in a replay can list its callers. */
  enter(procedure: string): void {
    const recorder = this.#session?.recorder;
    if (recorder !== undefined) recorder.callers = { procedure, line: this.#node.line, outer: recorder.callers };
  }

  leave(): void {
    const recorder = this.#session?.recorder;
    if (recorder !== undefined) recorder.callers = recorder.callers?.outer;
  }

  /** Whether a stretch that begins becomes part of the recording. If that has failed, it had better have its own. */
  #absorbs(session: Session): boolean {
    const node = this.#node;
    const asks = node.alone === 0 && ++session.begun % INNER_STRETCHES === 0;
    if (asks && this.#agree(session.recorder.isSpoilt ? RUN : RECORD) === RUN)
      this.#session = node.recorder = undefined;
    else session.depth++;
    return this.#session !== undefined;
  }

  #wish(stretch: number, variant: Variant, misses: number): number {
    variant.wait ??= misses < TRUST ? 0 : 1;
    return variant.wait-- > 0 || this.#slots[stretch] > MAX_SLOTS ? RUN : RECORD;
  }

  /** Collective. Ranks differ in what they keep, so a list is played only if all of them propose it. */
  #agree(own: number): number {
    if (this.#node.size === 1) return own;
    const all = this.#node.service(scalarExchange).allGather("int32", own);
    let choice = own;
    for (let n = 0; n < all.length; n++) if (all[n] !== own) choice = Math.min(choice, all[n], RECORD);
    return choice;
  }

  #record(stretch: number, variant: Variant): void {
    const node = this.#node;
    this.#isPossible = (this.#player ??= Player.open(node)) !== undefined;
    if (!this.#isPossible) return;
    const { messages, elements, bytes } = node.statistics;
    // Each recording that does not last puts off the next one further.
    variant.wait = 4 ** variant.recordings++;
    const recorder = (node.recorder = new Recorder());
    this.#session = { stretch, variant, recorder, before: [messages, elements, bytes], begun: 0, depth: 0 };
  }
}

export function stretches(node: Node, plans: StatementPlans): Stretches {
  return new Stretches(node, plans);
}

/** As a dependency, for what may be aligned with. An array need not be allocated where a stretch starts. */
export function placementOf(target: HpfArray | Template): unknown {
  return target instanceof HpfArray && !target.allocated ? undefined : target.placement;
}
