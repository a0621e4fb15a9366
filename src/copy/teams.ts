// Which ranks share the work of copying their messages, where they can write each other's memory.
import { periodOf, sameOwners, wraps } from "../mapping/axis.ts";
import { product } from "../mapping/integers.ts";
import { placementOf } from "../mapping/placement.ts";
import { FIXED, type Section } from "../mapping/section.ts";
import type { Copy } from "./copy.ts";
import { cut } from "./cut.ts";

/** Processors fetch ahead well only along stretches of about this many bytes or more. */
const LONG_STRETCH = 4096;
/** A transpose fetches ahead by itself and writes whole cache lines, which it could not do in a slice. */
const LONG_TRANSPOSED = 256;
/** Each member plans the messages of all, so teams are no larger than this, and not for longer periods than this. */
const MAX_TEAM = 16;
const MAX_PERIOD = 2 ** 16;
/** With fewer elements than this for each pair of ranks, that planning costs more than ten runs would save. */
const MIN_MESSAGE = 4096;

/** Whether each receiver would pick short stretches from the senders' memory, so that all would fetch all of it. */
function picksStretches(target: Section, source: Section, elementBytes: number): boolean {
  const [to, from] = [placementOf(target).axes, placementOf(source).axes];
  if ([...to, ...from].flat().some((axis) => wraps(axis) && periodOf(axis) > MAX_PERIOD)) return false;
  const [across, along] = [target, source].map(({ subscripts }) => subscripts.find(({ dim }) => dim !== FIXED)?.dim);
  const long = across === along ? LONG_STRETCH : LONG_TRANSPOSED;
  let stretch = elementBytes;
  for (const { dim } of source.subscripts) {
    if (dim === FIXED) continue;
    const picks = to[dim].some(
      (axis) =>
        wraps(axis) &&
        stretch * axis.block < long * Math.abs(axis.stride) &&
        !from[dim].some((other) => sameOwners(axis, other)),
    );
    if (picks) return true;
    stretch *= source.shape[dim];
  }
  return false;
}

/** A rank's team, ascending. Each member copies one slice of the messages to all members, and gets the same answer. */
export function teamOf(target: Section, source: Section, elementBytes: number, rank: number, ranks: number): number[] {
  if (product(target.shape) < MIN_MESSAGE * ranks * ranks || !picksStretches(target, source, elementBytes))
    return [rank];
  return fullTeam(rank, ranks);
}

/** The largest team that a rank can be in. */
export function fullTeam(rank: number, ranks: number): number[] {
  const first = rank - (rank % MAX_TEAM);
  return Array.from({ length: Math.min(MAX_TEAM, ranks - first) }, (_, n) => first + n);
}

/** A member's slice of all that its team copies. Elements have `width` words, and stay whole. */
export function sliceOf(all: Copy, team: readonly number[], rank: number, width: number): Copy {
  const start = (member: number): number => width * Math.floor(((all.words / width) * member) / team.length);
  const member = team.indexOf(rank);
  return cut(all, start(member), start(member + 1));
}
