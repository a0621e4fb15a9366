import { RuntimeError } from "./errors.ts";
import { clear } from "./fill.ts";
import { LINE_BYTES } from "./pages.ts";
import type { Segment, Transport } from "./transport.ts";

/** The most bytes in one rank's part of an array: the longest typed array of Node 20. */
export const MAX_PART_BYTES = 2 ** 32;
/** A rank keeps this many spare segments of any size, and more while they are small, as the levels of a recursion are. */
const SPARE_SEGMENTS = 16;
const SMALL_SPARES = { count: 256, bytes: 2 ** 26 };

/** A smaller segment is not worth freeing for the sake of its successor. */
const OUTGROWN_BYTES = 2 ** 22;

/** The memory of one array on all ranks. */
export interface Storage extends Segment {
  readonly capacity: number;
  /** The parts that have lain in it, which serve again when it is next taken for the same layout. */
  readonly tenants: object[];
  /** This rank's part, for clearing it. */
  readonly own: Uint8Array;
  /** Whether it waits in its pool. */
  isSpare: boolean;
}

export function checkPartSize(bytes: number): void {
  if (bytes > MAX_PART_BYTES)
    throw new RuntimeError(
      `one rank's part of an array would take ${bytes} bytes, and the limit is ${MAX_PART_BYTES}`,
      "distribute the array, or use more ranks",
    );
}

/**
 * Recycles segments, so that a loop of remappings allocates nothing after its first pass. For shared segments every
 * rank makes the same calls, and so the same choices.
 */
export class StoragePool {
  readonly #allocate: (bytes: number) => Segment;
  readonly #rank: number;
  /** The one that was given back last is taken first, so a statement that runs again gets the same ones. */
  #spare: Storage[] = [];
  #spareBytes = 0;

  constructor(rank: number, allocate: Transport["allocate"]) {
    this.#rank = rank;
    this.#allocate = allocate;
  }

  /** The first `zeroed` bytes of this rank's part are zero. */
  take(bytes: number, zeroed: number = 0): Storage {
    const spare = this.#spare;
    let best = -1;
    for (let n = spare.length - 1, limit = 2 * bytes + 4097; n >= 0 && limit >= bytes + LINE_BYTES; n--) {
      const { capacity } = spare[n];
      if (capacity < bytes || capacity >= limit) continue;
      best = n;
      limit = capacity;
    }
    if (best < 0) return this.#make(bytes);
    const storage = spare[best];
    for (let n = best + 1; n < spare.length; n++) spare[n - 1] = spare[n];
    spare.pop();
    this.#spareBytes -= storage.capacity;
    storage.isSpare = false;
    clear(storage.own, zeroed);
    return storage;
  }

  give(storage: Storage): void {
    const spare = this.#spare;
    spare.push(storage);
    storage.isSpare = true;
    this.#spareBytes += storage.capacity;
    while (spare.length > (this.#spareBytes > SMALL_SPARES.bytes ? SPARE_SEGMENTS : SMALL_SPARES.count))
      this.#free(spare.shift() as Storage);
  }

  #make(bytes: number): Storage {
    checkPartSize(bytes);
    // The new segment can stand in for spare ones that are a little smaller.
    const outgrown = this.#spare.filter(
      ({ capacity }) => capacity < bytes && 2 * capacity >= bytes && bytes > OUTGROWN_BYTES,
    );
    this.#spare = this.#spare.filter((storage) => !outgrown.includes(storage));
    for (const storage of outgrown) this.#free(storage);
    const capacity = Math.ceil(bytes / LINE_BYTES) * LINE_BYTES;
    const segment = this.#allocate(capacity);
    const { buffer, byteOffset } = segment.parts[this.#rank] as Uint8Array;
    return { ...segment, capacity, tenants: [], own: Buffer.from(buffer, byteOffset, capacity), isSpare: false };
  }

  #free(storage: Storage): void {
    this.#spareBytes -= storage.capacity;
    storage.isSpare = false;
    storage.free();
  }
}

/** Memory that only this rank sees. */
export function privateSegment(rank: number, bytes: number): Segment {
  const parts: Uint8Array[] = [];
  parts[rank] = new Uint8Array(bytes);
  return { parts, free: () => undefined };
}
