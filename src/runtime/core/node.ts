import type { Recorder } from "./commands/recorder.ts";
import { NativeCode } from "./native-code.ts";
import { Workload } from "./workload.ts";
import { MemoryBudget } from "./budget.ts";
import { Layouts } from "./layouts.ts";
import type { RunOptions } from "./options.ts";
import type { Log, RankProfile } from "./line-costs.ts";
import { privateSegment, StoragePool } from "./storage.ts";
import type { Transport } from "./transport.ts";

/** What a rank has received from other ranks in array transfers, the most buffer memory it has held, and its work. */
export class Statistics {
  messages = 0;
  elements = 0;
  bytes = 0;
  bufferBytes = 0;
  readonly workload = new Workload();
  /** At the end of a run that was profiled. */
  profile?: RankProfile;
  #held = 0;

  add(messages: number, elements: number, bytes: number): void {
    this.messages += messages;
    this.elements += elements;
    this.bytes += bytes;
  }

  /** Notes that buffer memory was taken or, with a negative count, given back. */
  buffered(bytes: number): void {
    this.#held += bytes;
    this.bufferBytes = Math.max(this.bufferBytes, this.#held);
  }
}

/** One rank of a running program. */
export class Node {
  readonly transport: Transport;
  readonly options: RunOptions;
  readonly rank: number;
  readonly size: number;
  readonly statistics = new Statistics();
  readonly native = new NativeCode();
  readonly layouts: Layouts;
  readonly sharedPool: StoragePool;
  readonly privatePool: StoragePool;
  /** The source line being run. A statement assigns it as it starts, which a profiling node observes. */
  declare line: number;
  /** Above 0 while this rank runs code that the others do not, and so may make no collective call. */
  alone = 0;
  /** Set while a stretch of statements is being recorded. */
  recorder: Recorder | undefined;
  /** Set if the run is profiled. */
  log: Log | undefined;
  /** The schedule that transfers follow, if any. */
  schedule: RunOptions["schedule"];
  /** Those who must let go of memory that the rank has freed, or the garbage collector could not have it. */
  readonly onFree: ((bytes: number) => void)[] = [];
  readonly #services = new Map<(node: Node) => unknown, unknown>();

  constructor(transport: Transport, options: RunOptions = {}) {
    this.line = 0;
    this.options = options;
    this.schedule = options.schedule;
    this.transport = transport;
    this.rank = transport.rank;
    this.size = transport.size;
    this.layouts = new Layouts(transport);
    const budget = new MemoryBudget(transport);
    const pool = (allocate: Transport["allocate"]): StoragePool =>
      new StoragePool(this.rank, (bytes) => {
        const segment = budget.spend(bytes, allocate);
        this.native.prepare(segment.parts[this.rank] as Uint8Array);
        const free = (): void => {
          segment.free();
          for (const listener of this.onFree) listener(bytes);
        };
        return { parts: segment.parts, free };
      });
    this.sharedPool = pool((bytes) => transport.allocate(bytes));
    this.privatePool = pool((bytes) => privateSegment(this.rank, bytes));
    transport.meterBuffers?.((bytes) => this.statistics.buffered(bytes));
  }

  /** Whether one rank may do another's work, in that rank's memory. */
  get canHelp(): boolean {
    return this.size > 1 && this.transport.allShared && this.options.schedule === undefined;
  }

  /** Goes back to a statement that has started already. */
  resume(line: number): void {
    this.line = line;
  }

  /** Notes what has come from other ranks. */
  received(messages: number, elements: number, bytes: number): void {
    this.statistics.add(messages, elements, bytes);
  }

  /** Collective. Every rank calls this once for each statement that computes elements of a mapped array. */
  updated(elements: number): void {
    if (this.options.unweighed) return;
    this.recorder?.updates.push(elements);
    this.statistics.workload.record(elements, this.transport);
  }

  /** Collective. The fence of a transfer or a sweep, which a replay must repeat. */
  fence(): void {
    this.recorder?.fence();
    this.transport.fence();
  }

  /** This rank's one instance of some state, such as a cache or the open files, made on first use. */
  service<T>(create: (node: Node) => T): T {
    let instance = this.#services.get(create);
    if (instance === undefined) this.#services.set(create, (instance = create(this)));
    return instance as T;
  }
}
