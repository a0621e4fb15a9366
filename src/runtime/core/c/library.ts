// Turns C source into functions that a rank can call, where the host has a compiler.
import { KOFFI_STACK_BYTES, loadKoffi } from "../koffi.ts";
import { giveNotice } from "../notice.ts";
import { BuildFailure, isTimeout } from "./build.ts";
import { libraryIn } from "./cache.ts";
import { type Compiler, findCompiler } from "./compiler.ts";
import { cacheFolders } from "./folders.ts";

export { addressOf } from "../koffi.ts";

/** The stack that a routine may use, with all that it calls. The rest is left for the C library and for signals. */
export const STACK_BYTES = KOFFI_STACK_BYTES - 2 ** 20;

export interface CLibrary {
  /** The C function `int name(double *frame)`. */
  routine(name: string): (frame: Float64Array) => number;
  /** The same for other C to call. */
  addressOf(name: string): number;
}

/** A compiler that has hung is not waited for again with each further source. */
const hung = new Set<string>();

function load(compiler: Compiler, source: string): CLibrary {
  const koffi = loadKoffi();
  if (koffi.config().sync_stack_size !== KOFFI_STACK_BYTES) throw new Error("koffi is in use with a smaller stack");
  let failure: unknown = new Error("no folder can hold it; set HPFC_CACHE");
  for (const folder of cacheFolders())
    try {
      const library = koffi.load(libraryIn(folder, compiler, source));
      return {
        routine: (name) => library.func(name, "int", ["void *"]),
        addressOf: (name) => Number(koffi.address(library.symbol(name))),
      };
    } catch (error) {
      if (error instanceof BuildFailure) {
        if (isTimeout(error)) hung.add(compiler.identity);
        throw new BuildFailure(`${compiler.path} ${error.message}`);
      }
      // The folder may be read-only, full, or on a file system from which nothing may run.
      failure = error;
    }
  throw failure;
}

/** Synchronous; never throws. Compiles, or finds in the cache, and loads through koffi. Undefined if that is not possible. */
export function loadC(source: string): CLibrary | undefined {
  try {
    const compiler = findCompiler();
    return compiler === undefined || hung.has(compiler.identity) ? undefined : load(compiler, source);
  } catch (error) {
    const reason = (error as Error).message.split("\n")[0].slice(0, 400);
    giveNotice(`${error instanceof BuildFailure ? "" : "cannot load compiled code: "}${reason}; running without C`);
    return undefined;
  }
}
