// Lists that only this rank sees. They come from its pool, since new memory costs more than most loops over it.
import type { Node } from "../core/node.ts";
import type { Storage } from "../core/storage.ts";

interface ListType<List> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): List;
  readonly BYTES_PER_ELEMENT: number;
}

export class Buffers {
  readonly node: Node;
  readonly #taken: Storage[] = [];

  constructor(node: Node) {
    this.node = node;
  }

  /** A list that holds anything at first. */
  take<List>(type: ListType<List>, length: number): List {
    const storage = this.node.privatePool.take(length * type.BYTES_PER_ELEMENT);
    const { buffer, byteOffset } = storage.parts[this.node.rank] as Uint8Array;
    this.#taken.push(storage);
    return new type(buffer, byteOffset, length);
  }

  free(): void {
    for (const storage of this.#taken.splice(0)) this.node.privatePool.give(storage);
  }
}
