// What shared memory saves, seen from the last of two ranks. That results stay right is checked by the programs.
import { describe, expect, test } from "vitest";
import { array } from "../../src/runtime/arrays/array.ts";
import { Node } from "../../src/runtime/core/node.ts";
import { enter } from "../../src/runtime/fortran/frame.ts";
import { assignment, copying } from "../../src/runtime/sweep/assign.ts";

function secondRank() {
  const met = { fences: 0 };
  const allocate = (bytes) => ({ parts: [new Uint8Array(bytes), new Uint8Array(bytes)], free() {} });
  const transport = { rank: 1, size: 2, allShared: true, shares: () => true, allocate, fence: () => met.fences++ };
  const node = new Node(transport);
  const declare = (shape, formats) =>
    array(
      node,
      "a",
      "int32",
      shape.map((extent) => [1, extent]),
      { formats },
    );
  return { node, met, declare };
}

const BLOCK = { kind: "block" };
const count = (data, value) => data.filter((one) => one === value).length;
const increment = (length, to, from) => {
  for (let n = 0; n < length; n++) to.data[to.at + n * to.step] = from.data[from.at + n * from.step] + 1;
};

describe("work that falls to rank 0", () => {
  test.each([
    [40_000, 20_000],
    [100, 0],
  ])("of a sweep over %i elements, rank 1 takes %i", (length, share) => {
    const { node, declare } = secondRank();
    const [a, b] = [declare([100_000], [BLOCK]), declare([100_000], [BLOCK])];
    assignment(a.section([1, length]), [b.section([1, length])]).run(increment);
    expect(count(a.part.of(0), 1)).toBe(share);
    expect(node.statistics).toMatchObject({ messages: 0, workload: { updates: 0 } });
  });

  test("of a long copy, rank 1 takes half", () => {
    const { node, declare } = secondRank();
    const [a, b] = [declare([100_000], [BLOCK]), declare([100_000], [BLOCK])];
    b.part.of(0).fill(7);
    copying(a.section([1, 40_000]), b.section([1, 40_000])).run();
    expect(count(a.part.of(0), 7)).toBe(20_000);
    expect(node.statistics.messages).toBe(0);
  });
});

test("a small array that has stopped changing is read without fences, and counted as before", () => {
  const { node, met, declare } = secondRank();
  const [a, table] = [declare([100], [BLOCK]), declare([100], ["*"])];
  const statement = assignment(a.whole(), [table.whole()]);
  const fencesOfRun = () => {
    const before = met.fences;
    statement.run(increment);
    return met.fences - before;
  };
  const fences = Array.from({ length: 100 }, fencesOfRun);
  expect([fences[0], fences[99]]).toEqual([2, 0]);
  expect(node.statistics).toMatchObject({ messages: 100, elements: 5000 });

  table.part.of(0).fill(4);
  table.part.changed();
  expect(fencesOfRun()).toBe(2);
  expect(count(a.data, 5)).toBe(50);
});

test.each([true, false])("a box is passed in place if the dummy follows strides: %s", (strided) => {
  const { node, declare } = secondRank();
  const a = declare([10, 10], ["*", BLOCK]);
  const passing = { bounds: [[1], [1]], assumedShape: true, mapping: "inherit", reads: true, changes: true, strided };
  const dummy = enter(node).dummy("x", "int32", a.section([3, 8], [2, 9]), passing);
  dummy.set([2, 6], 42);
  // Element (4, 7) is in the second column of rank 1.
  expect(a.data.indexOf(42)).toBe(strided ? 13 : -1);
});
