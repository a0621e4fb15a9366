/*
program example
real(8) :: a(8), b(8)
!HPF$ DISTRIBUTE (BLOCK) :: a, b
!HPF$ INDEPENDENT
do i = 1, 8
10 if (a(i) < 1) goto 20
  a(i) = a(i) / 2
  goto 10
20 b(i) = a(i)
end do
end
*/
import * as rt from "hpfc/runtime/generated";

// Every rank runs this, on its own part of each mapped array.
function main(node: rt.Node, start: (arrays: readonly rt.HpfArray[]) => void): void {
  example();

  function example(): void {
    // 3: !HPF$ DISTRIBUTE (BLOCK) :: a, b
    node.line = 3;
    const a = rt.array(node, "a", "float64", rt.bounds([1, 8]), { formats: [rt.block()] });
    const b = rt.array(node, "b", "float64", rt.bounds([1, 8]), { formats: [rt.block()] });
    start([a, b]);

    // 5: do i = 1, 8
    node.line = 5;
    {
      const space = rt.space([1, 8]);
      const [iIndex] = space.indices;
      rt.independent(
        { node, space, home: a.over(space, iIndex) },
        [a.over(space, iIndex), b.over(space, iIndex)],
        2,
        rt.kernel(line5),
        { movable: true },
      );
    }
  }
}

// --------------------------------------------------------------------------------------------------------------------
// Kernels: what a rank computes alone
// --------------------------------------------------------------------------------------------------------------------

// 5: do i = 1, 8
function line5({ count, rows }: rt.Tile, aBuffer: rt.Buffer<"float64">, bBuffer: rt.Buffer<"float64">): void {
  const { data: a, base: aBase, jump: aJump, step: aStep } = aBuffer;
  const { data: b, base: bBase, jump: bJump, step: bStep } = bBuffer;
  for (let row = 0; row < rows; row++) {
    const aAt = aBase + row * aJump;
    const bAt = bBase + row * bJump;
    for (let n = 0; n < count; n++) {
      let label = 0;
      for (;;) {
        before20: {
          before10: {
            if (label === 10) break before10;
          }
          // 6: if (a(i) < 1) goto 20
          if (a[aAt + n * aStep]! < 1) break before20;
          // 7: a(i) = a(i) / 2
          a[aAt + n * aStep] = a[aAt + n * aStep]! / 2;
          // 8: goto 10
          label = 10;
          continue;
        }
        // 9: b(i) = a(i)
        b[bAt + n * bStep] = a[aAt + n * aStep]!;
        break;
      }
    }
  }
}
