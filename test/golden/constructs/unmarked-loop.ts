/*
program example
real(8) :: u(6, 8)
!HPF$ DISTRIBUTE u(*, BLOCK)
do j = 1, 8
  do i = 1, 6
    u(i, j) = i + 2 * u(i, j)
  end do
end do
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

    // 4: do j = 1, 8
    node.line = 4;
    {
      const space = rt.space([1, 6], [1, 8]);
      const [iIndex, jIndex] = space.indices;
      rt.independent(
        { node, space, home: u.over(space, iIndex, jIndex) },
        [u.over(space, iIndex, jIndex), iIndex],
        1,
        rt.kernel(line4),
        { movable: true },
      );
    }
  }
}

// --------------------------------------------------------------------------------------------------------------------
// Kernels: what a rank computes alone
// --------------------------------------------------------------------------------------------------------------------

// 4: do j = 1, 8
function line4({ count, rows }: rt.Tile, uBuffer: rt.Buffer<"float64">, iCounter: rt.Counter): void {
  const { data: u, base: uBase, jump: uJump, step: uStep } = uBuffer;
  const { base: iBase, jump: iJump, step: iStep } = iCounter;
  for (let row = 0; row < rows; row++) {
    let uAt = uBase + row * uJump;
    let iNext = iBase + row * iJump;
    for (let n = 0; n < count; n++) {
      const i = iNext;
      // 6: u(i, j) = i + 2 * u(i, j)
      u[uAt] = i + 2 * u[uAt]!;
      iNext += iStep;
      uAt += uStep;
    }
  }
}
