import { MappingError, product } from "../../mapping/integers.ts";
import type { HpfArray } from "../arrays/array.ts";
import { tracebackOf } from "../core/calls.ts";
import { Aborted, RuntimeError, Stop } from "../core/errors.ts";
import { writeAll } from "../io/file.ts";
import { attempt, BrokenPipe } from "../io/status.ts";
import { unitsOf } from "../io/units.ts";
import { Node, type Statistics } from "../core/node.ts";
import { loadInputs, saveOutputs } from "../npy/options.ts";
import type { RunOptions } from "../core/options.ts";
import { profilingNode } from "../core/profile.ts";
import { kernelBackend, type NativeKernels } from "../sweep/native.ts";
import { characterEncoding } from "../core/text.ts";
import type { Transport } from "../core/transport.ts";
import { type Place, placeOf, type Sources } from "./places.ts";

/** What a generated module exports. */
export interface Program {
  /** The version of the calls that the module makes. */
  readonly format: 1;
  /** Whether its strings are bytes, and not Unicode as in release 0.1.0. */
  readonly bytes?: true;
  readonly sources: Sources;
  /** How many ranks it was compiled for, and how many it can run on. */
  readonly ranks: { readonly default: number; readonly min: number; readonly max?: number };
  /** The node program. It calls `start` once its arrays exist, before its first statement. */
  main(node: Node, start: (arrays: readonly HpfArray[]) => void): void;
  /** Its kernels once more, in C. */
  native?(): NativeKernels;
}

export interface Failure {
  /** Absent for a fault outside any statement. */
  readonly place?: Place;
  readonly message: string;
  readonly hint: string;
  /** The calls that led there, the innermost first, each as a line of text. */
  readonly calls?: readonly string[];
  /** The reader of the output has gone, as `head` does. The run ends, and there is nothing to report. */
  readonly quiet?: true;
}

/** How one rank's run ended. */
export type RankOutcome =
  | { readonly kind: "finished"; readonly exitCode: number; readonly statistics: Statistics }
  | { readonly kind: "failed"; readonly failure: Failure }
  | { readonly kind: "aborted" };

/** How a run ended. */
export type Outcome =
  | { readonly kind: "finished"; readonly exitCode: number; readonly statistics: readonly Statistics[] }
  | { readonly kind: "failed"; readonly failure: Failure };

function checkRanks({ ranks: { min, max } }: Program, size: number): void {
  if (size < min || size > (max ?? Infinity))
    throw new RuntimeError(
      `the program needs ${max === undefined ? "at least" : "exactly"} ${min} ranks, but there are ${size}`,
      max === undefined ? `use -n ${min}` : `it uses NUMBER_OF_PROCESSORS(): compile it again with -n ${size}`,
    );
}

function callsOf(error: unknown, { sources }: Program): string[] {
  const { calls, omitted } = tracebackOf(error);
  const lines = calls.map(({ procedure, line, times }) => {
    const place = placeOf(sources, line);
    return `in '${procedure}'${place ? `, called at ${place.file}:${place.line}` : ""}${times > 1 ? ` (${times} times)` : ""}`;
  });
  return omitted > 0 ? [...lines, `and ${omitted} more`] : lines;
}

function failureOf(error: unknown, { sources }: Program, line: number): Failure {
  if (error instanceof BrokenPipe) return { message: "the output was closed", hint: "", quiet: true };
  const place = placeOf(sources, line);
  if (error instanceof RuntimeError || error instanceof MappingError)
    return { place, message: error.message, hint: error.hint };
  const message = error instanceof Error ? error.message : String(error);
  if (/call stack/.test(message))
    return { place, message: "procedure calls nest too deeply", hint: "check that the recursion ends" };
  if (/allocation failed/.test(message))
    return { place, message: "out of memory", hint: "use smaller arrays, or more hosts" };
  if (/Invalid string length|Cannot create a string longer/.test(message))
    return { place, message: "a string or a record is too long", hint: "keep it under 500,000,000 characters" };
  return { place, message: `internal error: ${message}`, hint: "this is a fault of hpfc: please report it" };
}

/** Runs the program between its inputs and its outputs, and returns its exit code. */
function execute(program: Program, node: Node): number {
  let arrays: readonly HpfArray[] = [];
  let stop = new Stop(0, "");
  try {
    const backend = node.service(kernelBackend);
    if (program.native) backend.declare(program.native());
    program.main(node, (declared) => {
      // Neither loading nor compiling is the work of the last declaration.
      node.line = 0;
      loadInputs(node, (arrays = declared));
      backend.expect(declared.reduce((elements, { shape }) => elements + product(shape), 0));
    });
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
    stop = error;
  }
  node.line = 0;
  unitsOf(node).close();
  if (node.rank === 0 && stop.message !== "")
    attempt("write standard error", () => writeAll(2, Buffer.from(`${stop.message}\n`, characterEncoding())));
  saveOutputs(node, arrays);
  return stop.exitCode;
}

/** Runs one rank of a program from start to end. */
export function runRank(program: Program, transport: Transport, options: RunOptions): RankOutcome {
  const profiled = options.profile && profilingNode(transport, options);
  const node = profiled?.node ?? new Node(transport, options);
  try {
    checkRanks(program, transport.size);
    const exitCode = execute(program, node);
    if (profiled) node.statistics.profile = profiled.finish();
    return { kind: "finished", exitCode, statistics: node.statistics };
  } catch (error) {
    try {
      unitsOf(node).close();
    } catch {
      // The first failure is the one to report.
    }
    if (error instanceof Aborted) return { kind: "aborted" };
    const [failure, calls] = [failureOf(error, program, node.line), callsOf(error, program)];
    return { kind: "failed", failure: calls.length > 0 ? { ...failure, calls } : failure };
  } finally {
    node.service(kernelBackend).close();
    node.native.close();
  }
}
