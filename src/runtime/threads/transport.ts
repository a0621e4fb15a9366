import { BroadcastChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { clamp } from "../../mapping/integers.ts";
import { boardBytes, SharedCollectives } from "../core/shared-collectives.ts";
import { collectGarbage } from "../core/engine.ts";
import { Aborted } from "../core/errors.ts";
import { firstLine, LINE_BYTES } from "../core/pages.ts";
import { MAX_PART_BYTES } from "../core/storage.ts";
import { NAP_FRACTION, now, type Segment, type Transport, type WaitListener } from "../core/transport.ts";

/** Words of the control block, a cache line apart. */
const ARRIVED = 0;
const SLEEPERS = 32;
const ABORTED = 64;
const ANNOUNCED = 96;
const CONTROL_BYTES = 512;
/** Rank 0 may be so many announcements ahead of the others. They follow the control block. */
const NOTICES = 64;
const HEADER_BYTES = CONTROL_BYTES + 8 * NOTICES;
/** About as long as it takes to wake a thread, several times over. */
const SPINS = 30_000;
/** The most barriers that a rank sleeps through before it tries polling again. */
const MAX_BACK_OFF = 4096;
/** How many times as long it may then poll: time for the system to move a waiting thread to an idle core. */
const MAX_PATIENCE = 20;
/** Parts share a buffer up to this size, so that an allocation costs few messages. */
const BUFFER_BYTES = 2 ** 28;
/** V8 does not count shared buffers when it decides to collect garbage, so ranks ask it to after freeing this much. */
const GARBAGE_BYTES = 2 ** 28;

/** What the ranks of one run have in common. */
export interface Team {
  readonly size: number;
  readonly memory: SharedArrayBuffer;
  readonly channel: string;
  /** How long a rank polls before it sleeps: not at all when the rank it waits for may need its core. */
  readonly spins: number;
}

export function createTeam(size: number, cores: number, channel: string): Team {
  const memory = new SharedArrayBuffer(HEADER_BYTES + boardBytes(size));
  return { size, memory, channel, spins: size <= cores ? SPINS : 0 };
}

/** Makes every rank that waits for the others give up. */
export function abort(team: Team): void {
  const control = new Int32Array(team.memory);
  Atomics.store(control, ABORTED, 1);
  Atomics.notify(control, ARRIVED);
  Atomics.notify(control, ANNOUNCED);
}

function reached(count: number, due: number): boolean {
  return ((count - due) | 0) >= 0;
}

/** A function of its own, since V8 optimises the loop before it has seen what follows, and would keep starting again. */
function reaches(control: Int32Array, word: number, due: number, spins: number): boolean {
  for (; spins > 0; spins--) if (reached(Atomics.load(control, word), due)) return true;
  return false;
}

/** Ranks as worker threads over SharedArrayBuffers. */
export class ThreadTransport implements Transport {
  readonly rank: number;
  readonly size: number;
  readonly allShared = true;
  readonly #spins: number;
  readonly #control: Int32Array;
  readonly #notices: Float64Array;
  readonly #collectives: SharedCollectives;
  readonly #channel: BroadcastChannel;
  /** What ARRIVED, which only grows, reads once everyone has reached the latest barrier. */
  #due = 0;
  #announced = 0;
  #backOff = 0;
  #sleepsLeft = 0;
  #garbage = 0;
  #onWait: WaitListener | undefined;

  constructor({ size, memory, channel, spins }: Team, rank: number) {
    this.rank = rank;
    this.size = size;
    this.#spins = spins;
    this.#control = new Int32Array(memory, 0, CONTROL_BYTES / 4);
    this.#notices = new Float64Array(memory, CONTROL_BYTES, NOTICES);
    this.#collectives = new SharedCollectives(new Uint8Array(memory, HEADER_BYTES), rank, this);
    this.#channel = new BroadcastChannel(channel);
  }

  close(): void {
    this.#channel.close();
  }

  shares(): boolean {
    return true;
  }

  allocate(bytes: number): Segment {
    if (this.#garbage >= GARBAGE_BYTES) {
      this.#garbage = 0;
      collectGarbage();
    }
    const perBuffer = clamp(Math.floor(BUFFER_BYTES / bytes), 1, this.size);
    const slack = perBuffer * bytes + LINE_BYTES <= MAX_PART_BYTES ? LINE_BYTES : 0;
    let buffers: SharedArrayBuffer[] = [];
    // Everyone must be listening before rank 0 speaks.
    this.fence();
    if (this.rank === 0) {
      for (let rank = 0; rank < this.size; rank += perBuffer)
        buffers.push(new SharedArrayBuffer(perBuffer * bytes + slack));
      this.#channel.postMessage(buffers);
    }
    this.fence();
    if (this.rank > 0) buffers = receiveMessageOnPort(this.#channel as unknown as MessagePort)?.message;
    const starts = buffers.map((buffer) => slack && firstLine(buffer));
    const parts = Array.from({ length: this.size }, (_, rank) => {
      const n = Math.floor(rank / perBuffer);
      return new Uint8Array(buffers[n], starts[n] + (rank % perBuffer) * bytes, bytes);
    });
    return { parts, free: () => void (this.#garbage += this.size * bytes) };
  }

  fence(): void {
    const control = this.#control;
    const due = (this.#due = (this.#due + this.size) | 0);
    if (((Atomics.add(control, ARRIVED, 1) + 1) | 0) === due) {
      if (Atomics.load(control, SLEEPERS) > 0) Atomics.notify(control, ARRIVED);
    } else this.#await(ARRIVED, due);
  }

  until(ready: () => boolean): void {
    const since = now();
    while (!ready())
      if (Atomics.wait(this.#control, ABORTED, 0, Math.min(1e3 * (now() - since) * NAP_FRACTION, 200)) !== "timed-out")
        throw new Aborted();
    this.#onWait?.(since);
  }

  announce(value: number): number {
    const control = this.#control;
    const turn = (this.#announced = (this.#announced + 1) | 0);
    const slot = turn & (NOTICES - 1);
    if (slot === 0) this.fence();
    if (this.rank === 0) {
      this.#notices[slot] = value;
      Atomics.store(control, ANNOUNCED, turn);
      if (Atomics.load(control, SLEEPERS) > 0) Atomics.notify(control, ANNOUNCED);
    } else if (!reached(Atomics.load(control, ANNOUNCED), turn)) this.#await(ANNOUNCED, turn);
    return this.#notices[slot];
  }

  meterWaits(listener: WaitListener): void {
    this.#onWait = listener;
  }

  /** Waits until a word of the control block has counted up to `due`. */
  #await(word: number, due: number): void {
    const onWait = this.#onWait;
    const since = onWait === undefined ? 0 : now();
    if (!this.#poll(word, due)) this.#sleep(word, due);
    onWait?.(since);
  }

  /** Polling in vain may mean that the awaited rank shares this core, so repeated failures make it rarer but longer. */
  #poll(word: number, due: number): boolean {
    if (this.#sleepsLeft-- > 0) return false;
    this.#sleepsLeft = 0;
    if (reaches(this.#control, word, due, this.#spins * Math.min(1 + (this.#backOff >> 3), MAX_PATIENCE))) {
      this.#backOff >>= 1;
      return true;
    }
    this.#sleepsLeft = this.#backOff >> 2;
    this.#backOff = Math.min(2 * this.#backOff + 1, 4 * MAX_BACK_OFF);
    return false;
  }

  #sleep(word: number, due: number): void {
    const control = this.#control;
    Atomics.add(control, SLEEPERS, 1);
    for (;;) {
      const aborted = Atomics.load(control, ABORTED) !== 0;
      const count = Atomics.load(control, word);
      if (reached(count, due)) break;
      if (aborted) throw new Aborted();
      Atomics.wait(control, word, count, 200);
    }
    Atomics.sub(control, SLEEPERS, 1);
  }

  broadcast(root: number, bytes: Uint8Array): void {
    this.#collectives.broadcast(root, bytes);
  }

  allGather(bytes: Uint8Array, all?: Uint8Array): Uint8Array {
    return this.#collectives.allGather(bytes, all);
  }

  post(): never {
    throw new Error("threads share all their memory, and post no messages");
  }
}
