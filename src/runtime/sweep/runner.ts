// Calls a kernel, in TypeScript or in C. Kernels never call the runtime, so a rank runs one at a time.
import { small } from "../../mapping/integers.ts";
import { addressOf } from "../core/c/library.ts";
import type { Recorder } from "../core/commands/recorder.ts";
import type { Data } from "../core/elements.ts";
import type { Node } from "../core/node.ts";
import { KernelFault, nativeFault, raise } from "./faults.ts";
import { type ArrayInput, type Input, type Launch, stacks } from "./kernel.ts";
import { type KernelBackend, kernelBackend, type NativeKernel } from "./native.ts";
import type { Target } from "./reach.ts";
import { Recording, type Tape } from "./tape.ts";
import type { Weave } from "./weave.ts";

const MAX_RANK = 7;
const NO_DATA = new Float64Array(0);

/** The frame of doubles that a C kernel takes: a header, and then each argument. codegen/c/prelude.ts has the same. */
const [COUNT, ROWS, TAPE, HEADER] = [0, 1, 17, 20];
const [DATA, BASE, STEP, JUMP, CLIPPED, LOWER] = [0, 1, 2, 3, 4, 5];
const [EXTENT, STRIDE, ARRAY_SLOTS, SCALAR_SLOTS] = [LOWER + MAX_RANK, LOWER + 2 * MAX_RANK, LOWER + 3 * MAX_RANK, 2];

/** A `Buffer`, as the runtime fills it in. */
class Descriptor {
  data: Data = NO_DATA;
  base = 0;
  step = 0;
  jump = 0;
  clipped = false;
  readonly lower = Array<number>(MAX_RANK).fill(1);
  readonly extent = Array<number>(MAX_RANK).fill(0);
  readonly stride = Array<number>(MAX_RANK).fill(0);
  /** What is added to a tile's address to give `base`. */
  shift = 0;
  /** How many of its dimensions are filled in. */
  rank = 0;

  setBounds({ lower, shape }: Pick<ArrayInput, "lower" | "shape">): void {
    this.rank = shape.length || MAX_RANK;
    for (let d = 0; d < this.rank; d++) {
      this.lower[d] = small(lower[d] ?? 1);
      this.extent[d] = small(shape[d] ?? -1);
    }
  }
}

function isArray(input: Input): input is ArrayInput {
  return typeof input === "object" && "shape" in input;
}

export class KernelRunner {
  readonly backend: KernelBackend;
  /** If it is set, it takes down what C is given of the operands. */
  recording: Recording | undefined;
  readonly #node: Node;
  readonly #tile = { count: 0, rows: 0 };
  readonly #descriptors: Descriptor[] = [];
  #frame = new Float64Array(1024);
  #integers = new BigInt64Array(this.#frame.buffer);
  #launch!: Launch;
  #operands = 0;
  #tiled = false;
  #native: NativeKernel | undefined;
  /** Whether the operands, as they are now aimed, lie within their memory. C runs only if they do. */
  #operandsFit = true;
  /** Where the carried scalars are up to date. */
  #held: "inputs" | "frame" | "parameters" = "inputs";
  #parameters: unknown[] = [];
  #results = 0;
  #inputsEnd = 0;
  /** The latest weave's tape, which must outlive its call. */
  #woven: Tape | undefined;

  constructor(node: Node) {
    this.#node = node;
    this.backend = node.service(kernelBackend);
  }

  /** Returns whether the kernel can run as C. */
  begin(launch: Launch, operands: number, tiled: boolean): boolean {
    const { inputs } = launch;
    const count = operands + inputs.length;
    while (this.#descriptors.length < count) this.#descriptors.push(new Descriptor());
    if (this.#frame.length < HEADER + ARRAY_SLOTS * count)
      this.#integers = new BigInt64Array((this.#frame = new Float64Array(HEADER + ARRAY_SLOTS * count)).buffer);
    this.#launch = launch;
    this.#operands = operands;
    this.#tiled = tiled;
    this.#native = this.backend.kernelFor(launch.run);
    this.#held = "inputs";
    this.#operandsFit = true;
    this.recording = undefined;
    if (this.#native && !this.#encodeInputs()) this.#native = undefined;
    return this.#native !== undefined;
  }

  /** Starts to aim the operands anew. */
  reset(): void {
    this.#operandsFit = true;
  }

  /** Its addresses there lie from `lowest` to `highest`. */
  aim(n: number, { operand, part, owner, slab, clipped }: Target, lowest: number, highest: number): void {
    const descriptor = this.#descriptors[n];
    const data = (descriptor.data = owner === this.#node.rank ? part.data : part.of(owner));
    descriptor.clipped = clipped;
    descriptor.shift = slab === undefined ? 0 : slab.shift;
    descriptor.rank = 0;
    if ((slab || clipped) && operand.source) descriptor.setBounds(operand.source);
    if (slab) for (let d = 0; d < slab.strides.length; d++) descriptor.stride[d] = slab.strides[d];
    const end = (highest + (slab === undefined ? 0 : slab.span) + 1) * part.type.width;
    if ((lowest < 0 || end > data.length) && !operand.shape.includes(0)) this.#operandsFit = false;
    if (this.#native) this.#encodeOperand(descriptor, part.addressOn(owner), HEADER + ARRAY_SLOTS * n);
  }

  /** For an operand or a loop index. */
  stride(n: number, step: number, jump: number, isIndex: boolean): void {
    const descriptor = this.#descriptors[n];
    this.#put(HEADER + ARRAY_SLOTS * n + STEP, (descriptor.step = step));
    this.#put(HEADER + ARRAY_SLOTS * n + JUMP, (descriptor.jump = jump));
    if (isIndex) descriptor.shift = 0;
  }

  run(starts: readonly number[], count: number, rows: number): void {
    const descriptors = this.#descriptors;
    if (this.#native === undefined || !this.#operandsFit) return this.#runScript(starts, count, rows);
    if (this.#held !== "frame") this.#encodeInputs();
    this.#put(COUNT, count);
    this.#put(ROWS, rows);
    for (let n = 0; n < starts.length; n++)
      this.#put(HEADER + ARRAY_SLOTS * n + BASE, starts[n] + descriptors[n].shift);
    this.recording?.call();
    this.#call(0);
  }

  /** Only C gains by so many calls. It takes the iterations in another order, so none may leave a value for the next. */
  weave({ pattern, strips, periods }: Weave): boolean {
    if (this.#native?.results !== 0 || !this.#operandsFit || this.#launch.inputs.some(isArray)) return false;
    if (this.#held !== "frame") this.#encodeInputs();
    this.recording?.spoil();
    const recording = new Recording();
    for (const { starts, count } of strips) {
      recording.put(COUNT, count);
      starts.forEach((start, n) =>
        recording.putMoving(HEADER + ARRAY_SLOTS * n + BASE, start + this.#descriptors[n].shift, pattern.jumps[n]),
      );
      recording.call();
    }
    recording.repeat(periods);
    this.#woven = recording.cut();
    if (this.#woven === undefined) return false;
    this.#frame[ROWS] = 1;
    this.play(this.#woven);
    return true;
  }

  /** In place of aiming and running, if the kernel can run as C. */
  play({ address }: Tape): void {
    this.#call(address);
  }

  /** A whole run of a kernel whose tiles are on tape. Returns false, having done nothing, if it cannot run as C. */
  replay(launch: Launch, native: NativeKernel, operands: number, { address }: Tape): boolean {
    this.#launch = launch;
    this.#operands = operands;
    this.#native = native;
    this.#held = "inputs";
    if (!this.#encodeInputs()) return false;
    this.#call(address);
    if (native.results > 0) this.end();
    return true;
  }

  /** After `begin`, if the kernel can run as C. Adds its inputs to a command list. */
  recordInputs(recorder: Recorder): void {
    const first = HEADER + ARRAY_SLOTS * this.#operands;
    recorder.set(first, this.#frame.subarray(first, this.#inputsEnd));
  }

  /** Adds the call itself, with the tape of its tiles if it has operands. `owner` keeps their memory alive. */
  recordCall(recorder: Recorder, tape?: Tape, owner?: unknown): void {
    const { address, sites } = this.#native as NativeKernel;
    const { inputs } = this.#launch;
    const { line } = this.#node;
    recorder.set(TAPE, Float64Array.of(tape?.address ?? 0));
    recorder.call(address, [tape, owner, inputs.map((input) => isArray(input) && input.data)], {
      line,
      calls: recorder.callers,
      fail: (site, frame) => this.#fail(nativeFault(sites, site, frame), inputs),
    });
  }

  /** Leaves the kernel's results in its inputs. */
  end(): void {
    const { inputs } = this.#launch;
    if (this.#held === "parameters")
      for (let n = 0; n < this.#results; n++)
        inputs[n] = this.#parameters[this.#parameters.length - inputs.length + n] as Input;
    else if (this.#held === "frame")
      for (
        let n = 0, at = HEADER + ARRAY_SLOTS * this.#operands;
        n < (this.#native?.results ?? 0);
        n++, at += SCALAR_SLOTS
      ) {
        const kind = typeof inputs[n];
        const value = this.#frame[at];
        inputs[n] =
          kind === "number"
            ? value
            : kind === "bigint"
              ? this.#integers[at]
              : kind === "boolean"
                ? value !== 0
                : { re: value, im: this.#frame[at + 1] };
      }
    this.#held = "inputs";
  }

  #runScript(starts: readonly number[], count: number, rows: number): void {
    const descriptors = this.#descriptors;
    const { run, inputs } = this.#launch;
    this.recording?.spoil();
    if (this.#held !== "parameters") {
      this.end();
      const parameters: unknown[] = (this.#parameters = this.#tiled ? [this.#tile] : []);
      for (let n = 0; n < this.#operands; n++) parameters.push(descriptors[n]);
      inputs.forEach((input, n) => {
        if (!isArray(input))
          return parameters.push(typeof input === "object" && "failed" in input ? input.failed : input);
        const descriptor = descriptors[this.#operands + n];
        descriptor.data = input.data;
        descriptor.setBounds(input);
        return parameters.push(descriptor);
      });
      this.#held = "parameters";
      this.#results = 0;
    }
    this.#tile.count = small(count);
    this.#tile.rows = small(rows);
    for (let n = 0; n < starts.length; n++) descriptors[n].base = small(starts[n] + descriptors[n].shift);
    const parameters = this.#parameters;
    try {
      const results = run(...(parameters as never[])) as unknown[] | undefined;
      if (results === undefined) return;
      this.#results = results.length;
      for (let n = 0; n < results.length; n++) parameters[parameters.length - inputs.length + n] = results[n];
    } catch (error) {
      for (const stack of Object.values(stacks)) stack.release(0);
      if (error instanceof KernelFault) this.#fail(error);
      throw error;
    }
  }

  #fail(fault: KernelFault, inputs: readonly Input[] = this.#launch.inputs): never {
    this.#node.line = fault.site[1] || this.#node.line;
    return raise(fault, inputs);
  }

  #call(tape: number): void {
    const native = this.#native as NativeKernel;
    const frame = this.#frame;
    frame[TAPE] = tape;
    const site = native.call(frame);
    if (site !== 0) this.#fail(nativeFault(native.sites, site, frame));
  }

  #put(slot: number, value: number): void {
    this.#frame[slot] = value;
    this.recording?.put(slot, value);
  }

  #encodeOperand({ clipped, rank, lower, extent, stride }: Descriptor, address: number, at: number): void {
    this.#put(at + DATA, address);
    this.#put(at + CLIPPED, clipped ? 1 : 0);
    for (let d = 0; d < rank; d++) {
      this.#put(at + LOWER + d, lower[d]);
      this.#put(at + EXTENT + d, extent[d]);
      this.#put(at + STRIDE + d, stride[d]);
    }
  }

  /** Returns whether the array lies within its memory. */
  #encodeArray({ data, lower, shape, type, mapped }: ArrayInput, at: number): boolean {
    const frame = this.#frame;
    let length = type.width;
    frame[at + DATA] = data.length === 0 ? 0 : addressOf(data);
    frame[at + CLIPPED] = 0;
    for (let d = 0; d < shape.length; d++) {
      frame[at + LOWER + d] = lower[d];
      length *= frame[at + EXTENT + d] = shape[d];
    }
    if (shape.length === 0) frame.fill(1, at + LOWER, at + EXTENT).fill(-1, at + EXTENT, at + STRIDE);
    return mapped || shape.length === 0 || length <= data.length;
  }

  /** Returns whether all the arrays lie within their memory. */
  #encodeInputs(): boolean {
    if (this.#held !== "inputs") this.end();
    const frame = this.#frame;
    const { inputs } = this.#launch;
    let at = HEADER + ARRAY_SLOTS * this.#operands;
    for (let n = 0; n < inputs.length; n++, at += SCALAR_SLOTS) {
      const input = inputs[n];
      if (typeof input === "number") frame[at] = input;
      else if (typeof input === "bigint") this.#integers[at] = input;
      else if (typeof input === "boolean") frame[at] = input ? 1 : 0;
      else if (isArray(input)) {
        if (!this.#encodeArray(input, at)) return false;
        at += ARRAY_SLOTS - SCALAR_SLOTS;
      } else if ("failed" in input) frame[at] = Number(input.failed);
      else [frame[at], frame[at + 1]] = [input.re, input.im];
    }
    this.#held = "frame";
    this.#inputsEnd = at;
    return true;
  }
}

export const kernelRunner = (node: Node): KernelRunner => new KernelRunner(node);
