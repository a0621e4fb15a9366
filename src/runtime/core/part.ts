import { coordinateOf, localExtent, localIndex, ownerOf } from "../../mapping/axis.ts";
import { product } from "../../mapping/integers.ts";
import { holdsCopy, type Layout, localStrides, nearestCopy } from "../../mapping/layout.ts";
import type { Section } from "../../mapping/section.ts";
import { Cache } from "./cache.ts";
import { type Data, type ElementType, type TypeName, type Value } from "./elements.ts";
import { Fetches } from "./fetches.ts";
import { addressOf } from "./koffi.ts";
import type { LayoutFacts } from "./layouts.ts";
import type { Node } from "./node.ts";
import type { Storage, StoragePool } from "./storage.ts";

/** Single elements travel a page at a time, so that a sequential loop seldom communicates. */
const PAGE_ELEMENTS = 256;
const MAX_PAGES = 2048;
const MAX_PAGED_SLICES = 8;

/** How many parts one storage remembers, and how many slices one part does. */
const MAX_TENANTS = 16;
const MAX_SLICES = 1024;

const MAX_MIRRORED_BYTES = 2 ** 17;

const isOne = (value: number): boolean => value === 1;

/** How new memory will be used. */
export interface Usage {
  /** Every element is written before it is read. */
  readonly overwritten?: boolean;
  /** Whether other ranks will read it. By default they may, unless each has a copy of its own. */
  readonly shared?: boolean;
}

/**
 * A rank's part of an array in one layout, and its way to the other ranks' parts. The same memory in the same layout is,
 * as a rule, the same object again, so that what has been prepared for it can be found.
 */
export class Part<K extends TypeName = TypeName> {
  readonly node: Node;
  readonly type: ElementType<K>;
  readonly layout: Layout;
  readonly data: Data<K>;
  /** Whether every rank holds every element, so that no use of it is collective. */
  readonly everywhere: boolean;
  readonly whole: Section;
  /** By rank. The same object whenever the same storage is used again. */
  readonly memory: readonly (Uint8Array | undefined)[];
  readonly #peers: Data<K>[] = [];
  readonly #addresses: number[] = [];
  /** Where `free` returns the storage, while the part holds it. */
  #pool: StoragePool | undefined;
  #storage: Storage | undefined;
  #slices: Cache<number, Part> | undefined;
  #keys: Cache<string, object> | undefined;
  #mirror: { readonly of: object; readonly part: Part<K> } | undefined;
  /** Copies of pages of the owners' memory, by slice. All ranks run the same scalar code, and so hold the same pages. */
  #cache: { slices: Map<string, Map<number, Data<K>>> | undefined } = { slices: undefined };
  /** Shared by every part over the same storage. There is none if each rank has it all, since kernels then write it unseen. */
  fetches: Fetches<Part> | undefined;
  /** Which slice of the storage it is, in words that all ranks share. */
  slice = "";

  private constructor(
    node: Node,
    type: ElementType<K>,
    layout: Layout,
    memory: Storage["parts"],
    facts: LayoutFacts = node.layouts.factsOf(layout),
  ) {
    this.node = node;
    this.type = type;
    this.layout = layout;
    this.everywhere = facts.everywhere;
    this.whole = facts.whole;
    this.memory = memory;
    const bytes = memory[node.rank] as Uint8Array;
    this.data = type.over(bytes, Math.min(facts.localSize, Math.floor(bytes.length / type.bytes)));
  }

  /** Collective, if the memory is shared. */
  static allocate<K extends TypeName>(node: Node, type: ElementType<K>, layout: Layout, usage: Usage = {}): Part<K> {
    const facts = node.layouts.factsOf(layout);
    const shared = usage.shared ?? !facts.everywhere;
    const pool = shared ? node.sharedPool : node.privatePool;
    const elements = shared ? facts.largestPart : facts.localSize;
    const zeroed = usage.overwritten ? 0 : facts.localSize * type.bytes;
    const storage = pool.take(elements * type.bytes, zeroed);
    node.recorder?.require(storage, () => storage.isSpare);
    node.recorder?.clear(storage.own, zeroed);
    const tenants = storage.tenants as Part<K>[];
    let n = 0;
    while (n < tenants.length && (tenants[n].layout !== layout || tenants[n].type !== type)) n++;
    const part = n < tenants.length ? tenants[n] : new Part(node, type, layout, storage.parts, facts);
    if (n === tenants.length && tenants.push(part) > MAX_TENANTS) tenants.shift();
    part.#pool = pool;
    part.#storage = storage;
    if (!facts.everywhere) (part.fetches ??= new Fetches()).begin();
    return part;
  }

  /** A part over this rank's own bytes, which it does not own. They may end early, as an assumed-size array does. */
  static over<K extends TypeName>(node: Node, type: ElementType<K>, layout: Layout, bytes: Uint8Array): Part<K> {
    const memory: Uint8Array[] = [];
    memory[node.rank] = bytes;
    return new Part(node, type, layout, memory);
  }

  /** The same memory on every rank, read as another layout with the same local sizes. */
  relabelled(layout: Layout): Part<K> {
    const part = new Part(this.node, this.type, layout, this.memory);
    part.#cache = this.#cache;
    part.slice = this.slice;
    part.fetches = this.fetches;
    return part;
  }

  /** The memory of every rank from the address `startOn` it, read as another layout. `key` tells such slices apart. */
  sliced(layout: Layout, key: number, startOn: (rank: number) => number): Part<K> {
    const { node, type } = this;
    const slices = (this.#slices ??= new Cache(MAX_SLICES));
    const known = slices.get(key) as Part<K> | undefined;
    if (known?.layout === layout) return known;
    const tailOf = (bytes: Uint8Array, rank: number): Uint8Array => {
      const offset = startOn(rank) * type.bytes;
      if (this.everywhere) return bytes.subarray(offset, this.data.length * this.data.BYTES_PER_ELEMENT);
      return bytes.subarray(offset < bytes.length ? offset : 0);
    };
    const part = new Part(
      node,
      type,
      layout,
      known?.memory ?? this.memory.map((bytes, rank) => bytes && tailOf(bytes, rank)),
    );
    part.fetches = this.fetches;
    part.#cache = this.#cache;
    part.slice = `${this.slice}/${key}`;
    slices.add(key, part);
    return part;
  }

  /** Whether the ranks of a host can reach each other's parts. Meaningful where all ranks are on one host. */
  get shared(): boolean {
    return this.memory[0] !== undefined && this.memory[this.node.size - 1] !== undefined;
  }

  /** Whether another part may be some of the same memory, as an alias or a pointer is. */
  aliases(other: Part): boolean {
    if (this.memory === other.memory) return true;
    const [a, b] = [this.data, other.data];
    return (
      this.everywhere &&
      other.everywhere &&
      a.buffer === b.buffer &&
      a.byteOffset < b.byteOffset + b.byteLength &&
      b.byteOffset < a.byteOffset + a.byteLength
    );
  }

  /** An object that stands for this part under these lower bounds. */
  keyFor(lower: readonly number[]): object {
    if (lower.every(isOne)) return this;
    const keys = (this.#keys ??= new Cache(MAX_TENANTS));
    const name = lower.join();
    return keys.get(name) ?? keys.add(name, {});
  }

  free(): void {
    if (this.#pool === undefined) return;
    this.changed();
    this.#pool.give(this.#storage as Storage);
    this.#pool = undefined;
  }

  /** The part of a rank that shares memory with this one, and any spare room after it. */
  of(rank: number): Data<K> {
    return (this.#peers[rank] ??= this.type.over(this.memory[rank] as Uint8Array));
  }

  /** Where that part starts in this process, for native code. */
  addressOn(rank: number): number {
    return (this.#addresses[rank] ??= this.memory[rank]?.length ? addressOf(this.memory[rank]) : 0);
  }

  /** Whether every rank could keep a copy of all the parts. */
  get isSmall(): boolean {
    return this.node.layouts.factsOf(this.layout).largestPart * this.type.bytes * this.node.size <= MAX_MIRRORED_BYTES;
  }

  /**
   * Collective, where all memory is shared. Notes that a sweep reads a small array in other ranks' memory. Once that has
   * happened often, and the array has not changed, it gives a private copy of all the parts, which needs no fence.
   */
  mirror(): Part<K> | undefined {
    const mirrors = this.fetches?.mirrors();
    if (mirrors === undefined) return undefined;
    const { node, type, layout } = this;
    if (this.#mirror?.of !== mirrors) {
      const length = node.layouts.factsOf(layout).largestPart * type.bytes;
      const name = `${this.slice}:${length}`;
      let copies = mirrors.get(name);
      if (copies === undefined) {
        // A replay would not make them again, so it must not change the array.
        node.recorder?.read(this.data, 0, 0);
        node.transport.fence();
        mirrors.set(name, (copies = this.memory.map((bytes) => bytes && new Uint8Array(bytes.subarray(0, length)))));
        node.transport.fence();
      }
      this.#mirror = { of: mirrors, part: new Part(node, type, layout, copies) };
    }
    if (node.recorder !== undefined) this.fetches?.relyOn(node.recorder);
    return this.#mirror.part;
  }

  /** Every rank must call this when `data` is written other than by `set`. */
  changed(): void {
    this.#cache.slices = undefined;
    this.fetches?.forget();
    this.node.recorder?.wrote(this);
  }

  /** Collective. The element at these indices, which count from 0. */
  get(indices: readonly number[]): Value<K> {
    const { owner, address, followed } = this.#locate(indices);
    const { width } = this.type;
    this.node.recorder?.read(
      this.data,
      address * width,
      followed && holdsCopy(this.layout, this.node.rank) ? width : 0,
    );
    if (this.everywhere) return this.type.load(this.data, address);
    const page = this.#cache.slices?.get(this.slice)?.get(this.#pageKey(owner, address)) ?? this.#fetch(owner, address);
    return this.type.load(page, address % PAGE_ELEMENTS);
  }

  /** Every rank calls this with the same value; the holders store it. */
  set(indices: readonly number[], value: Value<K>): void {
    const { layout, node, type } = this;
    const { owner, address, followed } = this.#locate(indices);
    this.fetches?.forget();
    if (followed && holdsCopy(layout, node.rank)) type.store(this.data, address, value);
    const { slices } = this.#cache;
    if (slices === undefined) return;
    const pages = slices.get(this.slice);
    // Another slice may have the same element.
    if (slices.size > (pages ? 1 : 0)) this.#cache.slices = pages && new Map([[this.slice, pages]]);
    const page = pages?.get(this.#pageKey(owner, address));
    if (page !== undefined) type.store(page, address % PAGE_ELEMENTS, value);
  }

  /** `owner` leaves out the offset of the copy. `followed` is whether this rank's coordinates are the owner's. */
  #locate(indices: readonly number[]): { owner: number; address: number; followed: boolean } {
    const { axes } = this.layout;
    let owner = 0;
    let address = 0;
    let scale = 1;
    let followed = true;
    for (let d = 0; d < axes.length; d++) {
      const axis = axes[d];
      if (axis.procs === 1) {
        address += scale * indices[d];
        scale *= axis.extent;
        continue;
      }
      const coordinate = ownerOf(axis, indices[d]);
      owner += coordinate * axis.rankStride;
      address += scale * localIndex(axis, indices[d]);
      if (d + 1 < axes.length) scale *= localExtent(axis, coordinate);
      followed &&= coordinate === coordinateOf(axis, this.node.rank);
    }
    if (this.layout.padded)
      address = localStrides(this.layout, owner + nearestCopy(this.layout, 0)).reduce(
        (sum, stride, d) => sum + stride * localIndex(axes[d], indices[d]),
        0,
      );
    return { owner, address, followed };
  }

  #pageKey(owner: number, address: number): number {
    return Math.floor(address / PAGE_ELEMENTS) * this.node.size + owner;
  }

  #fetch(owner: number, address: number): Data<K> {
    const { layout, node, type } = this;
    const root = owner + nearestCopy(layout, 0);
    const first = address - (address % PAGE_ELEMENTS);
    // Boxes of several sizes may start at one place, and share their pages.
    const held = layout.padded
      ? Infinity
      : product(layout.axes.map((axis) => localExtent(axis, coordinateOf(axis, root))));
    const bytes = new Uint8Array(Math.min(PAGE_ELEMENTS, held - first) * type.bytes);
    if (node.rank === root)
      bytes.set((this.memory[root] as Uint8Array).subarray(first * type.bytes, first * type.bytes + bytes.length));
    node.transport.broadcast(root, bytes);
    const page = type.over(bytes);
    const slices = (this.#cache.slices ??= new Map<string, Map<number, Data<K>>>());
    if (slices.size >= MAX_PAGED_SLICES && !slices.has(this.slice)) slices.clear();
    let pages = slices.get(this.slice);
    if (pages === undefined || pages.size >= MAX_PAGES) slices.set(this.slice, (pages = new Map()));
    pages.set(this.#pageKey(owner, address), page);
    return page;
  }
}
