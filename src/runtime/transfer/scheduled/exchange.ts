import { arranged } from "../../../copy/arrange.ts";
import { Copier } from "../../../copy/copier.ts";
import { type Copy, sequence, type Step } from "../../../copy/copy.ts";
import { copyOf as copyOfMessage } from "../../../copy/pair.ts";
import { wordBytes, type Words, wordsOver } from "../../../copy/words.ts";
import { contiguous, type Datatype } from "../../../mapping/datatype.ts";
import { datatypesOf, sendSets } from "../../../mapping/messages.ts";
import type { Node } from "../../core/node.ts";
import type { Part } from "../../core/part.ts";
import type { TransferPlan } from "../plan.ts";
import type { Parcel } from "../../core/transport.ts";
import { shareNumbers } from "./selector.ts";
import type { Itinerary, Leg, Place } from "./itinerary.ts";
import { packed } from "./packing.ts";

type Post = Pick<Parcel, "peer" | "datatype" | "count">;

/** What one rank does in one step. */
interface Round {
  /** Fills the outbox. */
  readonly pack: Copy;
  /** Messages with the ranks that share no memory: from the outbox, and into the inbox. */
  readonly sends: readonly Post[];
  readonly receives: readonly Post[];
  /** From the inbox and the other ranks' outboxes: to the target, and to the store. */
  readonly deliver: Copy;
  readonly keep: Copy;
  /** The size of each message that arrives. */
  readonly arrivals: readonly number[];
}

/**
 * One rank's share of a scheduled transfer, ready to run. Each rank has one buffer: its outbox, then its store, then
 * its inbox. Copies know a rank's buffer by the rank's number, and this rank's source and target by the next two.
 */
export class Exchange {
  readonly #node: Node;
  readonly #rounds: readonly Round[];
  readonly #local: Copy;
  /** This rank's buffer, and the largest, in elements. */
  readonly #size: number;
  readonly #largest: number;

  /** Collective. */
  constructor(node: Node, plan: TransferPlan, { steps, outboxSize, storeSize }: Itinerary, elementBytes: number) {
    const { rank, size, transport } = node;
    const { target, source } = plan;
    const width = elementBytes / wordBytes(elementBytes);
    const datatypeAt = datatypesOf(source);
    const sendTypes = new Map(
      sendSets(target, source, rank).map(({ to, positions }) => [to, datatypeAt(rank, positions)]),
    );
    const recvTypes = new Map(plan.receives.map(({ from, recvType }) => [from, recvType]));

    /** The copy of a message's pieces from where they are kept or, given who has the message, to the places of one kind. */
    const copyOf = ({ places, at }: Leg, into?: { kind: Place["in"]; sender: number }): Step[] =>
      places.flatMap((place) => {
        const position = (at += place.count) - place.count;
        if (into !== undefined && into.kind !== place.in) return [];
        const [type, first, home] =
          place.in === "store"
            ? [contiguous(outboxSize + place.at, place.count), 0, rank]
            : place.in === "source"
              ? [sendTypes.get(place.to) as Datatype, place.first, size]
              : [recvTypes.get(place.from) as Datatype, place.first, size + 1];
        return packed(
          { unpacks: into !== undefined, sender: into?.sender ?? home, width },
          type,
          first,
          place.count,
          position,
        );
      });
    const posts = (legs: readonly Leg[]): Post[] =>
      legs
        .filter(({ peer }) => !transport.shares(peer))
        .map(({ peer, at, count }) => ({ peer, count, datatype: contiguous(at, count) }));

    let bufferSize = outboxSize + storeSize;
    this.#rounds = steps.map(({ sends, receives }): Round => {
      let inboxEnd = outboxSize + storeSize;
      const landed = receives.map((leg) =>
        transport.shares(leg.peer) ? leg : { ...leg, at: (inboxEnd += leg.count) - leg.count },
      );
      bufferSize = Math.max(bufferSize, inboxEnd);
      const unpack = (kind: Place["in"]): Copy =>
        sequence(landed.flatMap((leg) => copyOf(leg, { kind, sender: transport.shares(leg.peer) ? leg.peer : rank })));
      return {
        pack: sequence(sends.flatMap((leg) => copyOf(leg))),
        sends: posts(sends),
        receives: posts(landed),
        deliver: unpack("target"),
        keep: unpack("store"),
        arrivals: receives.map(({ count }) => count),
      };
    });
    const own = plan.receives.filter(({ from }) => from === rank);
    this.#local = arranged(own.map((message) => copyOfMessage(message, width)));
    this.#node = node;
    this.#size = bufferSize;
    this.#largest = Math.max(...shareNumbers(node, [bufferSize]));
  }

  /** Collective. */
  run(target: Part, source: Part): void {
    const { rank, size, transport, sharedPool, statistics } = this.#node;
    const { type } = target;
    const storage = sharedPool.take(this.#largest * type.bytes);
    statistics.buffered(this.#size * type.bytes);
    const memory = [...Array.from({ length: size }, (_, peer) => storage.parts[peer]), source.data, target.data];
    const views: Words[] = [];
    const words = (n: number): Words => (views[n] ??= wordsOver(memory[n] as ArrayBufferView, wordBytes(type.bytes)));
    const data = type.over(storage.parts[rank] as Uint8Array);
    const parcels = (posts: readonly Post[]): Parcel[] => posts.map((post) => ({ ...post, type, data }));
    const copy = (what: Copy, into: number, sourceOf: typeof words = words): void =>
      new Copier(what, () => words(into), sourceOf).run(this.#node.native.backendFor(what.words));

    for (const { pack, sends, receives, deliver, keep, arrivals } of this.#rounds) {
      copy(pack, rank);
      const wait = sends.length + receives.length > 0 ? transport.post(parcels(sends), parcels(receives)) : undefined;
      transport.fence();
      wait?.();
      copy(deliver, size + 1);
      copy(keep, rank);
      transport.fence();
      for (const count of arrivals) this.#node.received(1, count, count * type.bytes);
    }
    copy(this.#local, size + 1, () => words(size));
    statistics.buffered(-this.#size * type.bytes);
    sharedPool.give(storage);
  }
}
