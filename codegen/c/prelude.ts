// The C that every module's kernels share. The frame is laid out as src/runtime/sweep/runner.ts fills it in.

/** In doubles: before the first argument, and for each array and each scalar. */
export const FRAME = { header: 20, array: 26, scalar: 2 } as const;

const BASE = `#include <setjmp.h>
#include <stdint.h>
#include <time.h>
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-variable"
#pragma GCC diagnostic ignored "-Wunused-function"
#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed"
#pragma clang diagnostic ignored "-Wparentheses-equality"
#pragma clang diagnostic ignored "-Wtautological-compare"
#pragma clang diagnostic ignored "-Wunused-but-set-variable"
#pragma clang diagnostic ignored "-Wself-assign"
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#pragma GCC diagnostic ignored "-Wtautological-compare"
#pragma GCC diagnostic ignored "-Wunused-but-set-variable"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#define INDEPENDENT _Pragma("GCC ivdep")
#endif
#define INLINE static inline __attribute__((always_inline))
typedef int64_t index_t;
struct array { double data, base, step, jump, clipped, lower[7], extent[7], stride[7]; };
#define ARRAY(at) (*(struct array *)(frame + at))
#define DATA(at) ((void *)(uintptr_t)frame[at])
struct chunk { struct chunk *older; double padding; };
static _Thread_local struct {
  jmp_buf exit; double *frame; int site;
  uintptr_t room, floor; /* of the call stack */
  struct chunk *chunk; uint64_t top, capacity; /* of the stack of arrays */
  double origin; /* of the rank's clock */
} context;
/* The sites of up to three calls, in 21 bits each with the innermost lowest. So an inlined call stores nothing. */
struct call { uint64_t sites; const struct call *outer; };
#define NO_CALL (struct call){ 0, 0 }
INLINE struct call deeper(const struct call *call, uint64_t site) {
  return call->sites >> 42 ? (struct call){ site, call } : (struct call){ call->sites << 21 | site, call->outer };
}
/* Leaves the operands in the frame, and then the innermost calls, each with how many times in a row it was made.
   Only calls reach past the header. */
__attribute__((noreturn, noinline, cold)) static void fail(int site, struct call first, int count, const double *operands) {
  double *frame = context.frame, *last = frame + 18;
  frame[2] = count, frame[18] = frame[19] = 0;
  for (int n = 0; n < count; n++) frame[3 + n] = operands[n];
  for (const struct call *call = &first; call; call = call->outer)
    for (uint64_t sites = call->sites; sites; sites >>= 21) {
      const double at = sites & 0x1fffff;
      if (frame[18] && !frame[19] && last[0] == at) last[1]++;
      else if (frame[18] < 32) frame[18]++, last += 2, last[0] = at, last[1] = 1;
      else frame[19]++;
    }
  context.site = site;
  longjmp(context.exit, 1);
}
static void drop(struct chunk **from) {
  while (*from) { struct chunk *older = (*from)->older; __builtin_free(*from); *from = older; }
}
/* The arrays that are in use stay in the older chunks, until the kernel returns. */
static void *take(index_t count, uint64_t size, struct call call) {
  const uint64_t base = context.top;
  if (count < 0 || count > INT64_C(1) << 40) fail(1, call, 0, 0);
  context.top += (count * size + 64) & -64;
  if (context.top > context.capacity) {
    const uint64_t capacity = context.top + context.top / 2 + 65536;
    struct chunk *chunk = __builtin_malloc(sizeof *chunk + capacity);
    if (!chunk) fail(1, call, 0, 0);
    chunk->older = context.chunk, context.chunk = chunk, context.capacity = capacity;
  }
  return (char *)(context.chunk + 1) + base;
}
/* Runs a kernel on the tile in the frame or, if that names a tape, on each of its tiles. A tape has pairs of a slot and
   its value, -1 after each tile, and -2 at its end. After -3 comes a pair, and what each turn adds to the value. After
   -4 comes the number of turns that the tape makes up to there. */
static void play(void (*run)(double *), double *frame) {
  const double *start = (const double *)(uintptr_t)frame[17];
  double turn = 0;
  if (!start) run(frame);
  else
    for (const double *tape = start; *tape != -2;)
      if (*tape == -3) frame[(int)tape[1]] = tape[2] + turn * tape[3], tape += 4;
      else if (*tape == -1) run(frame), tape++;
      else if (*tape == -4) tape = ++turn < tape[1] ? start : tape + 2;
      else frame[(int)tape[0]] = tape[1], tape += 2;
}
__attribute__((noinline)) static int guarded(void (*run)(double *), double *frame) {
  context.frame = frame, context.site = 0, context.top = 0;
  context.floor = (uintptr_t)__builtin_frame_address(0) - context.room;
  if (!setjmp(context.exit)) play(run, frame);
  if (context.chunk) drop(&context.chunk->older);
  return context.site;
}
static double wall_clock(void) { struct timespec t; timespec_get(&t, TIME_UTC); return t.tv_sec + 1e-9 * t.tv_nsec; }
/* Takes the size of the call stack and the time, and leaves a digest of the mathematical functions. */
int hpfc_open(double *frame) {
  uint64_t digest = 0, bits;
  context.room = frame[0], context.origin = wall_clock() - frame[1];
  for (volatile double x = 0.01; x < 40; x += 0.0097) {
    const double values[] = { __builtin_exp(x), __builtin_log(x), __builtin_sin(x), __builtin_cos(x), __builtin_tan(x), __builtin_atan(x), __builtin_pow(x, 0.37) };
    for (int n = 0; n < 7; n++) __builtin_memcpy(&bits, values + n, 8), digest = digest * 31 + bits;
  }
  frame[0] = digest % 9007199254740881u;
  return 0;
}
int hpfc_close(double *frame) { drop(&context.chunk), context.capacity = 0; return 0; }`;

const forReals = (text: (real: string, f: string) => string): string => `${text("double", "")}\n${text("float", "f")}`;
const forIntegers = (text: (integer: string, bits: string) => string): string =>
  `${text("int32_t", "32")}\n${text("int64_t", "64")}`;

/** The operations that C has no operator for, as src/runtime/fortran/scalar has them. */
const HELPERS = {
  load64:
    "INLINE int64_t load64(const double *slot) { int64_t value; __builtin_memcpy(&value, slot, 8); return value; }",
  store64: "INLINE void store64(double *slot, int64_t value) { __builtin_memcpy(slot, &value, 8); }",
  seconds: "INLINE double seconds(void) { return __builtin_round(1e6 * (wall_clock() - context.origin)) / 1e6; }",
  // The row may lie outside the array, so its address is worked out as a number.
  prefetch: `INLINE void prefetch(const void *data, index_t size, index_t offset, index_t count, index_t jump) {
  const index_t bytes = count * size;
  if (bytes >= 128 && bytes <= 1024 && jump * size >= bytes + 256)
    for (index_t n = 0; n < bytes + 56; n += 64) __builtin_prefetch((const void *)((uintptr_t)data + offset * size + n));
}`,
  divide: forIntegers((t, bits) => `INLINE ${t} divide${bits}(${t} a, ${t} b) { return b == -1 ? -a : a / b; }`),
  mod: forIntegers((t, bits) => `INLINE ${t} mod${bits}(${t} a, ${t} b) { return b == -1 ? 0 : a % b; }`),
  modulo: forIntegers(
    (t, bits) =>
      `INLINE ${t} modulo${bits}(${t} a, ${t} b) { const ${t} r = b == -1 ? 0 : a % b; return r != 0 && (r < 0) != (b < 0) ? r + b : r; }`,
  ),
  abs: forIntegers((t, bits) => `INLINE ${t} abs${bits}(${t} a) { return a < 0 ? -a : a; }`),
  sign: forIntegers((t, bits) => `INLINE ${t} sign${bits}(${t} a, ${t} b) { return (a < 0) == (b < 0) ? a : -a; }`),
  dim: forIntegers((t, bits) => `INLINE ${t} dim${bits}(${t} a, ${t} b) { return a > b ? a - b : 0; }`),
  max: forIntegers((t, bits) => `INLINE ${t} max${bits}(${t} a, ${t} b) { return b > a ? b : a; }`),
  min: forIntegers((t, bits) => `INLINE ${t} min${bits}(${t} a, ${t} b) { return b < a ? b : a; }`),
  power: forIntegers(
    (t, bits) => `INLINE ${t} power${bits}(${t} base, ${t} exponent) {
  if (exponent < 0) return base == 1 || base == -1 ? (exponent & 1 ? base : 1) : 0;
  ${t} result = 1;
  for (; exponent > 0; exponent >>= 1, base *= base) if (exponent & 1) result *= base;
  return result;
}`,
  ),
  truncate: `INLINE int32_t truncate32(double x) { return __builtin_fabs(x) < 0x1p31 ? (int32_t)x : INT32_MIN; }
INLINE int64_t truncate64(double x) { return __builtin_fabs(x) < 0x1p63 ? (int64_t)x : INT64_MIN; }`,
  ones: "INLINE uint64_t ones(int count) { return count <= 0 ? 0 : count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1; }",
  ishft:
    "INLINE uint64_t ishft(int width, uint64_t i, int by) { return by >= width || by <= -width ? 0 : by >= 0 ? i << by : (i & ones(width)) >> -by; }",
  shifta:
    "INLINE int64_t shifta(int width, int64_t i, int by) { return i >> (by > 63 || by < -63 ? 63 : by < 0 ? -by : by); }",
  ishftc: `INLINE uint64_t ishftc(int width, uint64_t i, int by, int size) {
  const uint64_t field = i & ones(size);
  by = size > 0 && size <= 64 ? (by % size + size) % size : 0;
  return by == 0 ? i : (i & ~ones(size)) | ((field << by | field >> (size - by)) & ones(size));
}`,
  ibits:
    "INLINE uint64_t ibits(int width, int64_t i, int at, int length) { return (uint64_t)(i >> (at & 63)) & ones(length); }",
  ibset: "INLINE uint64_t ibset(int width, uint64_t i, int at) { return i | UINT64_C(1) << (at & (width - 1)); }",
  ibclr: "INLINE uint64_t ibclr(int width, uint64_t i, int at) { return i & ~(UINT64_C(1) << (at & (width - 1))); }",
  btest: "INLINE _Bool btest(int width, int64_t i, int at) { return i >> (at & (width == 64 ? 63 : 31)) & 1; }",
  popcnt: "INLINE int popcnt(int width, uint64_t i) { return __builtin_popcountll(i & ones(width)); }",
  poppar: "INLINE int poppar(int width, uint64_t i) { return __builtin_parityll(i & ones(width)); }",
  leadz:
    "INLINE int leadz(int width, uint64_t i) { return i & ones(width) ? __builtin_clzll(i & ones(width)) - 64 + width : width; }",
  trailz: "INLINE int trailz(int width, uint64_t i) { return i ? __builtin_ctzll(i) : width; }",
  ilen: "INLINE int ilen(int width, int64_t i) { return i == 0 || i == -1 ? 0 : 64 - __builtin_clzll(i < 0 ? ~i : i); }",
  real_max: forReals((t, f) => `INLINE ${t} real_max${f}(${t} a, ${t} b) { return b > a || a != a ? b : a; }`),
  real_min: forReals((t, f) => `INLINE ${t} real_min${f}(${t} a, ${t} b) { return b < a || a != a ? b : a; }`),
  real_dim: forReals((t, f) => `INLINE ${t} real_dim${f}(${t} a, ${t} b) { return a - b <= 0 ? 0 : a - b; }`),
  real_modulo: forReals(
    (t, f) =>
      `INLINE ${t} real_modulo${f}(${t} a, ${t} b) { const ${t} r = __builtin_fmod${f}(a, b); return r == 0 ? __builtin_copysign${f}(0, b) : (r < 0) != (b < 0) ? r + b : r; }`,
  ),
  real_power: forReals(
    (t, f) => `INLINE ${t} real_power${f}(${t} base, int64_t exponent) {
  ${t} result = 1;
  for (uint64_t bits = exponent < 0 ? -exponent : exponent; bits > 0; bits >>= 1, base *= base) if (bits & 1) result *= base;
  return exponent < 0 ? 1 / result : result;
}`,
  ),
  exponent:
    "INLINE int exponent(double x) { int e; __builtin_frexp(x, &e); return __builtin_isfinite(x) ? e : INT32_MAX; }",
  fraction: "INLINE double fraction(double x) { int e; return __builtin_frexp(x, &e); }",
  spacing:
    "INLINE double spacing(double x, int digits, int least) { return __builtin_ldexp(1, x == 0 || exponent(x) - digits < least ? least : exponent(x) - digits); }",
} as const;

export type Helper = keyof typeof HELPERS;

/** With the helpers that are used, and those that they use. */
export function prelude(used: ReadonlySet<Helper>): string {
  const names = Object.keys(HELPERS) as Helper[];
  const isNeeded = (name: Helper): boolean =>
    used.has(name) ||
    [...used].some((other) => HELPERS[other].includes(` ${name}(`) || HELPERS[other].includes(`~${name}(`));
  return [BASE, ...names.filter(isNeeded).map((name) => HELPERS[name])].join("\n");
}
