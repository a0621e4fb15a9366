// Copies as data for the C of source.ts, whose structs say what the numbers mean.
import { type Backend, FIRST_POINTER, isAddressable, nativeKernel, streams } from "../backend.ts";
import {
  type ArrayId,
  type Box,
  type Copy,
  type Dimension,
  type Loop,
  type Move,
  resized,
  type Step,
  wordsIn,
} from "../copy.ts";

/** Nanoseconds to write a table. That is less than the interpreter takes for its own, but a call costs more. */
const SET_UP_COST = 2000;
/** A loop that copies no more bytes than this becomes rows of the loop around it. */
const ROW_BYTES = 2048;
/** About how many bytes of a loop's turns make a round. */
const ROUND_BYTES = 1536;
/** Each turn of a tile misses the cache, and a longer round has more of those misses under way at once. */
const TILE_ROUND_BYTES = 8192;
/** A transpose is written in whole cache lines if its rows have this many bytes. */
const LINED_BYTES = 256;

const ONCE: Dimension = { times: 1, to: 0, from: 0 };

/** The routine `copy` of the source, once it is loaded. */
export interface CopyLibrary {
  addressOf(array: ArrayBufferView): number;
  copy(frame: Float64Array): unknown;
}

/** A move in a loop of its own. */
interface Row {
  readonly move: Move;
  readonly own: Dimension;
}

/** Each move keeps the longest of the loops around it, and the others are written out. */
function rowsOf(step: Step): Row[] {
  if (step.body === undefined) return [{ move: step, own: ONCE }];
  const { body, times, starts, strides } = step;
  return body.steps.flatMap(rowsOf).flatMap(({ move, own }) => {
    const [target, source] = [body.arrays.indexOf(move.target), body.arrays.indexOf(move.source)];
    const around = { times, to: strides[target], from: strides[source] };
    const [short, long] = own.times < times ? [own, around] : [around, own];
    return Array.from({ length: short.times }, (_, n) => ({
      move: resized(move, move.count, starts[target] + n * short.to, starts[source] + n * short.from),
      own: long,
    }));
  });
}

class Table {
  readonly numbers: number[];
  readonly #slots: Map<ArrayId, number>;
  readonly #bodies = new Map<Copy, number>();
  readonly #bytes: number;
  readonly #streams: boolean;

  constructor(root: Loop, bytes: number, streamed: boolean) {
    this.#slots = new Map(root.body.arrays.map((array, n) => [array, n]));
    this.#bytes = bytes;
    this.#streams = streamed;
    this.numbers = [0, bytes, Number(this.#streams)];
    this.numbers[0] = this.#loop(root);
  }

  /** Adds a record, and gives its place. */
  #add(record: readonly number[]): number {
    for (const number of record) this.numbers.push(number);
    return this.numbers.length - record.length;
  }

  #loop({ body, times, starts, strides }: Loop): number {
    const place = this.#bodies.get(body) ?? this.#body(body);
    this.#bodies.set(body, place);
    const tracks = body.arrays.flatMap((array, n) => [this.#slot(array), starts[n], strides[n]]);
    return this.#add([place, times, body.arrays.length, ...tracks]);
  }

  #body({ steps, words, transpose }: Copy): number {
    if (transpose !== undefined && this.#streams && suitsLines(transpose, this.#bytes)) {
      const [along, ...further] = transpose.dimensions;
      const dimensions = further.flatMap(({ times, to, from }) => [times, to, from]);
      return this.#add([1, 1, 0, further.length, ...this.#row({ move: transpose.move, own: along }), ...dimensions]);
    }
    const rows: Row[] = [];
    const loops: number[] = [];
    for (const step of steps)
      if (step.body !== undefined && wordsIn(step) * this.#bytes > ROW_BYTES) loops.push(this.#loop(step));
      else for (const row of rowsOf(step)) rows.push(row);
    const tile = rows.some(({ own }) => Math.max(Math.abs(own.to), Math.abs(own.from)) * this.#bytes > ROW_BYTES);
    const round = loops.length > 0 ? 1 : Math.ceil((tile ? TILE_ROUND_BYTES : ROUND_BYTES) / (words * this.#bytes));
    return this.#add([round, rows.length, loops.length, 0, ...rows.flatMap((row) => this.#row(row)), ...loops]);
  }

  #row({ move: { target, to, source, from, count }, own }: Row): number[] {
    return [this.#slot(target), to, this.#slot(source), from, count, own.times, own.to, own.from];
  }

  #slot(array: ArrayId): number {
    return this.#slots.get(array) as number;
  }
}

/** Whether the C writes this transpose in whole cache lines, which is quicker once it has outgrown the caches. */
export function suitsLines({ move, dimensions }: Box, wordBytes: number): boolean {
  const size = move.count * wordBytes;
  return [4, 8, 16].includes(size) && dimensions[0].times * size >= LINED_BYTES;
}

/** For words of so many bytes. A `streamed` copy writes past the caches. */
export function tableOf(root: Loop, bytes: number, streamed: boolean = streams(root, bytes)): number[] {
  return new Table(root, bytes, streamed).numbers;
}

export function tableBackend({ addressOf, copy }: CopyLibrary): Backend {
  return {
    leastCost: SET_UP_COST,
    cost: (body, arrays) => (isAddressable(body, arrays) ? SET_UP_COST : Infinity),
    kernel(loop, arrays, bases) {
      const bytes = arrays[loop.body.arrays[0]].BYTES_PER_ELEMENT;
      const table = Int32Array.from(tableOf(loop, bytes));
      return nativeKernel(loop, arrays, bases, addressOf, (frame) => {
        // The table's address stays in the frame, and this function keeps the table alive.
        frame[FIRST_POINTER - 1] ||= addressOf(table);
        copy(frame);
        return true;
      });
    },
  };
}
