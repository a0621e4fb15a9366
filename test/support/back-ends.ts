// Runs programs with all their kernels in one back end.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { generate, plainText } from "../../codegen/typescript/module.ts";
import { planProgram } from "../../src/analysis/pipeline.ts";
import { allInC, execute, hpfc, scratch } from "./cli.ts";
import { hasTool } from "./tools.ts";

/** A test for each program. A compiler that fails leaves a notice on standard error. */
export function testWith(compiler, programs) {
  test.skipIf(compiler !== "none" && !hasTool(compiler)).for(programs)(
    `$path prints what gfortran prints with HPFC_CC=${compiler}`,
    async ({ path, expected }) => {
      const env = { ...process.env, ...allInC(compiler) };
      const result = await hpfc(["run", resolve(path)], { cwd: scratch(), env });
      expect(result).toEqual({ status: 0, stdout: readFileSync(expected, "utf8"), stderr: "" });
    },
  );
}

const CROSS = "aarch64-linux-gnu-gcc";

/** With gcc, with clang and with no compiler; and their C for another processor. */
export function testBackEnds(programs, compilers = ["gcc", "clang", "none"]) {
  for (const compiler of compilers) testWith(compiler, programs);
  test.skipIf(!hasTool(CROSS)).for(programs)(
    "the C of $path compiles for aarch64 without a warning",
    async ({ path }) => {
      const { plan } = planProgram([{ name: path, text: readFileSync(path, "utf8") }]);
      const source = /source: `(.*)`/s.exec(plainText(generate(plan)))[1];
      const args = "-O1 -Wall -Wextra -Werror -c kernels.c".split(" ");
      const built = await execute(CROSS, args, { cwd: scratch({ "kernels.c": source }) });
      expect(built).toEqual({ status: 0, stdout: "", stderr: "" });
    },
  );
}
