// Runs a copy: by tables at first, and then in compiled loops.
import { type Backend, type Kernel, streams } from "./backend.ts";
import { suitsLines } from "./c/table.ts";
import { type PlainLoops, plainLoops } from "./compile.ts";
import { advance, type ArrayId, type Copy, isTarget, type Loop, type Move, rankOf } from "./copy.ts";
import type { Words } from "./words.ts";

/** How many repetitions the interpreter gives a short move before it turns to the next, and a lone one in one call. */
const ROUND = 32;
const LONE_ROUND = 16384;
/** Within a loop that repeats for a round, loops of up to so many moves are written out in its table. */
const TABLED_MOVES = 256;
/** Nanoseconds that the interpreter takes to start a loop. */
const START_COST = 500;

/** About how many nanoseconds a kernel saves over the interpreter on one run of a body. */
function saving({ words, moves }: Copy): number {
  return words / 2 + 2 * moves;
}

/** A loop's body, and what is known of it. */
interface Program {
  /** The time that a kernel would have saved so far. */
  saved: number;
  /** The time that one would take to make, once that matters. */
  price: { readonly backend: Backend; readonly cost: number } | undefined;
  /** The body as the interpreter runs it, once it has to. */
  tabled: Tabled | undefined;
}

interface Tabled {
  readonly table: readonly number[];
  readonly sites: readonly Site[];
}

interface Site {
  readonly loop: Loop;
  readonly program: Program;
  kernel: Kernel | undefined;
  /** Which made the kernel. A rank gets better ones as it works. */
  backend: Backend | undefined;
}

function newProgram(): Program {
  return { saved: 0, price: undefined, tabled: undefined };
}

function siteOf(loop: Loop, program: Program): Site {
  return { loop, program, kernel: undefined, backend: undefined };
}

/**
 * Runs a copy between given arrays. It interprets at first, and compiles a loop once the time that a kernel would have
 * saved equals the time to make one, so that compiling never costs much more than it gains.
 */
export class Copier {
  readonly words: number;
  /** Whether it is a transpose that outgrows the caches. */
  readonly transposes: boolean;
  runs = 0;
  readonly #root: Site;
  #programs: Map<Copy, Program> | undefined;
  // By ArrayId.
  readonly #arrays: Words[] = [];
  readonly #bases: number[] = [];
  readonly #strides: number[] = [];
  readonly #moves: PlainLoops["moves"];

  /** All the arrays must have one word size. */
  constructor(copy: Copy, targetOf: (rank: number) => Words, sourceOf: (rank: number) => Words) {
    const zeros = copy.arrays.map(() => 0);
    this.words = copy.words;
    this.#root = siteOf({ body: copy, times: 1, starts: zeros, strides: zeros }, newProgram());
    for (let n = 0; n < zeros.length; n++) {
      const array = copy.arrays[n];
      this.#arrays[array] = (isTarget(array) ? targetOf : sourceOf)(rankOf(array));
      this.#bases[array] = this.#strides[array] = 0;
    }
    const bytes = this.#arrays.at(-1)?.BYTES_PER_ELEMENT ?? 8;
    this.#moves = plainLoops(bytes).moves;
    this.transposes =
      streams(this.#root.loop, bytes) &&
      copy.steps.some(({ body }) => body?.transpose && suitsLines(body.transpose, bytes));
  }

  /** Counts an array's addresses from this word on. */
  setBase(array: ArrayId, word: number): void {
    this.#bases[array] = word;
  }

  /** Without a backend, nothing new is compiled. */
  run(backend?: Backend): void {
    this.runs++;
    if (this.words > 0) this.#run(this.#root, backend);
  }

  /** One for the whole copy, if the back end can make it. */
  kernelBy(backend: Backend): Kernel | undefined {
    const { loop } = this.#root;
    return backend.cost(loop.body, this.#arrays) < Infinity
      ? backend.kernel(loop, this.#arrays, this.#bases)
      : undefined;
  }

  #run(site: Site, backend: Backend | undefined): void {
    // Loops get no kernel within one that will get its own.
    if (backend !== undefined && site.backend !== backend && this.#charge(site, backend)) backend = undefined;
    if (site.kernel?.()) return;
    const { loop, program } = site;
    const { body, times, starts, strides } = loop;
    const tabled = (program.tabled ??= this.#tabulate(loop));
    const bases = this.#bases;
    if (site === this.#root && tabled.sites.length === 0)
      return this.#moves(this.#arrays, tabled.table, bases, this.#strides, 1);
    const most = roundOf(body, tabled);
    advance(bases, body, starts, 1);
    for (let done = 0; done < times; done += most) {
      const count = Math.min(most, times - done);
      for (let n = 0; n < strides.length; n++) this.#strides[body.arrays[n]] = strides[n];
      this.#moves(this.#arrays, tabled.table, bases, this.#strides, count);
      for (const inner of tabled.sites) this.#run(inner, backend);
      advance(bases, body, strides, count);
    }
    advance(bases, body, strides, -times);
    advance(bases, body, starts, -1);
  }

  /** Counts a run of a loop towards its kernel, and makes that when it is due. False if it can have none. */
  #charge(site: Site, backend: Backend): boolean {
    const { loop, program } = site;
    program.saved += START_COST + loop.times * saving(loop.body);
    if (program.saved < backend.leastCost) return true;
    if (program.price?.backend !== backend) program.price = { backend, cost: backend.cost(loop.body, this.#arrays) };
    if (program.saved >= program.price.cost) {
      site.kernel = backend.kernel(loop, this.#arrays, this.#bases);
      site.backend = backend;
    }
    return program.price.cost < Infinity;
  }

  #siteOf(loop: Loop): Site {
    const programs = (this.#programs ??= new Map<Copy, Program>());
    const program = programs.get(loop.body) ?? newProgram();
    programs.set(loop.body, program);
    return siteOf(loop, program);
  }

  #tabulate({ body, times }: Loop): Tabled {
    const table: number[] = [];
    const sites: Site[] = [];
    for (const step of body.steps) {
      if (step.body === undefined) addRow(step, table);
      else if (times >= ROUND && step.times * step.body.moves <= TABLED_MOVES) writeOut(step, table);
      else sites.push(this.#siteOf(step));
    }
    return { table, sites };
  }
}

/** How many repetitions the interpreter takes together. Long moves gain nothing by leaving their order. */
function roundOf({ words, moves }: Copy, { table, sites }: Tabled): number {
  if (sites.length > 0) return 1;
  if (table.length === 5) return LONE_ROUND;
  return words > 8 * moves ? Math.ceil(512 / words) : Math.max(ROUND, Math.floor(1024 / words));
}

function addRow({ target, to, source, from, count }: Move, table: number[]): void {
  table.push(target, to, source, from, count);
}

function writeOut({ body, times, starts, strides }: Loop, table: number[]): void {
  const once: number[] = [];
  for (const step of body.steps)
    if (step.body === undefined) addRow(step, once);
    else writeOut(step, once);
  const moved = (at: number, turn: number): number => {
    const n = body.arrays.indexOf(once[at]);
    return (once[at + 1] + starts[n] + turn * strides[n]) | 0;
  };
  for (let turn = 0; turn < times; turn++)
    for (let row = 0; row < once.length; row += 5)
      table.push(once[row], moved(row, turn), once[row + 2], moved(row + 2, turn), once[row + 4]);
}
