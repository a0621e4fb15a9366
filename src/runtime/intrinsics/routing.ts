// All-to-all exchanges whose pattern depends on data.
import { contiguous } from "../../mapping/datatype.ts";
import { bytesOf, type Data, type ElementType, elementTypes, type TypeName } from "../core/elements.ts";
import type { Node } from "../core/node.ts";
import type { Parcel } from "../core/transport.ts";

export function newData<K extends TypeName>(type: ElementType<K>, count: number): Data<K> {
  return type.over(new Uint8Array(count * type.bytes));
}

/** Copies one element, of `width` slots, between arrays of one type. */
export function move(width: number, target: Data, to: number, source: Data, from: number): void {
  if (width === 1) return void (target[to] = source[from]);
  for (let n = 0; n < width; n++) target[width * to + n] = source[width * from + n];
}

/** Where each of some consecutive lists starts, and where the last ends. */
export function startsOf(counts: Iterable<number>): number[] {
  const starts = [0];
  for (const count of counts) starts.push(starts[starts.length - 1] + count);
  return starts;
}

export function lengthsOf(lists: readonly Uint32Array[]): Float64Array {
  return Float64Array.from(lists, ({ length }) => length);
}

/** The elements from `first` up to `end`. */
export function partOf<K extends TypeName>(type: ElementType<K>, data: Data<K>, first: number, end: number): Data<K> {
  return type.over(bytesOf(data).subarray(first * type.bytes), end - first);
}

/** The messages that carry each distant peer's list, of lists that lie one after another. */
export function parcelsOf(node: Node, type: ElementType, data: Data, starts: readonly number[]): Parcel[] {
  return starts.slice(1).flatMap((end, peer) => {
    const count = end - starts[peer];
    if (count === 0 || node.transport.shares(peer)) return [];
    return { peer, type, data, datatype: contiguous(starts[peer], count), count };
  });
}

/** Collective. By rank, each one's numbers. */
export function numbersOfAll({ transport, size }: Node, mine: Float64Array): Float64Array[] {
  const all = elementTypes.float64.over(transport.allGather(bytesOf(mine)));
  return Array.from({ length: size }, (_, rank) => all.subarray(rank * mine.length, (rank + 1) * mine.length));
}

/** Notes in the statistics that so many elements came from each rank. */
export function countArrivals(node: Node, type: ElementType, counts: ArrayLike<number>): void {
  for (let peer = 0; peer < counts.length; peer++)
    if (peer !== node.rank && counts[peer] > 0) node.received(1, counts[peer], counts[peer] * type.bytes);
}

/** An exchange in which each rank has a list of items, sorted by destination. */
export class Routing {
  /** How many items come from each rank. */
  readonly incoming: readonly number[];
  /** Where this rank's items for each rank start, and where those from each rank do. */
  readonly sent: readonly number[];
  readonly arrived: readonly number[];
  readonly #node: Node;
  /** By rank: where its items for this one start. */
  readonly #offsets: readonly number[];
  readonly #longest: number;

  /** Collective. `outgoing` counts this rank's items for each rank. */
  constructor(node: Node, outgoing: Float64Array) {
    const { rank, size } = node;
    const starts = numbersOfAll(node, outgoing).map(startsOf);
    this.#node = node;
    this.#offsets = starts.map((theirs) => theirs[rank]);
    this.#longest = Math.max(1, ...starts.map((theirs) => theirs[size]));
    this.incoming = starts.map((theirs) => theirs[rank + 1] - theirs[rank]);
    this.sent = starts[rank];
    this.arrived = startsOf(this.incoming);
  }

  /** Collective. `fill` writes this rank's items. `use` reads those of each sender in turn, where they lie. */
  exchange<K extends TypeName>(
    type: ElementType<K>,
    fill: (items: Data<K>) => void,
    use: (items: Data<K>, sender: number) => void,
  ): void {
    const node = this.#node;
    const { rank, size, transport, sharedPool, privatePool, statistics } = node;
    const landed = startsOf(this.incoming.map((count, peer) => (transport.shares(peer) ? 0 : count)));
    const outbox = sharedPool.take(this.#longest * type.bytes);
    const inbox = privatePool.take(landed[size] * type.bytes);
    const outgoing = type.over(outbox.parts[rank] as Uint8Array, this.sent[size]);
    const distant = type.over(inbox.parts[rank] as Uint8Array, landed[size]);
    statistics.buffered(outgoing.byteLength + distant.byteLength);
    fill(outgoing);
    if (!transport.allShared)
      transport.post(parcelsOf(node, type, outgoing, this.sent), parcelsOf(node, type, distant, landed))();
    transport.fence();
    this.incoming.forEach((count, peer) => {
      if (count === 0) return;
      const [data, first] = transport.shares(peer)
        ? [type.over(outbox.parts[peer] as Uint8Array), this.#offsets[peer]]
        : [distant, landed[peer]];
      use(partOf(type, data, first, first + count), peer);
    });
    transport.fence();
    sharedPool.give(outbox);
    privatePool.give(inbox);
    statistics.buffered(-outgoing.byteLength - distant.byteLength);
  }

  /** Collective. The items that arrive, by ascending sender. */
  collect<K extends TypeName>(type: ElementType<K>, fill: (items: Data<K>) => void): Data<K> {
    const all = newData(type, this.arrived[this.#node.size]);
    this.exchange(type, fill, (items, sender) => bytesOf(all).set(bytesOf(items), this.arrived[sender] * type.bytes));
    return all;
  }

  /** Collective. The same for a list of addresses for each rank. */
  collectAddresses(lists: readonly Uint32Array[]): Uint32Array {
    const fill = (items: Int32Array): void => lists.forEach((list, peer) => items.set(list, this.sent[peer]));
    return unsigned(this.collect(elementTypes.int32, fill));
  }
}

/** Addresses travel as 32-bit integers. */
export function unsigned({ buffer, byteOffset, length }: Int32Array): Uint32Array {
  return new Uint32Array(buffer, byteOffset, length);
}
