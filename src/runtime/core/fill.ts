// Gives many elements one value. V8 fills and moves shared memory a word at a time, so long stretches go through Buffer.
import type { Data, ElementType, TypeName, Value } from "./elements.ts";

/** So many words are filled sooner by a loop than by a call of the library. */
const SHORT_FILL = 64;
/** Buffer repeats a pattern by copying what it has filled, which should still be in the cache. */
const STRETCH_BYTES = 2 ** 15;

/** Zeroes the first `count` bytes. It is quickest for a Buffer. */
export function clear(bytes: Uint8Array, count: number): void {
  if (count <= SHORT_FILL) for (let n = 0; n < count; n++) bytes[n] = 0;
  // A number would be handed to V8's own fill. Anything else is coerced to one, and goes to memset.
  else bytes.fill(false as never, 0, count);
}

/** Whether all of a value's bits are zero, as far as that is quickly told. */
export function isZero(value: unknown): boolean {
  return Object.is(value, 0) || value === 0n || value === false;
}

export function fillStrip<K extends TypeName>(
  type: ElementType<K>,
  data: Data<K>,
  at: number,
  step: number,
  count: number,
  value: Value<K>,
): void {
  if (count === 0) return;
  const { width } = type;
  const start = at * width;
  type.store(data, at, value);
  if (step === 1 && count > 4 * SHORT_FILL) {
    const bytes = Buffer.from(data.buffer, data.byteOffset + at * type.bytes, count * type.bytes);
    if (isZero(value)) return clear(bytes, bytes.length);
    const element = Buffer.from(bytes.subarray(0, type.bytes));
    const stretch = Math.ceil(STRETCH_BYTES / type.bytes) * type.bytes;
    for (let done = 0; done < bytes.length; done += stretch)
      bytes.fill(element, done, Math.min(done + stretch, bytes.length));
    return;
  }
  for (let part = start; part < start + width; part++) {
    const word = data[part];
    for (let n = 1; n < count; n++) data[part + n * step * width] = word;
  }
}

export function fillAll<K extends TypeName>(type: ElementType<K>, data: Data<K>, value: Value<K>): void {
  fillStrip(type, data, 0, 1, data.length / type.width, value);
}
