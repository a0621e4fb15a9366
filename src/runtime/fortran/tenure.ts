// An array that lasts for one call of a procedure, and can serve again in the next.
import type { HpfArray } from "../arrays/array.ts";
import type { TypeName } from "../core/elements.ts";
import { clear } from "../core/fill.ts";
import { Part, type Usage } from "../core/part.ts";
import type { View } from "../core/view.ts";
import { Transfer } from "../transfer/transfer.ts";

/** An unmapped local array up to this size keeps its memory from call to call. */
const KEPT_BYTES = 2 ** 12;

/** What a dummy stands for. */
export interface Argument<K extends TypeName> {
  readonly view: View<K>;
  /** The dummy's memory, if that is the argument's own. */
  readonly alias: Part<K> | undefined;
  readonly reads: boolean;
  readonly changes: boolean;
}

export class Tenure<K extends TypeName = TypeName> {
  readonly array: HpfArray<K>;
  readonly #argument: Argument<K> | undefined;
  readonly #layout: Part["layout"] | undefined;
  readonly #usage: Usage;
  readonly #keptBytes: number | undefined;
  #kept: Buffer | undefined;
  /** Once an unmapped array is known to have the same memory in every call, it keeps that between calls. */
  #state: "lent" | "idle" | "busy" = "lent";
  #inward: Transfer<K> | undefined;
  #outward: Transfer<K> | undefined;

  /** The array has just been declared, and has its argument's values. */
  constructor(array: HpfArray<K>, argument?: Argument<K>) {
    this.array = array;
    this.#argument = argument;
    this.#layout = array.allocated ? array.part.layout : undefined;
    this.#usage = { overwritten: argument?.reads };
    const isSmall = argument === undefined && !array.mapped && array.data.byteLength <= KEPT_BYTES;
    this.#keptBytes = isSmall ? array.data.byteLength : undefined;
  }

  /** Collective, as the declaration was. Does nothing, and returns false, if a call that has not returned has the array. */
  renew(): boolean {
    if (this.#state === "idle") {
      this.#state = "busy";
      if (this.#kept !== undefined) this.#clearKept(this.#kept);
      return true;
    }
    const { array } = this;
    const argument = this.#argument;
    if (this.#layout === undefined || array.allocated) return false;
    const alias = this.#keptBytes === undefined ? argument?.alias : this.#keptPart(this.#layout, this.#keptBytes);
    const part = alias ?? Part.allocate(array.node, array.type, this.#layout, this.#usage);
    array.resume(part, alias === undefined);
    if (alias !== undefined && !array.mapped) this.#state = "busy";
    if (alias !== undefined || !argument?.reads) return true;
    if (this.#inward?.to !== part) this.#inward = new Transfer(array.whole(), argument.view);
    this.#inward.run();
    return true;
  }

  /** Collective if the array is mapped. Hands a changed copy back. */
  end(): void {
    if (this.#state === "busy") return void (this.#state = "idle");
    const { array } = this;
    const argument = this.#argument;
    if (!array.allocated) return;
    if (argument?.changes) {
      const { part } = array;
      if (part === argument.alias) argument.view.part.changed();
      else {
        if (this.#outward?.from !== part) this.#outward = new Transfer(argument.view, array.whole());
        this.#outward.run();
      }
    }
    array.suspend();
  }

  #clearKept(kept: Buffer): void {
    clear(kept, kept.length);
    const { recorder } = this.array.node;
    recorder?.require(this, () => this.#state === "idle");
    recorder?.clear(kept, kept.length);
  }

  #keptPart(layout: Part["layout"], length: number): Part<K> {
    const memory = new ArrayBuffer(length);
    this.#clearKept((this.#kept = Buffer.from(memory)));
    return Part.over(this.array.node, this.array.type, layout, new Uint8Array(memory));
  }
}
