// Chooses how a rank's copies are compiled.
import type { Backend } from "../../copy/backend.ts";
import type { Copier } from "../../copy/copier.ts";
import { COPY_SOURCE } from "../../copy/c/source.ts";
import { tableBackend } from "../../copy/c/table.ts";
import { scriptBackend } from "../../copy/script.ts";
import { machineBackend } from "../../copy/x64/copy.ts";
import { addressOf, loadC } from "./c/library.ts";
import type { Recorder } from "./commands/recorder.ts";
import { ExecutableMemory } from "./executable-memory.ts";
import { adviseHugePages } from "./pages.ts";

/** Opening the machine takes about as long as JavaScript does, before it is optimised, to handle this many elements. */
const BREAK_EVEN = 2 ** 19;
/** A rank that has copied this many words runs no small program, and may wait for a C compiler once on its host. */
const WORTH_COMPILING = 2 ** 21;
/** Up to here, in one run and in all, a copy is not worth machine code of its own, and the C library reads it as a table. */
const SHORT_WORDS = 2 ** 15;
const TABLED_WORDS = 2 ** 20;
/** The interpreter takes as long to start a copy as to move many words. */
const START_WORDS = 2 ** 14;

/** A rank's ways to native code. Each opens once the rank has had enough work to repay that. */
export class NativeCode {
  #machine: ExecutableMemory | undefined;
  #machineBackend: Backend | undefined;
  #tableBackend: Backend | undefined;
  #tableRoutine: { readonly call: (frame: Float64Array) => number; readonly address: number } | undefined;
  #due = process.env.HPFC_MACHINE_CODE === "0" ? Infinity : BREAK_EVEN;
  #compilerDue = WORTH_COMPILING;

  /** Whether the program's own kernels run as C. */
  hasC = false;

  /**
   * For a copy that is about to run, after so many runs. x86-64 code needs no compiler, but only the C writes a transpose
   * in whole lines.
   */
  backendFor(words: number, transposes: boolean = false, runs: number = Infinity): Backend {
    this.#charge(words);
    const isShort = this.hasC && words < SHORT_WORDS && runs * words < TABLED_WORDS;
    if (this.#machineBackend !== undefined && !transposes && !isShort) return this.#machineBackend;
    if ((this.#compilerDue -= isShort ? Math.max(words, START_WORDS) : words) <= 0) this.openTables();
    return this.#tableBackend ?? this.#machineBackend ?? scriptBackend;
  }

  /** Loads the C library that reads copies as tables, unless that has been tried. */
  openTables(): void {
    if (this.#compilerDue === Infinity) return;
    this.#compilerDue = Infinity;
    const library = loadC(COPY_SOURCE);
    this.#tableRoutine = library && { call: library.routine("copy"), address: library.addressOf("copy") };
    this.#tableBackend = this.#tableRoutine && tableBackend({ addressOf, copy: this.#tableRoutine.call });
  }

  copy(copier: Copier, recorder?: Recorder): void {
    if (recorder !== undefined && this.#record(copier, recorder)) return;
    copier.run(this.backendFor(copier.words, copier.transposes, copier.runs));
    recorder?.act(() => this.copy(copier));
  }

  /** A large new array will soon be copied, so the native back end starts now. */
  prepare(memory: Uint8Array): void {
    this.#charge(memory.length);
    adviseHugePages(memory);
  }

  /** Threads share a process that may outlive them, so a rank unmaps its kernels when it ends. */
  close(): void {
    this.#machine?.close();
  }

  /** Runs a short copy as a call of the C library, which a replay can make too. A long one deserves the best back end. */
  #record(copier: Copier, recorder: Recorder): boolean {
    const routine = this.#tableRoutine;
    if (routine === undefined || copier.words >= SHORT_WORDS) return false;
    const copy = (frame: Float64Array): void => (recorder.set(0, frame), void routine.call(frame));
    const kernel = copier.kernelBy(tableBackend({ addressOf, copy }));
    if (kernel?.() !== true) return false;
    recorder.call(routine.address, kernel);
    return true;
  }

  #charge(elements: number): void {
    if ((this.#due -= elements) > 0) return;
    this.#due = Infinity;
    this.#machine = ExecutableMemory.open();
    this.#machineBackend = this.#machine && machineBackend(this.#machine);
  }
}
