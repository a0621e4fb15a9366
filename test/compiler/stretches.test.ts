// Stretches of statements are replayed in C, and nobody can tell but by the time.
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { MPIS, RUN, start } from "../mpi/support.ts";
import { hpfc, scratch } from "../support/cli.ts";
import { hasTool } from "../support/tools.ts";

const PROGRAM = resolve("test/programs/stretches.hpf");

const LOOP = `module m
  integer :: a(40), b(40), picks(40)
!HPF$ DISTRIBUTE (BLOCK) :: a, b, picks
contains
  subroutine outer
    call inner
    b(2:40) = a(1:39)
  end subroutine
  subroutine inner
    picks = picks + 1
!HPF$ INDEPENDENT
    do i = 1, 40
      a(i) = 100 / (picks(i) - i) + b(i)
    end do
  end subroutine
end module
use m
read *, steps
picks = -20
picks(:39) = 100
a = 0; b = 0
do k = 1, steps
  call outer
end do
print *, sum(a)
end
`;

const NESTED = `integer :: a(40), b(40), c(40)
!HPF$ DISTRIBUTE (BLOCK) :: a, b, c
logical :: loud = .true.
a = 0
do k = 1, 2
  call solve
end do
print *, sum(a)
contains
  subroutine solve
    if (loud) print *, sum(a)
    do i = 1, 400
      b = a + 1
      c = b(40:1:-1)
      a = c
    end do
  end subroutine
end
`;

describe.skipIf(!hasTool("cc"))("with a C compiler", () => {
  const run = (cwd, args, settings, input) =>
    hpfc(["run", ...args], { cwd, input, env: { ...process.env, HPFC_CACHE: cwd, ...settings } });
  const [REPLAYED, PLAIN] = [{ HPFC_EAGER: "1" }, { HPFC_CC: "none" }];

  /** Compiles p.f90 to p.ts, and to counting.ts, which says whenever a stretch has run as TypeScript. */
  async function compiled(source) {
    const cwd = scratch({ "p.f90": source });
    await hpfc(["p.f90", "-n", "2", "-o", "p.ts"], { cwd });
    const module = readFileSync(join(cwd, "p.ts"), "utf8");
    const note = 'if (node.rank === 0) process._rawDebug("ran");\n$&';
    writeFileSync(join(cwd, "counting.ts"), module.replaceAll("stretches.end(", note));
    return cwd;
  }

  test("a stretch runs as TypeScript once, and a kernel that fails in a replay lists its calls", async () => {
    const cwd = await compiled(LOOP);
    const [replayed, plain] = [
      await run(cwd, ["counting.ts"], REPLAYED, "30"),
      await run(cwd, ["counting.ts"], PLAIN, "30"),
    ];
    expect(replayed).toEqual({ ...plain, stderr: "ran\n" });
    expect(plain.stderr).toBe("ran\n".repeat(30));

    // Only the last rank fails, in the sixtieth turn.
    const failed = await run(cwd, ["p.ts"], REPLAYED, "70");
    expect(failed.stderr).toMatch(
      /^p.f90:13: .*division by zero.*'inner', called at p.f90:6.*'outer', called at p.f90:23/s,
    );
    expect(failed).toEqual(await run(cwd, ["p.ts"], PLAIN, "70"));
  });

  test.skipIf(MPIS[0].missing)("processes of one host replay too, and end when one of them fails", async () => {
    const cwd = await compiled(LOOP);
    const env = { ...REPLAYED, HPFC_CACHE: cwd, HPFC_MPIEXEC: MPIS[0].mpiexec };
    const onMpi = (module, input) => start([...RUN, module], { cwd, env, input }).ended;
    const { stdout } = await run(cwd, ["p.ts"], PLAIN, "30");
    expect(await onMpi("counting.ts", "30")).toMatchObject({ status: 0, stdout, stderr: "ran\n" });
    expect(await onMpi("p.ts", "70")).toMatchObject({ status: 1, stderr: expect.stringContaining("division by zero") });
  });

  test("a recording that is spoilt does not keep the loops within it from being replayed", async () => {
    const { stdout, stderr } = await run(await compiled(NESTED), ["counting.ts"], REPLAYED);
    expect(stdout.match(/\d+/g)).toEqual(["0", "16000", "32000"]);
    expect(stderr.length / "ran\n".length).toBeLessThan(200);
  });

  test("results, statistics and a profile's counts are those of a run without replays", async () => {
    const cwd = scratch();
    const outcome = async (settings) => {
      const result = await run(cwd, [PROGRAM, "-n", "3", "--stats", "s.json", "--profile", "p.json"], settings);
      const [stats, { lines }] = ["s.json", "p.json"].map((name) => JSON.parse(readFileSync(join(cwd, name), "utf8")));
      const counts = lines.map(({ line, count, messages, bytes }) => ({ line, count, messages, bytes }));
      return { stdout: result.stdout, stats, counts };
    };
    const replayed = await outcome(REPLAYED);
    expect(replayed.stdout).toBe(readFileSync(PROGRAM.replace(/hpf$/, "out"), "utf8"));
    expect(replayed).toEqual(await outcome(PLAIN));
  });
});
