// The one dependence test: whether two references can name the same element, in iterations that are related in some way.
import { conjoin, integer, operation, unaryNot, valueOf } from "../../semantics/build.ts";
import type { Expression, Variable } from "../../semantics/program.ts";
import { indexBy, keyOf } from "../keys.ts";
import { mayFail } from "./ahead.ts";
import { combined, constantForm, excess, implies, keyOfTerms, type Linear, project } from "./linear.ts";
import { type Range, References, type Touch } from "./references.ts";

/** For each loop of the nest, how the first reference's iteration stands to the second's. Missing entries are free. */
export type Direction = readonly ("<" | "=" | ">" | undefined)[];

/** An array with more different references is not worth comparing in pairs. */
const MAX_PAIRS = 20_000;

/** A dimension up to this long may be taken an index at a time. */
const MAX_CASES = 16;

/** A reference with each index that it may have in a short dimension. Undefined if that is long, or the index is constant. */
function casesOf(touch: Touch, d: number): Touch[] | undefined {
  const { variable, subscripts, ranges } = touch;
  const form = subscripts[d];
  const [lower, upper] = [valueOf(variable.bounds[d].lower), valueOf(variable.bounds[d].upper)];
  if (variable.extents || lower === undefined || upper === undefined || upper - lower >= MAX_CASES) return undefined;
  if (form?.terms.size === 0) return undefined;
  const known = ranges.flatMap(({ bounds }) => bounds);
  return Array.from({ length: upper - lower + 1 }, (_, n) => constantForm(lower + n))
    .filter((index) => form === undefined || project([excess(form, index)], known, () => false) !== undefined)
    .map((index) => ({ ...touch, subscripts: subscripts.with(d, index) }));
}

export class Dependences extends References {
  /** What must hold at run time for the answers so far, by its text. */
  readonly #assumed = new Map<string, Expression>();

  get assumptions(): Expression[] {
    return [...this.#assumed.values()];
  }

  /** Each different reference that writes an array, with each different one to it. Undefined if there are too many. */
  pairsOf(variable: Variable): [Touch, Touch][] | undefined {
    const describe = ({ subscripts, ranges, written }: Touch): string[] => [
      [
        written,
        ...subscripts.map((form) => form && `${keyOfTerms(form)}+${form.constant}`),
        ...ranges.map(({ unknown }) => unknown),
      ].join(" "),
    ];
    const distinct = [
      ...indexBy(
        this.touches.filter((touch) => touch.variable === variable),
        describe,
      ).values(),
    ].map(([first]) => first);
    const writes = distinct.filter(({ written }) => written);
    return writes.length * distinct.length > MAX_PAIRS
      ? undefined
      : writes.flatMap((write) => distinct.map((other): [Touch, Touch] => [write, other]));
  }

  /** Whether they are proved never to meet. With `assuming`, a test at run time may settle it. */
  apart(a: Touch, b: Touch, direction: Direction, assuming: boolean = false): boolean {
    const isSymbol = (name: string): boolean => this.symbols.has(name);
    const primed = ({ terms, constant }: Linear): Linear => ({
      terms: new Map([...terms].map(([name, value]) => [isSymbol(name) ? name : `${name}'`, value])),
      constant,
    });
    const same = a.subscripts.flatMap((form, d) => {
      const other = b.subscripts[d];
      return form && other ? excess(form, primed(other)) : [];
    });
    const zeros = [...same];
    const rows = [...a.ranges.flatMap(({ bounds }) => bounds), ...b.ranges.flatMap(({ bounds }) => bounds.map(primed))];
    direction.forEach((relation, n) => {
      const { turn } = this.loops[n];
      if (relation === "=") zeros.push(excess(turn, primed(turn)));
      else if (relation !== undefined)
        rows.push(relation === "<" ? excess(primed(turn), turn, 1) : excess(turn, primed(turn), 1));
    });
    const condition = project(zeros, rows, isSymbol);
    if (condition === undefined || project([], condition, () => false) === undefined) return true;
    // A test is worth making only if the subscripts differ by something that the run can tell.
    const deciding = new Set(same.flatMap(({ terms }) => [...terms.keys()].filter(isSymbol)));
    const usable = condition.filter(({ terms }) =>
      [...terms.keys()].every((name) => !mayFail(this.symbols.get(name) as Expression)),
    );
    if (!assuming || !usable.some(({ terms }) => [...terms.keys()].some((name) => deciding.has(name)))) return false;
    const tests = usable.map((row) =>
      operation(">=", "bool", [this.expressionOf(row, a.original), integer(0, a.original.span)]),
    );
    const assumption = unaryNot(tests.reduce(conjoin));
    this.#assumed.set(keyOf(assumption), assumption);
    return true;
  }

  /** Whether no iteration of one loop of the nest touches an element of the array that another writes. */
  isFree(variable: Variable, level: number, assuming: boolean): boolean {
    const outer = Array<"=">(level).fill("=");
    const free = ([a, b]: [Touch, Touch]): boolean =>
      (["<", ">"] as const).every((relation) => this.apart(a, b, [...outer, relation], assuming));
    return this.pairsOf(variable)?.every(free) ?? false;
  }

  /** An array of which one iteration of the outermost loop is sure to touch what another writes, some iterations away. */
  certainDependence(): { variable: Variable; distance: number } | undefined {
    const [{ unknown }] = this.loops;
    const distanceOf = (a: Touch, b: Touch): number | undefined => {
      const distances = a.subscripts.flatMap((form, d) => {
        const other = b.subscripts[d];
        if (form === undefined || other === undefined || excess(form, other).terms.size > 0) return NaN;
        const [gap, stride] = [form.constant - other.constant, form.terms.get(unknown)];
        return stride === undefined ? (gap === 0 ? [] : NaN) : gap / stride;
      });
      const [distance] = distances;
      const isOneNest = a.ranges.length === b.ranges.length && a.ranges.every((range, n) => range === b.ranges[n]);
      return isOneNest && Number.isInteger(distance) && distances.every((one) => one === distance)
        ? Math.abs(distance)
        : undefined;
    };
    for (const variable of new Set(this.touches.map((touch) => touch.variable)))
      for (const [a, b] of this.pairsOf(variable) ?? []) {
        const distance = a.defines && b.certain ? distanceOf(a, b) : undefined;
        if (distance && !(this.apart(a, b, ["<"]) && this.apart(a, b, [">"]))) return { variable, distance };
      }
    return undefined;
  }

  /** Whether an iteration has assigned each element of the array that it reads. */
  isScratch(variable: Variable): boolean {
    const touches = this.touches.filter((touch) => touch.variable === variable);
    const writes = touches.filter(({ defines }) => defines);
    /** From dimension `d` on, the indices of a short dimension may each have been assigned by another statement. */
    const isCovered = (read: Touch, d: number): boolean => {
      if (writes.some((write) => write.position < read.position && this.#covers(write, read))) return true;
      for (; d < read.subscripts.length; d++) {
        const cases = writes.some(({ subscripts }) => subscripts[d]?.terms.size === 0) ? casesOf(read, d) : undefined;
        if (cases) return cases.every((one) => isCovered(one, d + 1));
      }
      return false;
    };
    return touches.every((read) => read.defines || isCovered(read, 0));
  }

  /** Whether the last iteration assigns every element of the array that any does. */
  isUniform(variable: Variable): boolean {
    const mentions = (form: Linear | undefined, ranges: readonly Range[]): boolean =>
      form === undefined || ranges.some(({ unknown }) => form.terms.has(unknown));
    const isAlike = ({ subscripts, ranges }: Touch): boolean => {
      const inner = ranges.slice(this.loops.length);
      const used = inner.filter((range) => subscripts.some((form) => mentions(form, [range])));
      const others = ranges.filter((range) => !used.includes(range));
      const follows = (list: readonly Range[]) => (range: Range) => range.bounds.some((row) => mentions(row, list));
      if (!inner.every(({ isFull }) => isFull) || subscripts.some((form) => mentions(form, this.loops))) return false;
      return (
        !inner.some(follows(this.loops)) ||
        (!used.some(follows(others)) && !others.some(follows(used)) && this.#runsLast(others))
      );
    };
    return this.touches.every(
      (touch) => touch.variable !== variable || !touch.written || (touch.defines && isAlike(touch)),
    );
  }

  /** For one loop and those within it, as over a triangle: whether the innermost runs in its last iteration, if in any. */
  #runsLast(ranges: readonly Range[]): boolean {
    const [{ unknown, turn, bounds, isFull }] = ranges;
    const rows = ranges.flatMap((range) => range.bounds);
    const ends = bounds.filter(({ terms }) => terms.get(unknown) === -(turn.terms.get(unknown) ?? 0));
    // Elimination is exact only for these.
    const isPlain = rows.every(({ terms }) => [...terms.values()].every((coefficient) => Math.abs(coefficient) === 1));
    if (this.loops.length > 1 || ranges.length > 2 || !isFull || ends.length !== 1 || !isPlain) return false;
    const needed = project(ends, rows, (name) => this.symbols.has(name));
    return needed?.every((row) => implies(rows, row)) ?? false;
  }

  /** The write's own loops must each run along one dimension, and end before the read. */
  #covers(write: Touch, read: Touch): boolean {
    const own = write.ranges.filter((range) => !read.ranges.includes(range));
    const known = read.ranges.flatMap(({ bounds }) => bounds);
    let needed = own.flatMap(({ bounds }) => bounds);
    const unmatched = new Set(own.map(({ unknown }) => unknown));
    for (const [d, form] of write.subscripts.entries()) {
      const other = read.subscripts[d];
      if (form === undefined || other === undefined) return false;
      const gap = excess(form, other);
      const names = own.flatMap(({ unknown }) => (form.terms.has(unknown) ? unknown : []));
      const [name, coefficient = 0] = [names[0], form.terms.get(names[0])];
      if (gap.terms.size === 0 && gap.constant !== 0) return false;
      if (names.length === 0) needed.push(gap, combined(-1, gap));
      else if (names.length > 1 || Math.abs(coefficient) !== 1 || !unmatched.delete(name)) return false;
      else needed = needed.map((row) => combined(1, row, -(row.terms.get(name) ?? 0) * coefficient, gap));
    }
    return unmatched.size === 0 && own.every(({ isFull }) => isFull) && needed.every((row) => implies(known, row));
  }
}
