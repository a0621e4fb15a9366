// The programs about kernels, on every back end but clang, which back-ends.slow.ts has. samples.slow.ts has the samples.
import { testBackEnds, testWith } from "../support/back-ends.ts";
import { programsIn } from "../support/cli.ts";

testBackEnds(
  programsIn("test/programs").filter(({ path }) => /\/(operators|extremes|kernel-calls|repeated)\./.test(path)),
  ["gcc", "none"],
);

testWith(
  "gcc",
  programsIn("test/programs").filter(({ path }) => path.endsWith("/weaves.hpf")),
);
