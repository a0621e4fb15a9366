/*
program example
real(8) :: a(8), b(8)
!HPF$ DISTRIBUTE (BLOCK) :: a, b
integer :: p(8)
!HPF$ ALIGN p(i) WITH a(i)
forall (i = 1:8) a(i) = b(p(i))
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
    // 5: !HPF$ ALIGN p(i) WITH a(i)
    node.line = 5;
    const p = rt.array(node, "p", "int32", rt.bounds([1, 8]), { with: a, at: [rt.index(1)] });
    start([a, b, p]);

    // 6: forall (i = 1:8) a(i) = b(p(i))
    node.line = 6;
    {
      const space = rt.space([1, 8]);
      const [iIndex] = space.indices;
      const where = rt.perIteration("int32", { node, space, home: a.over(space, iIndex) });
      rt.independent(
        { node, space, home: a.over(space, iIndex) },
        [where.whole(), p.over(space, iIndex)],
        1,
        rt.kernel(line6),
        { movable: true },
      );
      const gathered = rt.perIteration("float64", { node, space, home: a.over(space, iIndex) });
      rt.gather(gathered.whole(), b, [where.whole()]);
      rt.assign(a.over(space, iIndex), [gathered.whole()], rt.kernel(line6b));
      where.deallocate();
      gathered.deallocate();
    }
  }
}

// --------------------------------------------------------------------------------------------------------------------
// Kernels: what a rank computes alone
// --------------------------------------------------------------------------------------------------------------------

// 6: forall (i = 1:8) a(i) = b(p(i))
function line6({ count, rows }: rt.Tile, whereBuffer: rt.Buffer<"int32">, pBuffer: rt.Buffer<"int32">): void {
  const { data: where, base: whereBase, jump: whereJump, step: whereStep } = whereBuffer;
  const { data: p, base: pBase, jump: pJump, step: pStep } = pBuffer;
  for (let row = 0; row < rows; row++) {
    let whereAt = whereBase + row * whereJump;
    let pAt = pBase + row * pJump;
    for (let n = 0; n < count; n++) {
      where[whereAt] = p[pAt]!;
      whereAt += whereStep;
      pAt += pStep;
    }
  }
}

// 6: forall (i = 1:8) a(i) = b(p(i))
function line6b({ count, rows }: rt.Tile, aBuffer: rt.Buffer<"float64">, gatheredBuffer: rt.Buffer<"float64">): void {
  const { data: a, base: aBase, jump: aJump, step: aStep } = aBuffer;
  const { data: gathered, base: gatheredBase, jump: gatheredJump, step: gatheredStep } = gatheredBuffer;
  for (let row = 0; row < rows; row++) {
    let aAt = aBase + row * aJump;
    let gatheredAt = gatheredBase + row * gatheredJump;
    for (let n = 0; n < count; n++) {
      a[aAt] = gathered[gatheredAt]!;
      aAt += aStep;
      gatheredAt += gatheredStep;
    }
  }
}
