import { NAP_FRACTION, now, type WaitListener } from "../core/transport.ts";
import { type Address, addressOf, type Handle, type Handles, type Mpi, yieldCore } from "./library.ts";

/** A wait polls flat out at first, then lets other ranks have its core, and in the end sleeps between polls. */
const SPIN_MS = 0.1;
const YIELD_MS = 2;
const LONGEST_NAP_MS = 5;

const FINISHED = (): void => undefined;

const pillow = new Int32Array(new SharedArrayBuffer(4));

export function sleep(milliseconds: number): void {
  Atomics.wait(pillow, 0, 0, milliseconds);
}

/**
 * The requests in flight, and the one loop that waits. MPI's own waits are quicker, but they never time out, and
 * they keep the core, perhaps from the very rank that they wait for.
 */
export class Progress {
  /** How many messages are on their way. MPI moves them only while it is polled, so nobody sleeps meanwhile. */
  streams = 0;
  /** Whether the host has more ranks than cores, so that spinning would only delay the rank that is waited for. */
  crowded = true;
  /** Whether another rank has failed, so that what is waited for may never come. */
  peerFailed = false;
  /** Called during long waits, with the time at which the wait began. It may throw. */
  onIdle: (since: number) => void = () => undefined;
  onWait: WaitListener | undefined;
  readonly #mpi: Mpi;
  readonly #callbacks: (() => void)[] = [];
  #requests: Handles;
  /** How many requests a poll has completed, and then which. */
  #finished = new Int32Array(1);

  constructor(mpi: Mpi) {
    this.#mpi = mpi;
    this.#requests = mpi.handles([]);
  }

  get idle(): boolean {
    return this.#callbacks.length === 0;
  }

  /** Starts a request. `done` is called from a later poll, and must keep the request's memory alive until then. */
  start(call: (request: Address) => void, done: () => void): void {
    const slot = this.#callbacks.length;
    if (slot === this.#requests.length) {
      const grown = this.#mpi.handles(new Array<Handle>(2 * slot + 16).fill(0));
      grown.set(this.#requests as never);
      this.#requests = grown;
      this.#finished = new Int32Array(1 + grown.length);
    }
    call(addressOf(this.#requests, slot * this.#requests.BYTES_PER_ELEMENT));
    this.#callbacks.push(done);
  }

  #poll(check: Mpi["Testsome"] = this.#mpi.Testsome): void {
    const callbacks = this.#callbacks;
    const requests = this.#requests;
    const finished = this.#finished;
    const count = addressOf(finished);
    check(callbacks.length, addressOf(requests), count, count + 4, this.#mpi.STATUSES_IGNORE);
    if (finished[0] <= 0) return;
    const due: (() => void)[] = [];
    for (let n = 1; n <= finished[0]; n++) {
      due.push(callbacks[finished[n]]);
      callbacks[finished[n]] = FINISHED;
    }
    let kept = 0;
    for (let slot = 0; slot < callbacks.length; slot++) {
      if (callbacks[slot] === FINISHED) continue;
      requests[kept] = requests[slot];
      callbacks[kept++] = callbacks[slot];
    }
    while (callbacks.length > kept) callbacks.pop();
    for (const done of due) done();
  }

  /** Waits for something that only the completion of requests brings about, and is not long in coming. */
  complete(ready: () => boolean): void {
    const since = this.onWait ? now() : 0;
    while (!this.crowded && !this.peerFailed && !ready()) this.#poll(this.#mpi.Waitsome);
    this.#pollUntil(ready, Infinity);
    this.onWait?.(since);
  }

  /** Polls until `ready`, or for `limit` milliseconds. */
  until(ready: () => boolean, limit: number = Infinity): void {
    const since = this.onWait ? now() : 0;
    this.#pollUntil(ready, limit);
    this.onWait?.(since);
  }

  #pollUntil(ready: () => boolean, limit: number): void {
    if (ready()) return;
    const since = performance.now();
    for (this.#poll(); !ready(); this.#poll()) {
      const waited = performance.now() - since;
      if (waited > limit) return;
      if (waited > YIELD_MS) this.onIdle(since);
      if (!this.crowded && (waited < SPIN_MS || this.streams > 0)) continue;
      if (waited < YIELD_MS || this.streams > 0) yieldCore();
      else sleep(Math.min(waited * NAP_FRACTION, LONGEST_NAP_MS));
    }
  }
}
