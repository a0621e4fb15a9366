// A rank that measures what each source line costs it. An ordinary Node pays nothing for this.
import { type LineCost, type RankProfile, WAIT } from "./line-costs.ts";
import { Node } from "./node.ts";
import type { RunOptions } from "./options.ts";
import type { Transport } from "./transport.ts";

/** The most spans that the ranks of a run keep in all. A timeline of more would be too large to open. */
const MAX_SPANS = 500_000;

function noCost(): LineCost {
  return { count: 0, milliseconds: 0, waitMilliseconds: 0, messages: 0, bytes: 0 };
}

/** Charges the time, and what the rank receives, to the line that it is at. */
class Profiler {
  line = 0;
  cost = noCost();
  readonly #costs: (LineCost | undefined)[] = [this.cost];
  readonly #spans: number[] = [];
  readonly #room: number;
  readonly #origin = performance.now();
  /** The time and the totals when the rank came to this line. */
  readonly #since = { time: this.#origin, messages: 0, bytes: 0 };
  #cut = false;

  constructor(spans: number) {
    this.#room = 3 * spans;
  }

  moveTo(line: number, { messages, bytes }: Node["statistics"]): void {
    const { cost } = this;
    const since = this.#since;
    const now = performance.now();
    cost.milliseconds += now - since.time;
    cost.messages += messages - since.messages;
    cost.bytes += bytes - since.bytes;
    if (this.#room > 0 && this.line > 0) this.#record(this.line, since.time, now);
    since.time = now;
    since.messages = messages;
    since.bytes = bytes;
    this.line = line;
    this.cost = this.#costs[line] ??= noCost();
  }

  waited(start: number): void {
    const now = performance.now();
    this.cost.waitMilliseconds += now - start;
    if (this.#room > 0 && this.line > 0) this.#record(WAIT, start, now);
  }

  /** Line 0 is whatever is no statement: starting, and loading and saving arrays. */
  get profile(): RankProfile {
    const lines = this.#costs.flatMap((cost, line) => (cost && line > 0 ? [[line, cost] as const] : []));
    return { lines, spans: this.#spans, cut: this.#cut };
  }

  #record(line: number, start: number, end: number): void {
    if (this.#spans.length >= this.#room) this.#cut = true;
    else this.#spans.push(line, Math.round(1e6 * (start - this.#origin)), Math.round(1e6 * (end - this.#origin)));
  }
}

/** The same transport, but every call that can wait for another rank is timed. */
function timed(transport: Transport, profiler: Profiler): Transport {
  const waiting = <Result>(call: () => Result): Result => {
    const start = performance.now();
    const result = call();
    profiler.waited(start);
    return result;
  };
  const fence = (): void => transport.fence();
  const announce = transport.announce?.bind(transport);
  return {
    rank: transport.rank,
    size: transport.size,
    allShared: transport.allShared,
    shares: (peer) => transport.shares(peer),
    allocate: (bytes) => waiting(() => transport.allocate(bytes)),
    fence: () => waiting(fence),
    broadcast: (root, bytes) => waiting(() => transport.broadcast(root, bytes)),
    announce: announce && ((value) => waiting(() => announce(value))),
    allGather: (bytes, all) => waiting(() => transport.allGather(bytes, all)),
    post(sends, receives) {
      const wait = transport.post(sends, receives);
      return () => waiting(wait);
    },
    meterBuffers: (listener) => transport.meterBuffers?.(listener),
  };
}

export class ProfilingNode extends Node {
  /** Absent while Node's constructor runs. */
  readonly profiler: Profiler | undefined;

  /** Collective. The ranks start their clocks together, since those of different hosts need not agree. */
  constructor(transport: Transport, options: RunOptions) {
    transport.allGather(new Uint8Array(1));
    const profiler = new Profiler(options.profile === "timeline" ? Math.ceil(MAX_SPANS / transport.size) : 0);
    super(timed(transport, profiler), options);
    this.profiler = profiler;
  }

  override resume(line: number): void {
    if (line !== this.line) this.profiler?.moveTo(line, this.statistics);
  }

  // TypeScript has no syntax for overriding a property with an accessor.
  static {
    Object.defineProperty(this.prototype, "line", {
      get(this: ProfilingNode): number {
        return this.profiler?.line ?? 0;
      },
      set(this: ProfilingNode, line: number): void {
        const { profiler } = this;
        if (profiler === undefined) return;
        profiler.moveTo(line, this.statistics);
        profiler.cost.count++;
      },
    });
  }
}
