import { type SharedCollectives, SLOT_BYTES } from "../core/shared-collectives.ts";
import { privateSegment } from "../core/storage.ts";
import type { Parcel, Segment, Transport, WaitListener } from "../core/transport.ts";
import type { Communicator } from "./communicator.ts";
import { isCrowded, ownCores } from "./cores.ts";
import { Host } from "./host.ts";
import { Messenger } from "./messenger.ts";
import { Methods } from "./methods.ts";
import type { Settings } from "./settings.ts";

function joinHost(world: Communicator, sharedMemory: boolean): Host | undefined {
  const ranks = world.host();
  const cores = ownCores();
  world.progress.crowded = isCrowded(cores, ranks.allGatherValue(cores));
  if (sharedMemory && ranks.size > 1) return new Host(ranks, world.rank);
  ranks.free();
  return undefined;
}

/** Ranks as MPI processes: shared windows within a host, and messages between hosts. */
export class MpiTransport implements Transport {
  readonly rank: number;
  readonly size: number;
  readonly allShared: boolean;
  readonly #world: Communicator;
  /** Absent if this rank shares memory with no other. */
  readonly #host: Host | undefined;
  readonly #neighbours: ReadonlySet<number>;
  readonly #methods: Methods;
  readonly #messenger: Messenger;

  /** Collective. */
  constructor(world: Communicator, { sharedMemory, pack }: Settings) {
    this.rank = world.rank;
    this.size = world.size;
    this.#world = world;
    this.#host = joinHost(world, sharedMemory);
    this.#neighbours = new Set(this.#host?.members ?? [this.rank]);
    this.allShared = this.#neighbours.size === this.size;
    this.#methods = new Methods(world.mpi, pack);
    this.#messenger = new Messenger(world, this.#methods);
  }

  /** Collective. Frees every handle. */
  close(): void {
    this.#methods.close();
    this.#host?.close();
  }

  shares(peer: number): boolean {
    return this.#neighbours.has(peer);
  }

  allocate(bytes: number): Segment {
    return this.#host?.allocate(bytes) ?? privateSegment(this.rank, bytes);
  }

  fence(): void {
    this.#host?.fence();
  }

  until(ready: () => boolean): void {
    this.#world.progress.until(ready);
  }

  broadcast(root: number, bytes: Uint8Array): void {
    this.#collectives(bytes).broadcast(root, bytes);
  }

  allGather(bytes: Uint8Array, all?: Uint8Array): Uint8Array {
    return this.#collectives(bytes).allGather(bytes, all);
  }

  post(sends: readonly Parcel[], receives: readonly Parcel[]): () => void {
    return this.#messenger.post(sends, receives);
  }

  meterBuffers(listener: (bytes: number) => void): void {
    this.#messenger.onBuffer = listener;
  }

  meterWaits(listener: WaitListener): void {
    this.#world.progress.onWait = listener;
  }

  /** Within one host, short collectives need no call of MPI. */
  #collectives({ length }: Uint8Array): SharedCollectives | Communicator {
    return (this.allShared && length <= SLOT_BYTES && this.#host?.collectives) || this.#world;
  }
}
