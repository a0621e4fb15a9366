// Everything that generated code may call. A module that was once generated must keep running, so add to this with
// care, and never change or remove what is here.
export { contiguous, indexed, struct, vector } from "../mapping/datatype.ts";
export { tripCount } from "../mapping/integers.ts";
export { boundsLike, lend, type Loan, misfits, refuses } from "./fortran/allocation.ts";
export { array, type HpfArray } from "./arrays/array.ts";
export {
  assign,
  assignment,
  copy,
  copying,
  type EmbeddedTables,
  fill,
  filling,
  independent,
  independentLoop,
} from "./sweep/assign.ts";
export { fault } from "./sweep/faults.ts";
export { type Buffer, type Counter, kernel, stacks, type Tile } from "./sweep/kernel.ts";
export type { NativeKernels } from "./sweep/native.ts";
export { onOwner, ownerLoop } from "./sweep/owner.ts";
export { pipeline, pipelinedLoop } from "./sweep/pipeline.ts";
export { serial } from "./sweep/sweep.ts";
export { broadcast, broadcastArray, combineShares, lastRank, shareOf, winner } from "./fortran/shares.ts";
export { cpuTime, dateAndTime, milliseconds, nanoseconds, seconds } from "./fortran/clock.ts";
export { common } from "./fortran/common.ts";
export { ascends, errorStop, stop } from "./fortran/control.ts";
export { deferred } from "./fortran/deferred.ts";
export {
  characters,
  type Complex,
  loadComplex,
  loadString,
  storeComplex,
  storeString,
  type StringType,
} from "./core/elements.ts";
export { type Actual, type AnyProcedure, type Callable, enter, type Ref } from "./fortran/frame.ts";
export * from "./intrinsics/generated.ts";
export * from "./io/generated.ts";
export type { Node } from "./core/node.ts";
export * from "./arrays/notation.ts";
export type { Program } from "./launch/program.ts";
export { beginReduction, combine, endReduction, reduce, reduceAlong, reducing } from "./fortran/reduce.ts";
export { plans } from "./fortran/plans.ts";
export { placementOf, stretches } from "./fortran/stretches.ts";
export { reduction } from "./fortran/reductions.ts";
export * from "./fortran/scalar/arithmetic.ts";
export { bits } from "./fortran/scalar/bits.ts";
export { complex128, complex64 } from "./fortran/scalar/complex.ts";
export { text } from "./fortran/scalar/strings.ts";
export { charactersOf, lengthOf } from "./fortran/string-arrays.ts";
export { template } from "./arrays/template.ts";
export {
  arrayOf,
  blocked,
  checkShape,
  elementsOf,
  hold,
  items,
  leading,
  perIteration,
  size,
  temporary,
  twin,
} from "./fortran/temporaries.ts";
export type { EmbeddedMessages } from "./transfer/plan.ts";
export { gatherSection, scatterSection } from "./intrinsics/vector-subscripts.ts";
export { type EmbeddedReference, space } from "./core/view.ts";
export { runIfMain } from "./launch/standalone.ts";
export * from "./linalg/generated.ts";
export { call, type Library } from "./api/procedures.ts";
export type { ArraySection, World } from "./api/types.ts";
