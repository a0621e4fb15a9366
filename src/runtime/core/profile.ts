// A rank that measures what each source line costs it. An ordinary Node pays nothing for this. Statements are short and
// mostly run before V8 has optimised anything, so they only write to a log, which is added up later.
import { BY_CLOCK } from "./commands/source.ts";
import { addressOf } from "./koffi.ts";
import { type LineCost, type RankProfile, WAIT } from "./line-costs.ts";
import { Node } from "./node.ts";
import type { RunOptions } from "./options.ts";
import { now, type Transport } from "./transport.ts";

/** The most spans that the ranks of a run keep in all. A timeline of more would be too large to open. */
const MAX_SPANS = 500_000;
const LOG_ENTRIES = 2 ** 16;

/**
 * An entry of the log is an event and two numbers. A line that starts, or the same plus RESUMED for one that goes on, has
 * the time in seconds. A wait has its start and its end, and what has been received has its messages and bytes.
 */
const ENTRY = 3;
const RESUMED = 0.5;
const RECEIVED = -2;

function noCost(): LineCost {
  return { count: 0, milliseconds: 0, waitMilliseconds: 0, messages: 0, bytes: 0 };
}

/** Charges the time, and what the rank receives, to the line that it was at. */
class Totals {
  readonly #costs: (LineCost | undefined)[] = [noCost()];
  readonly #spans: number[] = [];
  readonly #room: number;
  readonly #origin: number;
  #line = 0;
  /** When the rank came to that line. */
  #since: number;
  #cut = false;

  constructor(spans: number, origin: number) {
    this.#room = 3 * spans;
    this.#since = this.#origin = origin;
  }

  add(log: Float64Array, length: number): void {
    for (let at = 0; at < length; at += ENTRY) {
      const event = log[at];
      const value = log[at + 1];
      const cost = this.#costs[this.#line] as LineCost;
      if (event === RECEIVED) {
        cost.messages += value;
        cost.bytes += log[at + 2];
      } else if (event === WAIT) cost.waitMilliseconds += this.#span(WAIT, value, log[at + 2]);
      else {
        cost.milliseconds += this.#span(this.#line, this.#since, value);
        this.#since = value;
        this.#line = Math.floor(event);
        const next = (this.#costs[this.#line] ??= noCost());
        if (event === this.#line) next.count++;
      }
    }
  }

  /** Line 0 is whatever is no statement: starting, and loading and saving arrays. */
  get profile(): RankProfile {
    const lines = this.#costs.flatMap((cost, line) => (cost && line > 0 ? [[line, cost] as const] : []));
    return { lines, spans: this.#spans, cut: this.#cut };
  }

  /** Returns its milliseconds. */
  #span(line: number, start: number, end: number): number {
    if (this.#room > 0 && this.#line > 0) {
      if (this.#spans.length >= this.#room) this.#cut = true;
      else this.#spans.push(line, Math.round(1e9 * (start - this.#origin)), Math.round(1e9 * (end - this.#origin)));
    }
    return 1e3 * (end - start);
  }
}

/** Collective. The ranks start their clocks together, since those of different hosts need not agree. */
export function profilingNode(transport: Transport, options: RunOptions): { node: Node; finish(): RankProfile } {
  const full = ENTRY * LOG_ENTRIES;
  const log = new Float64Array(full);
  let length = 0;
  let current = 0;
  const flush = (): void => {
    totals.add(log, length);
    length = 0;
  };
  const note = (event: number, first: number, second: number): void => {
    log[length] = event;
    log[length + 1] = first;
    log[length + 2] = second;
    if ((length += ENTRY) === full) flush();
  };

  class ProfilingNode extends Node {
    override resume(line: number): void {
      if (line === current) return;
      current = line;
      this.recorder?.event(line + RESUMED, BY_CLOCK, 0);
      note(line + RESUMED, now(), 0);
    }

    override received(messages: number, elements: number, bytes: number): void {
      this.statistics.add(messages, elements, bytes);
      this.recorder?.event(RECEIVED, messages, bytes);
      note(RECEIVED, messages, bytes);
    }
  }
  // TypeScript has no syntax for overriding a property with an accessor.
  Object.defineProperty(ProfilingNode.prototype, "line", {
    get: () => current,
    set(this: Node, line: number) {
      current = line;
      this.recorder?.event(line, BY_CLOCK, 0);
      note(line, now(), 0);
    },
  });
  transport.allGather(new Uint8Array(1));
  const totals = new Totals(options.profile === "timeline" ? Math.ceil(MAX_SPANS / transport.size) : 0, now());
  transport.meterWaits?.((since) => note(WAIT, since, now()));
  const node = new ProfilingNode(transport, options);
  node.log = {
    lend(entries) {
      if (length + ENTRY * entries >= full) flush();
      return addressOf(log) + log.BYTES_PER_ELEMENT * length;
    },
    takeBack(address, line) {
      length = (address - addressOf(log)) / log.BYTES_PER_ELEMENT;
      current = line;
    },
  };
  return { node, finish: () => (flush(), totals.profile) };
}
