// A kernel that one rank runs may read that rank's clock.
import { expect, test } from "vitest";
import { hpfc, scratch } from "../support/cli.ts";
import { hasTool } from "../support/tools.ts";

const source = (uses) => `program timed
  interface
    pure extrinsic (hpf_local) subroutine work(column)
      real(8), intent(inout) :: column(:)
    end subroutine
  end interface
  real(8) :: a(2, 6), before, after
  common /blocks/ width
!HPF$ DISTRIBUTE a(*, BLOCK)
  call cpu_time(before)
!HPF$ INDEPENDENT
  do j = 1, 6
    call work(a(:, j))
  end do
  call cpu_time(after)
  print *, all(a(1, :) > before - 1 .and. a(1, :) < after + 1), nint(sum(a(2, :)))${uses}
end
pure extrinsic (hpf_local) subroutine work(column)
  real(8), intent(inout) :: column(:)
  common /blocks/ width
  width = 2 * size(column)
  call cpu_time(column(1))
  column(2) = width
end
`;

const BACK_ENDS = [["TypeScript", { HPFC_CC: "none" }], ...(hasTool("cc") ? [["C", { HPFC_EAGER: "1" }]] : [])];

test.each(BACK_ENDS)("a local procedure that reads the clock is a kernel in %s", async (_, settings) => {
  const cwd = scratch({ "p.f90": source("") });
  expect((await hpfc(["check", "p.f90", "--explain"], { cwd })).stdout).not.toContain("is no kernel");
  const env = { ...process.env, ...settings, HPFC_CACHE: cwd };
  expect((await hpfc(["run", "p.f90", "-n", "2"], { cwd, env })).stdout).toBe(" T          24\n");
});

test("it is none if another unit reads what it leaves in COMMON", async () => {
  const cwd = scratch({ "p.f90": source(", nint(width)") });
  expect((await hpfc(["check", "p.f90", "--explain"], { cwd })).stdout).toContain("is no kernel, because 'width'");
  expect((await hpfc(["run", "p.f90", "-n", "2"], { cwd })).stdout).toBe(" T          24           4\n");
});
