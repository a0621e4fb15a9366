// Who sends what to whom in a transfer: as sets of positions, and as datatypes.
import { localIndex } from "./axis.ts";
import { congruent, type Datatype, datatypeOf, ELEMENT, shifted, vector } from "./datatype.ts";
import { product } from "./integers.ts";
import { copyOffsets, holdsCopy, localStrides, nearestCopy } from "./layout.ts";
import { heldPositions, type Placement, placementOf, rankPart } from "./placement.ts";
import { addressPart, FIXED, isEmpty, type Section } from "./section.ts";
import { countPositions, isRun, partition, type Piece, type Run } from "./walk.ts";

/** What one rank gives another in a transfer: the product of one set of positions for each dimension. */
export interface CommunicationSet {
  readonly from: number;
  readonly to: number;
  readonly count: number;
  readonly positions: readonly (readonly Piece[])[];
}

/** A communication set in local addresses. Both types list its elements in the section's order. */
export interface Message {
  readonly from: number;
  readonly to: number;
  readonly count: number;
  readonly sendType: Datatype;
  readonly recvType: Datatype;
}

interface Share {
  /** The peer's rank, less the offset of its copy. */
  readonly peer: number;
  readonly count: number;
  readonly positions: readonly (readonly Piece[])[];
}

/** Splits what a rank holds of `mine` by who holds it of `theirs`. Only pairs that share something are visited. */
function sharesOf(mine: Placement, theirs: Placement, rank: number): Share[] {
  if (isEmpty(mine) || !holdsCopy(mine, rank)) return [];
  let shares: Share[] = [{ peer: 0, count: 1, positions: [] }];
  theirs.axes.forEach((axes, dim) => {
    const sets = partition(heldPositions(mine, rank, dim, axes), (j) => rankPart(axes, j));
    const longer: Share[] = [];
    for (const [part, set] of sets) {
      const size = countPositions(set);
      for (const { peer, count, positions } of shares)
        longer.push({ peer: peer + part, count: count * size, positions: [...positions, set] });
    }
    shares = longer;
  });
  return shares;
}

/** What a rank receives when `source` is assigned to `target`, its own copy included, by ascending sender. */
export function receiveSets(target: Section, source: Section, rank: number): CommunicationSet[] {
  return isEmpty(target) ? [] : setsInto(placementOf(target), placementOf(source), rank);
}

/** The same for the placements of sections that are not empty. */
export function setsInto(mine: Placement, theirs: Placement, rank: number): CommunicationSet[] {
  const copy = nearestCopy(theirs, rank);
  if (isCut(mine) || isCut(theirs))
    return sharesOf(mine, theirs, rank)
      .map(({ peer, count, positions }) => ({ from: peer + copy, to: rank, count, positions }))
      .sort((a, b) => a.from - b.from);
  // Programs fetch a new column or element thousands of times, and then there is nothing to walk.
  if (!holdsCopy(mine, rank)) return [];
  const positions = mine.shape.map((count) => [{ first: 0, count }]);
  return [{ from: copy, to: rank, count: product(mine.shape), positions }];
}

/** What a rank receives from the others. */
export interface Inflow {
  readonly messages: number;
  readonly elements: number;
}

export function inflowOf(sets: readonly Pick<Message, "from" | "to" | "count">[]): Inflow {
  let messages = 0;
  let elements = 0;
  for (let n = 0; n < sets.length; n++)
    if (sets[n].from !== sets[n].to) {
      messages++;
      elements += sets[n].count;
    }
  return { messages, elements };
}

/** Whether some dimension is distributed. */
function isCut({ axes }: Placement): boolean {
  for (let dim = 0; dim < axes.length; dim++) if (axes[dim].length > 0) return true;
  return false;
}

/** What a rank sends when `source` is assigned to `target`, its own copy included, by ascending receiver. */
export function sendSets(target: Section, source: Section, rank: number): CommunicationSet[] {
  if (isEmpty(target)) return [];
  const [mine, theirs] = [placementOf(source), placementOf(target)];
  const [copies, myCopy] = [copyOffsets(theirs), nearestCopy(mine, rank)];
  return sharesOf(mine, theirs, rank)
    .flatMap(({ peer, count, positions }) => copies.map((copy) => ({ from: rank, to: peer + copy, count, positions })))
    .filter(({ to }) => nearestCopy(mine, to) === myCopy)
    .sort((a, b) => a.to - b.to);
}

/** A dimension's type around an inner one, on ranks with these strides. Both types start at 0. */
interface Layer {
  readonly inner: Datatype;
  readonly strides: readonly number[];
  readonly type: Datatype;
  readonly offset: number;
}

/** How many recent types a new one is compared with, in search of its like. */
const REMEMBERED = 16;

type Positions = CommunicationSet["positions"];

/** The type for one run in each dimension, if that is what the positions are. */
function boxOf({ layout, subscripts }: Section, rank: number, positions: Positions): Datatype | undefined {
  for (let dim = 0; dim < positions.length; dim++)
    if (positions[dim].length > 1 || !isRun(positions[dim][0])) return undefined;
  const steps = positions.map(() => 0);
  const strides = localStrides(layout, rank);
  let offset = layout.padded?.[rank].offset ?? 0;
  for (let d = 0; d < subscripts.length; d++) {
    const { first, step, dim } = subscripts[d];
    const run = dim === FIXED ? undefined : (positions[dim][0] as Run);
    const index = first + step * (run?.first ?? 0);
    const place = localIndex(layout.axes[d], index);
    offset += strides[d] * place;
    if (run !== undefined && run.count > 1)
      steps[dim] += strides[d] * (localIndex(layout.axes[d], index + step) - place);
  }
  let type = ELEMENT;
  for (let dim = 0; dim < steps.length; dim++) type = vector(0, (positions[dim][0] as Run).count, steps[dim], type);
  return shifted(type, offset);
}

/** A rank's sets are products of a few for each dimension, so this remembers the types of those. */
class Layers {
  readonly #section: Section;
  readonly #layers: Map<readonly Piece[], Layer[]>[] = [];
  readonly #types: Datatype[] = [];

  constructor(section: Section) {
    this.#section = section;
  }

  datatypeAt(rank: number, positions: Positions): Datatype {
    const section = this.#section;
    const strides = localStrides(section.layout, rank);
    let offset = addressPart(section, strides, FIXED, 0) + (section.layout.padded?.[rank].offset ?? 0);
    if (positions.length === 1) return shifted(this.#around(0, positions[0], ELEMENT, strides), offset);
    let type = ELEMENT;
    for (let dim = 0; dim < positions.length; dim++) {
      const layer = this.#layerOf(dim, positions[dim], type, strides);
      type = layer.type;
      offset += layer.offset;
    }
    return shifted(type, offset);
  }

  #around(dim: number, set: readonly Piece[], inner: Datatype, strides: readonly number[]): Datatype {
    return datatypeOf(set, (j) => addressPart(this.#section, strides, dim, j), inner);
  }

  #layerOf(dim: number, set: readonly Piece[], inner: Datatype, strides: readonly number[]): Layer {
    const layers = (this.#layers[dim] ??= new Map<readonly Piece[], Layer[]>());
    const known = layers.get(set) ?? [];
    for (const layer of known)
      if (layer.inner === inner && sameStrides(this.#section, dim, layer.strides, strides)) return layer;
    const made = this.#around(dim, set, inner, strides);
    const like = this.#types.find((type) => congruent(type, made));
    const layer = { inner, strides, type: like ?? shifted(made, -made.offset), offset: made.offset };
    if (like === undefined && this.#types.push(layer.type) > REMEMBERED) this.#types.shift();
    if (known.push(layer) > REMEMBERED) known.shift();
    layers.set(set, known);
    return layer;
  }
}

/** Gives the local addresses, on a rank, of a section's elements at some positions. */
export function datatypesOf(section: Section): (rank: number, positions: Positions) => Datatype {
  let layers: Layers | undefined;
  return (rank, positions) =>
    boxOf(section, rank, positions) ?? (layers ??= new Layers(section)).datatypeAt(rank, positions);
}

function sameStrides({ subscripts }: Section, dim: number, a: readonly number[], b: readonly number[]): boolean {
  for (let d = 0; d < subscripts.length; d++) if (subscripts[d].dim === dim && a[d] !== b[d]) return false;
  return true;
}

/** Turns the sets of one transfer into messages. */
export function messagesOf(target: Section, source: Section): (set: CommunicationSet) => Message {
  const sent = datatypesOf(source);
  const received = datatypesOf(target);
  return ({ from, to, count, positions }) => ({
    from,
    to,
    count,
    sendType: sent(from, positions),
    recvType: received(to, positions),
  });
}

export function messageOf(target: Section, source: Section, set: CommunicationSet): Message {
  return messagesOf(target, source)(set);
}

/** Every communication set of a transfer, by sender and then receiver. */
export function allSets(target: Section, source: Section): CommunicationSet[] {
  const sets: CommunicationSet[] = [];
  for (let rank = 0; rank < target.layout.ranks; rank++)
    for (const set of receiveSets(target, source, rank)) sets.push(set);
  return sets.sort((a, b) => a.from - b.from || a.to - b.to);
}
