// Keeps what has been prepared for a module's statements and declarations, so that one which runs again starts at once.
import type { HpfArray } from "../arrays/array.ts";
import type { TypeName } from "../core/elements.ts";
import { keepObjectsYoung } from "../core/engine.ts";
import type { Node } from "../core/node.ts";
import type { Frame } from "./frame.ts";
import type { Tenure } from "./tenure.ts";

/** A statement keeps so many plans from their first run. Of further ones it keeps those that are wanted twice. */
const TRUSTED = 128;
/** From so many on, V8 must not conclude that all plans live long. */
const MANY = 16;
/** With more sets of dependencies than these, one statement, or all of them, start afresh. */
const MAX_VARIANTS = 2048;
const MAX_TOTAL = 16384;
/** Plans hold on to their arrays' memory, so all of them go once the rank has freed this much. */
const FREED_BYTES = 2 ** 22;

/** A value, or an object. One with a `key` counts as that. */
type Dependency = unknown;

/** A node of a statement's trie, which has one level for each dependency. */
class Branch {
  further: Map<unknown, Branch> | undefined;
  plan: unknown;
  /** At the root, how many leaves there are. At a leaf, 1 once it has been reached. */
  count = 0;
  /** At a leaf with a plan: its dependencies, and the leaf that was wanted after it. */
  keys: readonly unknown[] | undefined;
  next: Branch | undefined;
  /** At the root, the leaf that was wanted last. */
  last: Branch | undefined;
}

const keyOf = (one: Dependency): unknown => (typeof one === "object" ? ((one as { key?: object }).key ?? one) : one);

function matches(keys: readonly unknown[], dependencies: readonly Dependency[]): boolean {
  for (let n = 0; n < keys.length; n++) {
    const one = dependencies[n];
    if (keys[n] !== one && (typeof one !== "object" || keys[n] !== (one as { key?: object }).key)) return false;
  }
  return true;
}

/**
 * A plan that is found communicates exactly as a new one would. So ranks need not agree on what they find, and they may
 * not: their private memory differs.
 */
export class StatementPlans {
  #roots: (Branch | undefined)[] = [];
  #total = 0;
  #freed = 0;

  constructor(node: Node) {
    node.onFree.push((bytes) => (this.#freed += bytes) >= FREED_BYTES && this.#clear());
  }

  /** What `prepare` gives for the statement of this number. It is called only if the dependencies are new. */
  of<Plan extends object>(statement: number, dependencies: readonly Dependency[], prepare: () => Plan): Plan {
    const leaf = this.#find(statement, dependencies);
    return (leaf.plan ?? this.#keep(statement, leaf, prepare())) as Plan;
  }

  /** Collective, as `declare` is. The same for a dummy or a local array of a procedure. */
  array<K extends TypeName>(
    statement: number,
    frame: Frame,
    dependencies: readonly Dependency[],
    declare: () => HpfArray<K>,
  ): HpfArray<K> {
    const leaf = this.#find(statement, dependencies);
    const known = leaf.plan as Tenure<K> | undefined;
    if (known !== undefined && frame.renew(known)) return known.array;
    const [array, tenure] = frame.watch(declare);
    if (known === undefined) this.#keep(statement, leaf, tenure);
    return array;
  }

  /** Programs want their plans in the same order again and again, and a guess spares the trie's misses of the cache. */
  #find(statement: number, dependencies: readonly Dependency[]): Branch {
    const root = (this.#roots[statement] ??= new Branch());
    const guess = root.last?.next;
    if (guess !== undefined && matches(guess.keys as unknown[], dependencies)) return (root.last = guess);
    let branch = root;
    for (let n = 0; n < dependencies.length; n++) {
      const key = keyOf(dependencies[n]);
      let next = branch.further?.get(key);
      if (next === undefined) (branch.further ??= new Map()).set(key, (next = new Branch()));
      branch = next;
    }
    if (branch.plan === undefined) return branch;
    branch.keys ??= dependencies.map(keyOf);
    if (root.last !== undefined) root.last.next = branch;
    return (root.last = branch);
  }

  /** Where most plans are used once, keeping them all would only burden the garbage collector. */
  #keep<Plan>(statement: number, leaf: Branch, plan: Plan): Plan {
    const root = this.#roots[statement] ?? leaf;
    if (leaf.count > 0 || root.count < TRUSTED) leaf.plan = plan;
    if (leaf.count > 0 || leaf === root) return plan;
    leaf.count = 1;
    if (++root.count === MANY) keepObjectsYoung();
    if (root.count > MAX_VARIANTS) {
      this.#total -= MAX_VARIANTS;
      this.#roots[statement] = undefined;
    } else if (++this.#total > MAX_TOTAL) this.#clear();
    return plan;
  }

  #clear(): void {
    this.#roots = [];
    this.#total = this.#freed = 0;
  }
}

export function plans(node: Node): StatementPlans {
  return new StatementPlans(node);
}
