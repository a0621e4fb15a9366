// Decides when a program's kernels start to run as C. The decision follows only from work that every rank counts
// alike, and the ranks take it together: C's and JavaScript's mathematical functions differ in their last bits.
import { type CLibrary, loadC, STACK_BYTES } from "../core/c/library.ts";
import { playerLibrary } from "../core/commands/player.ts";
import { optimiseLater } from "../core/engine.ts";
import type { Node } from "../core/node.ts";
import { now } from "../core/transport.ts";
import type { Site } from "./faults.ts";
import type { ArrayInput, KernelFunction, Launch } from "./kernel.ts";

/** The operations after which compiling pays: so many, and so many more for each character of C. */
const BREAK_EVEN = 4_000_000;
const CHARACTER_COST = 400;
/** What an element of the program's arrays is taken to promise. */
const ELEMENT_WORK = 32;

/** A module's kernels in C. */
export interface NativeKernels {
  readonly source: string;
  /** The compiler's guess at the operations of the whole run. */
  readonly work: number;
  /**
   * Each kernel that the runtime starts, its name in C, and how many results it has. Then the operations of an iteration,
   * as a polynomial in the length of the loops whose bounds are not constant, the constant term first.
   */
  readonly kernels: readonly (readonly [run: KernelFunction, name: string, results: number, cost: readonly number[]])[];
  /** Whether the program repeats copies, and whether it has stretches. Those need C of the runtime's own. */
  readonly copies?: boolean;
  readonly stretches?: boolean;
  /** The checks, by the number that a kernel returns, from 1. */
  readonly sites: readonly Site[];
}

export interface NativeKernel {
  readonly call: (frame: Float64Array) => number;
  readonly address: number;
  readonly results: number;
  readonly sites: readonly Site[];
}

/** A guess at the length of loops that depend on the inputs. */
function lengthFor({ inputs }: Launch, extents: number): number {
  let length = Math.max(1, extents);
  for (const input of inputs)
    if (typeof input === "object") length = Math.max(length, ...((input as Partial<ArrayInput>).shape ?? []));
    else if (typeof input !== "boolean" && Number.isInteger(Number(input)))
      length = Math.max(length, Math.min(2 ** 31, Math.abs(Number(input))));
  return length;
}

export class KernelBackend {
  readonly #node: Node;
  #module: NativeKernels | undefined;
  #entries = new Map<KernelFunction, NativeKernels["kernels"][number]>();
  readonly #loaded = new Map<KernelFunction, NativeKernel>();
  #library: CLibrary | undefined;
  #due = Infinity;

  constructor(node: Node) {
    this.#node = node;
  }

  /** Whether work is still being counted. */
  get undecided(): boolean {
    return this.#due !== Infinity;
  }

  /** Collective. Comes before the program's first statement. */
  declare(module: NativeKernels): void {
    this.#module = module;
    this.#entries = new Map(module.kernels.map((entry) => [entry[0], entry]));
    this.#due = BREAK_EVEN + CHARACTER_COST * module.source.length;
    if (module.work >= this.#due || process.env.HPFC_EAGER === "1") this.#open(module);
  }

  /** Collective. Large arrays will soon be computed with, so the compiler had better run before any clock does. */
  expect(elements: number): void {
    if (this.#module && ELEMENT_WORK * elements >= this.#due) this.#open(this.#module);
  }

  /** Collective, unless the rank is alone. `iterations` are those of all ranks, and `extents` the longest of a slab. */
  charge(launch: Launch, iterations: number, extents: number): void {
    if (this.#due === Infinity || this.#node.alone > 0) return;
    const cost = this.#entries.get(launch.run)?.[3] ?? [];
    const length = cost.length > 1 ? lengthFor(launch, extents) : 0;
    this.#due -= iterations * cost.reduceRight((total, term) => total * length + term, 0);
    if (this.#due <= 0) this.#open(this.#module as NativeKernels);
  }

  /** Undefined while it runs as TypeScript. */
  kernelFor(run: KernelFunction): NativeKernel | undefined {
    if (this.#library === undefined) return undefined;
    let native = this.#loaded.get(run);
    const entry = native ? undefined : this.#entries.get(run);
    if (entry === undefined) return native;
    const [, name, results] = entry;
    const sites = this.#module?.sites ?? [];
    native = { call: this.#library.routine(name), address: this.#library.addressOf(name), results, sites };
    this.#loaded.set(run, native);
    return native;
  }

  /** Threads share a process that may outlive them. */
  close(): void {
    this.#library?.routine("hpfc_close")(new Float64Array(1));
  }

  /** On a first run, the program had better not wait for the compiler again in its main loop. */
  #loadOthers({ copies, stretches }: NativeKernels): void {
    if (copies) this.#node.native.openTables();
    if (stretches && this.#node.transport.allShared) this.#node.service(playerLibrary);
  }

  #open(module: NativeKernels): void {
    this.#due = Infinity;
    // One rank builds each library while the others wait for it, so they start at different ends.
    if (this.#node.rank % 2 === 1) this.#loadOthers(module);
    const library = loadC(module.source);
    if (library !== undefined) this.#loadOthers(module);
    // It leaves a digest of the host's mathematical functions, which must be the same on every host.
    const frame = Float64Array.of(library ? STACK_BYTES : NaN, 0);
    const open = library?.routine("hpfc_open");
    open?.(frame.fill(now(), 1));
    const all = new Float64Array(this.#node.transport.allGather(new Uint8Array(frame.buffer, 0, 8)).slice().buffer);
    if (!all.every((digest) => digest === frame[0])) return;
    this.#library = library;
    this.#node.native.hasC = true;
    optimiseLater();
  }
}

export const kernelBackend = (node: Node): KernelBackend => new KernelBackend(node);
