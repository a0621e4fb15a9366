/*
program example
real(8) :: u(6, 8)
!HPF$ DISTRIBUTE u(*, BLOCK)
!HPF$ INDEPENDENT
do j = 1, 8
  call accumulate(u(2:6, j))
end do
contains
pure subroutine accumulate(v)
  real(8), intent(inout) :: v(:)
  integer :: k
  do k = 2, size(v)
    v(k) = v(k) + v(k - 1)
  end do
end subroutine
end
*/
import * as rt from "hpfc/runtime/generated";

// Every rank runs this, on its own part of each mapped array.
function main(node: rt.Node, start: (arrays: readonly rt.HpfArray[]) => void): void {
  example();

  function example(): void {
    // 3: !HPF$ DISTRIBUTE u(*, BLOCK)
    node.line = 3;
    const u = rt.array(node, "u", "float64", rt.bounds([1, 6], [1, 8]), { formats: ["*", rt.block()] });
    start([u]);

    // 5: do j = 1, 8
    node.line = 5;
    {
      const space = rt.space([1, 8]);
      const [jIndex] = space.indices;
      rt.independent(
        { node, space, home: u.over(space, [1, 6], jIndex) },
        [u.over(space, [1, 6], jIndex)],
        1,
        rt.kernel(line5),
        { movable: true },
      );
    }
  }
}

// --------------------------------------------------------------------------------------------------------------------
// Kernels: what a rank computes alone
// --------------------------------------------------------------------------------------------------------------------

// 5: do j = 1, 8
function line5({ count, rows }: rt.Tile, uBuffer: rt.Buffer<"float64">): void {
  const { data: u, base: uBase, jump: uJump, step: uStep } = uBuffer;
  for (let row = 0; row < rows; row++) {
    let uAtNext = uBase + row * uJump + 1;
    for (let n = 0; n < count; n++) {
      // 6: call accumulate(u(2:6, j))
      const uAt = uAtNext;
      accumulate(u, uAt);
      uAtNext += uStep;
    }
  }
}

// 9: pure subroutine accumulate(v)
function accumulate(v: Float64Array, vBase: number): void {
  // 12: do k = 2, size(v)
  // 13: v(k) = v(k) + v(k - 1)
  v[vBase + 1] = v[vBase + 1]! + v[vBase]!;
  v[vBase + 2] = v[vBase + 2]! + v[vBase + 1]!;
  v[vBase + 3] = v[vBase + 3]! + v[vBase + 2]!;
  v[vBase + 4] = v[vBase + 4]! + v[vBase + 3]!;
}
