// Plays command lists, and does for them what C cannot.
import { addressOf, type CLibrary, loadC } from "../c/library.ts";
import { calledAt } from "../calls.ts";
import type { Node } from "../node.ts";
import { LINE_BYTES } from "../pages.ts";
import { now } from "../transport.ts";
import type { CommandList, Stop } from "./list.ts";
import {
  BARRIER,
  CLOCK,
  DUE,
  END,
  FENCE,
  FRAME,
  LOG,
  NEXT,
  PLAYER_SOURCE,
  RANKS,
  SITE,
  STATE_SLOTS,
} from "./source.ts";

/** A kernel that fails describes that in its frame, however few arguments it has. */
const FAULT_SLOTS = 128;

export const playerLibrary = (): CLibrary | undefined => loadC(PLAYER_SOURCE);

export class Player {
  readonly #node: Node;
  readonly #play: (state: Float64Array) => number;
  readonly #state = new Float64Array(new ArrayBuffer(8 * STATE_SLOTS));
  readonly #barrier: Int32Array;
  #frame = new Float64Array(0);

  private constructor(node: Node, play: (state: Float64Array) => number) {
    const { buffer, byteOffset } = node.transport.allocate(LINE_BYTES).parts[0] as Uint8Array;
    this.#node = node;
    this.#play = play;
    this.#barrier = new Int32Array(buffer, byteOffset, 1).fill(0);
    this.#state[BARRIER] = addressOf(this.#barrier);
    this.#state[RANKS] = node.size;
  }

  /** Collective, where all memory is shared. Undefined unless every rank has the C. */
  static open(node: Node): Player | undefined {
    const play = node.service(playerLibrary)?.routine("play");
    const isEverywhere = !node.transport.allGather(Uint8Array.of(play ? 1 : 0)).includes(0);
    return play && isEverywhere ? new Player(node, play) : undefined;
  }

  /** Collective. The ranks have just met, and play lists that they recorded together. */
  play(list: CommandList): void {
    const node = this.#node;
    const state = this.#state;
    if (this.#frame.length < list.frameSlots + FAULT_SLOTS)
      state[FRAME] = addressOf((this.#frame = new Float64Array(list.frameSlots + FAULT_SLOTS)));
    state[NEXT] = list.address;
    const { log } = node;
    for (;;) {
      if (log !== undefined) {
        state[LOG] = log.lend(list.events);
        state[CLOCK] = now();
      }
      const command = this.#play(state);
      log?.takeBack(state[LOG], list.lastLine);
      if (command === END) break;
      if (command === FENCE) node.transport.until(() => ((Atomics.load(this.#barrier, 0) - state[DUE]) | 0) >= 0);
      else this.#stop(list.stops.get((state[NEXT] - list.address) / 8) as Stop);
    }
    const { written, updates, received } = list;
    for (let n = 0; n < written.length; n++) written[n].changed();
    for (let n = 0; n < updates.length; n++) node.updated(updates[n]);
    if (received[0] > 0) node.statistics.add(received[0], received[1], received[2]);
    node.resume(list.lastLine);
  }

  #stop(stop: Stop): void {
    if (typeof stop === "function") return stop();
    this.#node.line = stop.line;
    try {
      stop.fail(this.#state[SITE], this.#frame);
    } catch (error) {
      for (let call = stop.calls; call !== undefined; call = call.outer) calledAt(error, call.procedure, call.line);
      throw error;
    }
  }
}
