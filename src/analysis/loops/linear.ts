// Linear forms over the integers, and whether a system of them can hold: the GCD test and Fourier–Motzkin elimination.
import { gcd } from "../../mapping/integers.ts";

/** Σ coefficient·unknown + constant. */
export interface Linear {
  readonly terms: ReadonlyMap<string, number>;
  readonly constant: number;
}

/** Elimination gives up rows beyond these, which can only make a system seem solvable. */
const MAX_ROWS = 100;

export function constantForm(constant: number): Linear {
  return { terms: new Map(), constant };
}

export function unknown(name: string): Linear {
  return { terms: new Map([[name, 1]]), constant: 0 };
}

/** p·a + q·b. */
export function combined(p: number, a: Linear, q: number = 0, b: Linear = a): Linear {
  const terms = new Map<string, number>();
  for (const name of new Set([...a.terms.keys(), ...b.terms.keys()])) {
    const coefficient = p * (a.terms.get(name) ?? 0) + q * (b.terms.get(name) ?? 0);
    if (coefficient !== 0) terms.set(name, coefficient);
  }
  return { terms, constant: p * a.constant + q * b.constant + 0 };
}

/** a - b - gap, which is not negative if a is at least `gap` above b. */
export function excess(a: Linear, b: Linear, gap: number = 0): Linear {
  const { terms, constant } = combined(1, a, -1, b);
  return { terms, constant: constant - gap };
}

export function keyOfTerms({ terms }: Linear): string {
  return [...terms]
    .map(([name, coefficient]) => `${coefficient}*${name}`)
    .sort()
    .join();
}

const divisorOf = ({ terms }: Linear): number => [...terms.values()].reduce(gcd, 0);

/** The strongest row for each left side, in lowest terms. Undefined if one is plainly false. */
function tightened(rows: readonly Linear[]): Linear[] | undefined {
  const strongest = new Map<string, Linear>();
  for (const row of rows) {
    const divisor = divisorOf(row);
    if (![row.constant, ...row.terms.values()].every(Number.isSafeInteger)) continue;
    if (divisor === 0 && row.constant < 0) return undefined;
    if (divisor === 0) continue;
    const reduced = {
      terms: new Map([...row.terms].map(([name, value]) => [name, value / divisor])),
      constant: Math.floor(row.constant / divisor),
    };
    const key = keyOfTerms(reduced);
    if (!(reduced.constant >= (strongest.get(key)?.constant ?? Infinity))) strongest.set(key, reduced);
  }
  return [...strongest.values()].slice(0, MAX_ROWS);
}

/**
 * What a system implies for the unknowns that are `kept`, as rows that are not negative. Undefined if it has no
 * solution in integers, though one that has none may go unnoticed.
 */
export function project(
  zeros: readonly Linear[],
  nonNegatives: readonly Linear[],
  kept: (name: string) => boolean,
): Linear[] | undefined {
  let [equations, rows]: Linear[][] = [zeros.slice(), nonNegatives.slice()];
  for (let equation; (equation = equations.pop());) {
    const [solved, divisor] = [equation, divisorOf(equation)];
    if (
      divisor === 0 ? solved.constant !== 0 : Number.isSafeInteger(solved.constant) && solved.constant % divisor !== 0
    )
      return undefined;
    const pivot = [...solved.terms].find(([name, coefficient]) => !kept(name) && Math.abs(coefficient) === divisor);
    if (pivot === undefined) rows.push(solved, combined(-1, solved));
    else {
      const lowest = {
        terms: new Map([...solved.terms].map(([name, value]) => [name, value / pivot[1]])),
        constant: solved.constant / pivot[1],
      };
      const substitute = (row: Linear): Linear => combined(1, row, -(row.terms.get(pivot[0]) ?? 0), lowest);
      [equations, rows] = [equations.map(substitute), rows.map(substitute)];
    }
  }
  for (;;) {
    const left = tightened(rows);
    const name = left?.flatMap(({ terms }) => [...terms.keys()]).find((one) => !kept(one));
    if (left === undefined || name === undefined) return left;
    const sign = (row: Linear): number => row.terms.get(name) ?? 0;
    const [lower, upper] = [left.filter((row) => sign(row) > 0), left.filter((row) => sign(row) < 0)];
    rows = [
      ...left.filter((row) => sign(row) === 0),
      ...lower.flatMap((a) => upper.map((b) => combined(-sign(b), a, sign(a), b))),
    ];
  }
}

/** Whether a row is proved not to be negative where the `known` ones are not. */
export function implies(known: readonly Linear[], row: Linear): boolean {
  if (row.terms.size === 0) return row.constant >= 0;
  return project([], [...known, excess(constantForm(0), row, 1)], () => false) === undefined;
}
