// What ranks ask of V8. The modules for it are loaded on first use, which most runs never reach.
import { createRequire } from "node:module";

function setFlag(flag: string): void {
  (createRequire(process.execPath)("node:v8") as typeof import("node:v8")).setFlagsFromString(flag);
}

export function collectGarbage(): void {
  setFlag("--expose-gc");
  const vm = createRequire(process.execPath)("node:vm") as typeof import("node:vm");
  (vm.runInNewContext("gc") as () => void)();
}

/**
 * When most objects from some line of code survive, as plans do while a cache fills, V8 puts all later ones straight
 * into the old generation. Plans that are used once would then cost three times as much.
 */
export function keepObjectsYoung(): void {
  setFlag("--no-allocation-site-pretenuring");
}

/**
 * V8 optimises a function once it has run for a fraction of a millisecond, and takes several to do so, on a core that
 * another rank may need. Where C does the computing, most of the runtime's functions never repay that. Its baseline compiler
 * costs little, so functions start there.
 */
export function optimiseLater(): void {
  const isOld = Number.parseInt(process.versions.v8) < 12;
  setFlag(isOld ? "--interrupt-budget=4000000" : "--invocation-count-for-turbofan=40000");
  setFlag("--always-sparkplug");
}
