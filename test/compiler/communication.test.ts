// What the compiler sends, counted by hand for each program and read back from --stats.
import { expect, test } from "vitest";
import { explain } from "../../src/inspect/explain.ts";
import { plan, run } from "../support/compile.ts";

const traffic = async (text, ...flags) => {
  const { stats, stderr } = await run(text, ...flags);
  expect(stderr).toBe("");
  return [stats.messages, stats.elements];
};

const GRID = "real u(40, 40), v(40, 40)\n!HPF$ DISTRIBUTE (BLOCK, BLOCK) :: u, v\nu = 1\n";

test.each([
  ["array syntax", "v(2:39, 2:39) = u(1:38, 2:39) + u(3:40, 2:39) + u(2:39, 1:38) + u(2:39, 3:40)"],
  ["FORALL", "forall (i = 2:39, j = 2:39) v(i, j) = u(i-1, j) + u(i+1, j) + u(i, j-1) + u(i, j+1)"],
  [
    "INDEPENDENT loops",
    "!HPF$ INDEPENDENT\ndo j = 2, 39\n!HPF$ INDEPENDENT\ndo i = 2, 39\nv(i, j) = u(i-1, j) + u(i+1, j) + u(i, j-1) + u(i, j+1)\nend do\nend do",
  ],
  [
    "a nest whose inner loop has no directive",
    "!HPF$ INDEPENDENT\ndo j = 2, 39\ndo i = 2, 39\nv(i, j) = u(i-1, j) + u(i+1, j) + u(i, j-1) + u(i, j+1)\nend do\nend do",
  ],
  [
    "an imperfect nest",
    "!HPF$ INDEPENDENT\ndo j = 2, 39\nk = j + 1\n!HPF$ INDEPENDENT\ndo i = 2, 39\nv(i, j) = u(i-1, j) + u(i+1, j) + u(i, j-1) + u(i, k)\nend do\nend do",
  ],
])("a stencil in %s sends one edge to each neighbour, with no buffer", async (_, statement) => {
  const { stats } = await run(`${GRID}${statement}\nend\n`, "-n", "4");
  expect(stats).toMatchObject({ messages: 8, elements: 8 * 19, bytes: 4 * 8 * 19, bufferBytes: 0 });
});

test("a redistribution is one message for each pair, with no buffer", async () => {
  const { stats } = await run(
    "real(8) a(60, 10), b(60, 10)\n!HPF$ DISTRIBUTE a(CYCLIC(3), *)\n!HPF$ DISTRIBUTE b(CYCLIC(5), *)\nb = a\nend\n",
    "-n",
    "2",
  );
  const moved = [...Array(60).keys()].filter((i) => Math.floor(i / 3) % 2 !== Math.floor(i / 5) % 2).length;
  expect(stats).toMatchObject({ version: 1, messages: 2, elements: 10 * moved, bytes: 80 * moved, bufferBytes: 0 });
});

test("an element goes only to the ranks whose iterations read it", async () => {
  // Ranks 0 and 2 own a(1) and a(3), and rank 0 owns a(4).
  const text = "real a(4)\n!HPF$ DISTRIBUTE a(CYCLIC)\na = 1\nforall (i = 1:4:2) a(i) = a(i) - a(4)\nend\n";
  expect((await run(text, "-n", "3")).stats).toMatchObject({ messages: 1, elements: 1 });
});

// On 2 ranks, BLOCK to CYCLIC moves half of 8 elements, in 2 messages.
const ONE_WAY = [2, 4];
const BLOCKED = "real a(8)\n!HPF$ DYNAMIC a\n!HPF$ DISTRIBUTE a(BLOCK)\na = 1\n";

test.each([
  ["in and back", "inout", "DISTRIBUTE x(CYCLIC)", "x = x + 1", [4, 8]],
  ["in only", "in", "DISTRIBUTE x(CYCLIC)", "s = sum(x)", ONE_WAY],
  ["back only", "out", "DISTRIBUTE x(CYCLIC)", "x = 2", ONE_WAY],
  ["nowhere, if the layout is the same", "inout", "DISTRIBUTE x *(BLOCK)", "x = x + 1", [0, 0]],
  ["nowhere, if it is inherited", "inout", "INHERIT x", "x = x + 1", [0, 0]],
])("an argument moves %s", async (_, intent, directive, statement, expected) => {
  const text = `${BLOCKED}call f(a)\ncontains\nsubroutine f(x)\nreal, intent(${intent}) :: x(8)\n!HPF$ ${directive}\n${statement}\nend subroutine\nend\n`;
  expect(await traffic(text, "-n", "2")).toEqual(expected);
});

test.each([
  ["is read at the end", "!HPF$ REDISTRIBUTE a(CYCLIC)", ONE_WAY],
  ["changes nothing", "!HPF$ REDISTRIBUTE a(BLOCK(4))", [0, 0]],
  ["is followed by another", "!HPF$ REDISTRIBUTE a(CYCLIC(3))\n!HPF$ REDISTRIBUTE a(CYCLIC)", ONE_WAY],
  ["is overwritten", "!HPF$ REDISTRIBUTE a(CYCLIC)\na = 2", [0, 0]],
  ["is overwritten on one path only", "!HPF$ REDISTRIBUTE a(CYCLIC)\nif (i > 0) a = 2", ONE_WAY],
])("a remapping that %s", async (_, statements, expected) => {
  expect(await traffic(`${BLOCKED}${statements}\nend\n`, "-n", "2")).toEqual(expected);
});

test("a spread operand travels once, however many copies it has", async () => {
  const text =
    "real a(8, 8), x(8)\n!HPF$ DISTRIBUTE a(*, BLOCK)\n!HPF$ DISTRIBUTE x(BLOCK)\na = spread(x, 2, 8)\nend\n";
  expect(await traffic(text, "-n", "2")).toEqual([2, 8]);
});

test("a holder of a replicated operand uses its own copy", async () => {
  const text =
    "real a(8, 8), x(8)\n!HPF$ DISTRIBUTE a(BLOCK, BLOCK)\n!HPF$ ALIGN x(i) WITH a(i, *)\na(:, 7) = x\nforall (i = 1:8, j = 1:8) a(i, j) = x(i)\nend\n";
  expect(await traffic(text, "-n", "4")).toEqual([0, 0]);
});

test.each([
  ["a(i) = b(i + 1)", /a transfer from 'b' to 'a', planned at compile time/],
  ["a(i) = b(i + 1) + 1", /each iteration runs on the owner of its element of 'a'/],
  ["a(i) = b(p(i))", /'b' has irregular subscripts, and is gathered in bulk/],
  ["a(p(i)) = b(i)", /'a' has irregular subscripts, and is scattered in bulk/],
  ["s = s + a(i)", /each iteration runs on the owner of its element of 'a'/],
  ["s = a(i) - s * s", /slow: it runs as a kernel on one rank, .* because 's' carries a value/],
  ["print *, a(i)", /slow: every rank runs it in order, because line 6 does I\/O/],
])("--explain says how a loop with %s runs", (statement, expected) => {
  const text = `real a(8), b(9)\ninteger p(8)\n!HPF$ DISTRIBUTE (BLOCK) :: a, b, p\n!HPF$ INDEPENDENT\ndo i = 1, 8\n${statement}\nend do\nend\n`;
  expect(explain(plan(text).plan)).toMatch(expected);
});

const RED_BLACK = "do j = 2, n; do i = 2 + mod(j, 2), m, 2; u(i, j) = u(i - 1, j) + u(i, j - 1); end do; end do";
const PAIRS =
  "do j = 1, n; do i = j + 1, n; d = u(1:2, i) - u(1:2, j); v(1:2, i) = v(1:2, i) + d; v(1:2, j) = v(1:2, j) - d; end do; end do";

test.each([
  ["many short columns", "parameter (m = 500, n = 500)", RED_BLACK, /on one rank, .* many short pieces/],
  ["long columns", "parameter (m = 50000, n = 500)", RED_BLACK, /^(?![^]*one rank)/],
  ["few columns", "parameter (m = 500, n = 20)", RED_BLACK, /^(?![^]*one rank)/],
  ["vast arrays", "parameter (m = 500, n = 500000)", RED_BLACK, /^(?![^]*one rank)/],
  ["columns of unknown length", "common m, n", RED_BLACK, /on one rank if the run finds that/],
  ["a triangle of pairs", "parameter (m = 2, n = 500)", PAIRS.replace("1, n;", "1, n - 1;"), /its share of 'v'/],
])("a loop over %s runs as suits it", (_, sizes, loop, expected) => {
  const formats = loop === RED_BLACK ? "BLOCK, *" : "*, BLOCK";
  const text = `subroutine s\n${sizes}\nreal u(m, n), v(m, n), d(2)\n!HPF$ DISTRIBUTE (${formats}) :: u, v\n${loop}\nprint *, d\nend\ncall s\nend\n`;
  expect(explain(plan(text, { ranks: 2 }).plan)).toMatch(expected);
});

test.each([
  ["each of its rows", "w(1, i) = u(i, j); w(2, i) = 1; w(3, i) = i", /proved independent/],
  ["all but one of its rows", "w(1, i) = u(i, j); w(3, i) = i", /^(?![^]*proved independent)/],
])("an array is private only if an iteration has assigned it, here %s", (_, assignments, expected) => {
  const loops = `do i = 1, 50; ${assignments}; end do; do k = 1, 3; do i = 1, 50; w(k, i) = w(k, i) + j; end do; end do`;
  const text = `subroutine s\nreal u(50, 900), w(3, 50)\n!HPF$ DISTRIBUTE u(*, BLOCK)\ndo j = 1, 900\n${loops}\nu(1, j) = w(2, 7)\nend do\nend\ncall s\nend\n`;
  expect(explain(plan(text, { ranks: 2 }).plan)).toMatch(expected);
});

test("a FORALL that overwrites its pivot row saves the row, not the matrix", async () => {
  const text =
    "real a(50, 40)\n!HPF$ DISTRIBUTE a(*, BLOCK)\na = 1\nforall (i = 1:50, j = 1:40) a(i, j) = a(i, j) - a(7, j)\nend\n";
  expect((await run(text, "-n", "2")).stats).toMatchObject({ messages: 0, bufferBytes: 4 * 20 });
});

test.each([
  ["a = b + 1", /^(?![^]*'b')/],
  ["a(2:800) = b(1:799) + 1", /some of 'b' lies on other ranks/],
  ["a = c + 1", /'c' is copied to the ranks that compute with it\n/],
  ["read *, n; a(1:n) = b(2:n+1) + 1", /whether 'b' moves is settled at run time/],
])("--explain says which operands of %s move", (statement, expected) => {
  const text = `real a(800), b(800), c(800)\n!HPF$ DISTRIBUTE (BLOCK) :: a, b\n!HPF$ DISTRIBUTE c(CYCLIC(3))\n${statement}\nend\n`;
  expect(explain(plan(text, { ranks: 2 }).plan)).toMatch(expected);
});

test.each([
  ["a(i) = a(i - 1) + 1", [/an iteration and the next use one element of 'a'/]],
  ["a(i) = a(i + 2) + 1", [/an iteration and the one 2 steps on use one element of 'a'/]],
  ["a(i) = a(i) + 1", []],
  ["a(i) = a(i + 7) + 1", []],
  ["a(2 * i) = a(2 * i - 1) + 1", []],
])("INDEPENDENT on %s is questioned only if it is false", (statement, expected) => {
  const text = `real a(16)\n!HPF$ DISTRIBUTE a(BLOCK)\n!HPF$ INDEPENDENT\ndo i = 2, 8\n${statement}\nend do\nend\n`;
  const warnings = plan(text).diagnostics.filter(({ code }) => code === "not-independent");
  expect(warnings.map(({ message }) => message)).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test("a loop that is falsely INDEPENDENT runs in order", async () => {
  const loop = "!HPF$ INDEPENDENT\ndo i = 2, 8\na(i) = a(i - 1) + 1\nend do";
  const text = `integer a(8)\n!HPF$ DISTRIBUTE a(BLOCK)\na = 1\n${loop}\nprint '(8i2)', a\nend\n`;
  expect(await run(text, "-n", "3")).toMatchObject({ status: 0, stdout: " 1 2 3 4 5 6 7 8\n" });
});

test("a large mirrored swap is made in place, also when a loop repeats it", async () => {
  const text = `integer, parameter :: n = 200000
integer v(n)
!HPF$ DISTRIBUTE v(BLOCK)
forall (i = 1:n) v(i) = i
do k = 1, 3
!HPF$ INDEPENDENT, NEW(keep)
  do i = 1, n / 2
    keep = v(i)
    v(i) = v(n + 1 - i)
    v(n + 1 - i) = keep
  end do
end do
print '(i0, 1x, i0)', v(2), v(n)
end`;
  expect(await run(text, "-n", "2")).toMatchObject({ stdout: "199999 1\n", stats: { bufferBytes: 0 } });
});

test("a pipeline that writes an unmapped array runs on one rank, and lists the targets that travel there", async () => {
  const text = `integer a(4, 8, 8), w(4)
!HPF$ DISTRIBUTE a(BLOCK, *, CYCLIC(2))
a = 1; w = 8
do i = 1, 1
  do j = i + 1, 6
    do m = 1, 4
      w(m) = m * j
    end do
    a(3, i + 2, j) = 2 * a(3, i + 2, j)
  end do
end do
end
`;
  const { listings } = plan(text, { ranks: 4 }).plan;
  expect(listings.flatMap(({ explanations }) => explanations.map((one) => one.text)).join()).toContain(
    "runs in blocks",
  );
  const listed = listings.flatMap(({ transfers }) => transfers);
  expect(listed.map(({ source }) => source)).toContain("a");
  expect((await run(text, "-n", "4")).stats.messages).toBeGreaterThan(0);
});
