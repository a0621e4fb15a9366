// For the statistics: what the sources that a sweep uses in place would have brought to a rank as messages.
import { type Inflow, inflowOf, setsInto } from "../../mapping/messages.ts";
import type { Placement } from "../../mapping/placement.ts";
import type { Section } from "../../mapping/section.ts";
import { soleSource, stagedPlacements } from "../../mapping/staging.ts";
import type { StridePattern } from "./stack.ts";

const NOTHING: Inflow = { messages: 0, elements: 0 };

/** Of a source from which each iteration reads an element of its own. The tiles have found the owners already. */
export function tiledInflow(patterns: readonly StridePattern[], operand: number, source: number, rank: number): Inflow {
  const senders = new Set<number>();
  let elements = 0;
  for (let n = 0; n < patterns.length; n++) {
    const { sources, owners, iterations } = patterns[n];
    if (sources[operand] !== source || owners[operand] === rank) continue;
    senders.add(owners[operand]);
    elements += iterations;
  }
  return { messages: senders.size, elements };
}

/** Of one that shared memory spares a copy. `isBusy` says that the rank is known to have iterations in `home`. */
export function sparedInflow(
  home: Placement,
  section: Section,
  written: boolean,
  rank: number,
  isBusy: boolean,
): Inflow {
  const sole = isBusy && !written ? soleSource(home, section) : undefined;
  if (sole !== undefined) return sole.holder === rank ? NOTHING : { messages: 1, elements: sole.count };
  const { copy, original } = stagedPlacements(home, section);
  const inward = setsInto(copy, original, rank);
  return inflowOf(written ? inward.concat(setsInto(original, copy, rank)) : inward);
}
