// A rank's plan for a transfer: its messages, and the copy loops that are made from their datatypes.
import { arranged } from "../../copy/arrange.ts";
import { Copier } from "../../copy/copier.ts";
import type { Copy } from "../../copy/copy.ts";
import { copyOf } from "../../copy/pair.ts";
import { fullTeam, sliceOf, teamOf } from "../../copy/teams.ts";
import { wordBytes, wordsOf } from "../../copy/words.ts";
import type { Datatype } from "../../mapping/datatype.ts";
import { product } from "../../mapping/integers.ts";
import {
  type CommunicationSet,
  datatypesOf,
  type Inflow,
  inflowOf,
  type Message,
  messagesOf,
  sendSets,
  setsInto,
} from "../../mapping/messages.ts";
import { covers, coversPinned, isLopsided, type Placement, placementOf } from "../../mapping/placement.ts";
import { FIXED, isEmpty, type Section } from "../../mapping/section.ts";
import { Bindings } from "../core/bindings.ts";
import type { TypeName } from "../core/elements.ts";
import type { Node } from "../core/node.ts";
import type { Part } from "../core/part.ts";
import { identityOf, PlanCache } from "../core/plan-cache.ts";
import type { Parcel } from "../core/transport.ts";
import { checkMessages, type EmbeddedMessages } from "./embedded.ts";

export type { EmbeddedMessages };

/** A transfer of this many elements outgrows the caches. */
const LARGE = 2 ** 18;
/** Even the first run of this many may compile something. */
const WORTH_KEEPING = 2 ** 14;
/** Idle ranks help to copy so many elements, or a quarter as many if each has a cache line to itself. */
const WORTH_HELPING = 2 ** 15;

interface Send {
  readonly to: number;
  readonly count: number;
  readonly sendType: Datatype;
}

/** One rank's share of a transfer. Each piece is worked out when a transport first needs it. */
export class TransferPlan {
  readonly target: Section;
  readonly source: Section;
  /** True, on every rank alike, if no rank needs another. */
  readonly local: boolean;
  readonly #node: Node;
  readonly #to: Placement;
  readonly #from: Placement;
  readonly #embedded: readonly Message[] | undefined;
  #receiveSets: CommunicationSet[] | undefined;
  #receives: readonly Message[] | undefined;
  #sends: readonly Send[] | undefined;
  #inflow: Inflow | undefined;
  /** What this rank copies into its own part, for elements of `width` words. */
  #pull: { readonly width: number; readonly copy: Copy } | undefined;
  /** Made when the plan is first used. Most plans for changing sections are used no more, and keep nothing. */
  #copiers: Bindings<Copier> | undefined;

  constructor(node: Node, target: Section, source: Section, embedded?: EmbeddedMessages) {
    this.#node = node;
    this.target = target;
    this.source = source;
    this.#to = placementOf(target);
    this.#from = placementOf(source);
    this.local = covers(this.#from, this.#to) || coversPinned(this.#from, this.#to);
    if (embedded !== undefined) checkMessages(embedded, target, source, this.local);
    this.#embedded = embedded?.messages;
  }

  get receiveSets(): readonly CommunicationSet[] {
    return (this.#receiveSets ??= isEmpty(this.target) ? [] : setsInto(this.#to, this.#from, this.#node.rank));
  }

  /** Every message to this rank, its own copy included. */
  get receives(): readonly Message[] {
    return (this.#receives ??=
      this.#embedded?.filter(({ to }) => to === this.#node.rank) ??
      this.receiveSets.map(messagesOf(this.target, this.source)));
  }

  /** The messages to ranks that cannot read this one's memory. */
  get sends(): readonly Send[] {
    const { rank, transport } = this.#node;
    if (this.local || transport.allShared) return [];
    if (this.#sends !== undefined) return this.#sends;
    if (this.#embedded !== undefined)
      return (this.#sends = this.#embedded.filter(({ from, to }) => from === rank && !transport.shares(to)));
    const datatypeAt = datatypesOf(this.source);
    return (this.#sends = sendSets(this.target, this.source, rank)
      .filter(({ to }) => !transport.shares(to))
      .map(({ to, count, positions }) => ({ to, count, sendType: datatypeAt(rank, positions) })));
  }

  outgoing({ type, data }: Part): Parcel[] {
    return this.sends.map(({ to, count, sendType }) => ({ peer: to, type, data, datatype: sendType, count }));
  }

  incoming({ type, data }: Part): Parcel[] {
    const { transport } = this.#node;
    return this.receives
      .filter(({ from }) => !transport.shares(from))
      .map(({ from, count, recvType }) => ({ peer: from, type, data, datatype: recvType, count }));
  }

  /** Whether most of the copying would fall to a few ranks, and the others can help. Every rank decides alike. */
  wantsHelp(target: Part, source: Part): boolean {
    const { size, canHelp } = this.#node;
    const weight = this.target.subscripts[0]?.dim === FIXED ? 4 : 1;
    return (
      canHelp &&
      weight * product(this.target.shape) >= WORTH_HELPING &&
      target.shared &&
      source.shared &&
      isLopsided(this.#to, size)
    );
  }

  /** For this rank's share of the copying within shared memory. It may write other ranks' parts of the target. */
  copierFor<K extends TypeName>(target: Part<K>, source: Part<K>): Copier {
    const elements = product(this.target.shape);
    const make = (): Copier => this.#copier(target, source, elements >= LARGE);
    const kept = elements >= WORTH_KEEPING || this.#copiers !== undefined;
    this.#copiers ??= new Bindings();
    return kept ? this.#copiers.get([target.memory, source.memory], target.type.name, make) : make();
  }

  #copier(target: Part, source: Part, large: boolean): Copier {
    const { rank, size, transport } = this.#node;
    const bytes = wordBytes(target.type.bytes);
    const width = target.type.bytes / bytes;
    const open = large && !this.local && transport.allShared && target.shared && source.shared;
    const team = this.wantsHelp(target, source)
      ? fullTeam(rank, size)
      : open
        ? teamOf(this.target, this.source, target.type.bytes, rank, size)
        : undefined;
    return new Copier(
      team !== undefined && team.length > 1 ? this.#slice(team, width) : this.#own(width),
      (peer) => wordsOf(target.memory[peer] as Uint8Array, bytes),
      (peer) => wordsOf(source.memory[peer] as Uint8Array, bytes),
    );
  }

  #own(width: number): Copy {
    if (this.#pull?.width === width) return this.#pull.copy;
    const { transport } = this.#node;
    const near = transport.allShared ? this.receives : this.receives.filter(({ from }) => transport.shares(from));
    const copies = near.map((message) => copyOf(message, width));
    return (this.#pull = { width, copy: arranged(copies) }).copy;
  }

  #slice(team: readonly number[], width: number): Copy {
    const messages =
      this.#embedded?.filter(({ to }) => team.includes(to)) ??
      team.flatMap((rank) => setsInto(this.#to, this.#from, rank)).map(messagesOf(this.target, this.source));
    return sliceOf(arranged(messages.map((message) => copyOf(message, width))), team, this.#node.rank, width);
  }

  /** Adds what this rank receives from the others to its statistics. */
  count(elementBytes: number): void {
    if (this.#node.options.uncounted) return;
    const { elements, messages } = (this.#inflow ??= inflowOf(
      this.local ? [] : this.#embedded ? this.receives : this.receiveSets,
    ));
    if (messages > 0) this.#node.received(messages, elements, elements * elementBytes);
  }
}

const plans = (): PlanCache<TransferPlan> => new PlanCache(true);

/** Messages that were made for another number of ranks are ignored. */
export function planTransfer(node: Node, target: Section, source: Section, embedded?: EmbeddedMessages): TransferPlan {
  const own = embedded?.ranks === node.size ? embedded : undefined;
  // A statement's own messages are never taken for another's of the same geometry.
  const details = own ? [identityOf(own)] : [];
  return node.service(plans).get([target, source], details, () => new TransferPlan(node, target, source, own));
}
