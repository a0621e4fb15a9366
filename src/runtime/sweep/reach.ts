// Brings the operands of one sweep within a rank's reach, and returns what it has written.
import { contiguous } from "../../mapping/datatype.ts";
import { largestPart, type Layout, replicated } from "../../mapping/layout.ts";
import type { Staging } from "../../mapping/staging.ts";
import { MAX_KEPT_BYTES } from "../core/fetches.ts";
import type { Node } from "../core/node.ts";
import { Part } from "../core/part.ts";
import type { Parcel } from "../core/transport.ts";
import { View } from "../core/view.ts";
import { statementBundles } from "../transfer/bundles.ts";
import type { EmbeddedMessages } from "../transfer/plan.ts";
import { type Need, needFor, Scratch, type Staged, staged } from "../transfer/staging.ts";
import { type Transfer, transferAll } from "../transfer/transfer.ts";
import type { Source, Sweep, SweepPlan } from "./plan.ts";

/** Private memory that outlasts the sweep. */
function lasting({ node, type }: Part, layout: Layout): Part {
  return Part.allocate(node, type, layout, { overwritten: true, shared: false });
}

/** Where a kernel finds an operand: in the `part` of the rank `owner`. */
export interface Target extends Pick<Source, "slab" | "clipped"> {
  readonly operand: View;
  readonly part: Part;
  readonly owner: number;
}

/** A source that is staged, and the copy that it had last. */
interface Stage {
  readonly source: number;
  readonly operand: View;
  readonly staging: Staging;
  readonly written: boolean;
  readonly need: Need;
  copy: Staged | undefined;
}

/** What stands for the boundary of a shift. */
function boundaryOf({ section, boundary }: Source, { part: { node, type }, shifts }: View): View {
  const part = Part.over(node, type, replicated([1], node.size), new Uint8Array(new ArrayBuffer(type.bytes)));
  type.store(part.data, 0, shifts?.[boundary as number].boundary as never);
  return new View(part, section);
}

/** It serves every run of a sweep, each from `open` to `finish`. */
export class Reach {
  readonly loop: Sweep;
  readonly plan: SweepPlan;
  /** For each source but a loop index: the operand itself, or what stands in for it. */
  readonly stored: (View | undefined)[] = [];
  /** It grows whenever a source is in other memory than in the run before. */
  version = 0;
  /** For the statistics: what the sources that are used in place would have brought. */
  readonly messages: number = 0;
  readonly elements: number = 0;
  readonly bytes: number = 0;
  readonly #node: Node;
  readonly #stages: Stage[] = [];
  #scratch: Scratch | undefined;
  /** By source: what comes from the ranks whose memory this one cannot read. */
  #messages: Map<number, Part>[] | undefined;
  #wait: (() => void) | undefined;

  constructor(node: Node, loop: Sweep, plan: SweepPlan) {
    this.#node = node;
    this.loop = loop;
    this.plan = plan;
    const { sources, inflows } = plan;
    for (let k = 0; k < inflows.length; k++) {
      const { operand, messages, elements } = inflows[k];
      this.messages += messages;
      this.elements += elements;
      this.bytes += elements * (loop.operands[operand] as View).part.type.bytes;
    }
    for (let k = 0; k < sources.length; k++) {
      const source = sources[k];
      const { staging } = source;
      const operand = loop.operands[source.operand] as View;
      const written = source.operand < loop.written;
      this.stored.push(source.boundary === undefined ? source.section && operand : boundaryOf(source, operand));
      if (staging)
        this.#stages.push({
          source: k,
          operand,
          staging,
          written,
          need: needFor(staging, operand, written),
          copy: undefined,
        });
    }
  }

  /**
   * Collective. Messages may still be under way, until `arrive`. Returns whether a fence must come before other ranks'
   * memory is used: staging may have ended with one.
   */
  open(): boolean {
    const fenced = this.#stages.length > 0 && this.#stage();
    if (this.messages > 0) this.#node.received(this.messages, this.elements, this.bytes);
    if (!this.plan.reads) return false;
    if (!this.#node.transport.allShared) this.#fetch();
    return !fenced;
  }

  /** Whether `open` and `finish` move nothing. */
  get isStill(): boolean {
    return this.#stages.length === 0 && (!this.plan.reads || this.#node.transport.allShared);
  }

  /** From now on a source is read in this memory, which is laid out as its own is. */
  readFrom(source: number, part: Part): void {
    const { section, source: array } = this.stored[source] as View;
    this.stored[source] = new View(part, section, array);
    this.version++;
  }

  /** Waits for what other ranks send. */
  arrive(): void {
    this.#wait?.();
    this.#wait = undefined;
  }

  /** Where this rank finds what `owner` has of a source: in place, or in a message. Undefined for a loop index. */
  targetOf(source: number, owner: number): Target | undefined {
    const view = this.stored[source];
    const { operand: n, slab, clipped } = this.plan.sources[source];
    const message = this.#messages?.[source]?.get(owner);
    const operand = this.loop.operands[n] as View;
    return view && { operand, part: message ?? view.part, owner: message ? this.#node.rank : owner, slab, clipped };
  }

  /** Collective. */
  finish(): void {
    const { operands, written } = this.loop;
    for (let n = 0; n < written; n++) (operands[n] as View).part.changed();
    if (this.#stages[0]?.written)
      transferAll(
        this.#node,
        this.#stages.flatMap(({ copy }) => copy?.outward ?? []),
      );
    this.#scratch?.free();
  }

  /** Fills the staged copies. One that is fetched again lasts until its operand changes, if there is room. */
  #stage(): boolean {
    const node = this.#node;
    const inward: Transfer[] = [];
    for (const stage of this.#stages) {
      const { operand, staging, written, need } = stage;
      const { fetches, slice, type } = operand.part;
      const { layout, ends } = staging;
      const fetch = ends && !written && !node.schedule ? fetches?.repeated(slice, ends.copy, ends.original) : undefined;
      const isFresh = fetch?.copy !== undefined;
      if (node.recorder && isFresh) fetches?.relyOn(node.recorder);
      else if (node.recorder && fetches && !written) node.recorder.staged(operand.part.data);
      // A replay would fill such a copy after it had gone.
      if (fetch && !isFresh && !node.recorder && fetches?.admits(largestPart(layout) * type.bytes))
        fetch.copy = lasting(operand.part, layout);
      const part = fetch?.copy ?? (this.#scratch ??= new Scratch(node)).allocate(type, layout, need.usage);
      if (stage.copy?.view.part !== part) {
        const messages =
          operand.embedded?.messages && !node.options.schedule ? (operand.embedded as EmbeddedMessages) : undefined;
        stage.copy = staged(part, staging, operand, written, messages);
        this.stored[stage.source] = stage.copy.view;
        this.version++;
      }
      if (isFresh) stage.copy.inward?.plan?.count(type.bytes);
      else if (stage.copy.inward) inward.push(stage.copy.inward);
    }
    return transferAll(node, inward);
  }

  /** Starts to fetch, into dense buffers, the elements of remote sources that this rank cannot read in place. */
  #fetch(): void {
    const node = this.#node;
    const sends: Parcel[] = [];
    const receives: Parcel[] = [];
    this.plan.sources.forEach(({ transfer, packed = [] }, k) => {
      if (transfer === undefined) return;
      const { part } = this.stored[k] as View;
      const { type } = part;
      const fetch = part.fetches?.repeated(part.slice, transfer.target, transfer.source);
      const known = fetch?.messages;
      const isKept = (count: number): boolean => fetch !== undefined && count * type.bytes <= MAX_KEPT_BYTES;
      const before = (this.#messages ??= [])[k] as Map<number, Part> | undefined;
      const messages = (this.#messages[k] = new Map(known));
      if (fetch) fetch.messages ??= new Map();
      for (const [peer, { count }] of packed) {
        if (messages.has(peer)) continue;
        const { layout } = node.layouts.distributed([count]);
        const buffer = isKept(count)
          ? lasting(part, layout)
          : (this.#scratch ??= new Scratch(node)).allocate(type, layout, { overwritten: true });
        if (isKept(count)) fetch?.messages?.set(peer, buffer);
        messages.set(peer, buffer);
        receives.push({ peer, type, data: buffer.data, datatype: contiguous(0, count), count });
      }
      for (const [peer, buffer] of messages) if (before?.get(peer) !== buffer) this.version++;
      for (const parcel of transfer.outgoing(part)) if (!known || !isKept(parcel.count)) sends.push(parcel);
    });
    this.#wait = node.service(statementBundles).post(sends, receives);
  }
}
