// Procedures that are simplest to write in Fortran: the Unix ones that old programs count on, and the specific
// intrinsics as procedures that can be passed.
import { parse } from "../../../grammar/parse.ts";
import type { Unit } from "../../../grammar/syntax.ts";

const SEED = "integer(8) state\ncommon /hpfc$rand/ state";

const SOURCES = new Map([
  ["function iargc", "function iargc()\niargc = command_argument_count()"],
  ["subroutine getarg", "subroutine getarg(n, value)\ncharacter(*) value\ncall get_command_argument(n, value)"],
  [
    "subroutine getenv",
    "subroutine getenv(name, value)\ncharacter(*) name, value\ncall get_environment_variable(name, value)",
  ],
  ["subroutine abort", "subroutine abort\nerror stop"],
  ["function second", "function second()\ncall cpu_time(second)"],
  ["subroutine second", "subroutine second(seconds)\ncall cpu_time(seconds)"],
  ["function etime", "function etime(times)\nreal times(2)\ncall cpu_time(etime)\ntimes(1) = etime\ntimes(2) = 0"],
  ...Object.entries({
    etime: "call cpu_time(total)\ntimes(1) = total\ntimes(2) = 0",
    dtime: "total = dtime(times)",
  }).map(([name, body]): [string, string] => [
    `subroutine ${name}`,
    `subroutine call_${name}(times, seconds)
    real times(2)
    optional seconds
    ${body}
    if (present(seconds)) seconds = total`,
  ]),
  [
    "function secnds",
    `function secnds(start)
    integer now(8)
    call date_and_time(values=now)
    secnds = real((now(5) * 60 + now(6)) * 60 + now(7) + now(8) / 1d3) - start
    if (secnds < 0) secnds = secnds + 86400`,
  ],
  [
    "function dtime",
    `function dtime(times)
    real :: times(2), before = 0
    call cpu_time(seconds)
    dtime = seconds - before
    before = seconds
    times = [dtime, 0.]`,
  ],
  ["function mclock", "function mclock()\ncall cpu_time(seconds)\nmclock = seconds * 1e6"],
  [
    "function time",
    `integer(8) function time()
    integer now(8), year, month, days
    call date_and_time(values=now)
    month = modulo(now(2) - 3, 12)
    year = now(1) - month / 10
    days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + now(3) - 719469
    time = ((days * 24_8 + now(5)) * 60 + now(6) - now(4)) * 60 + now(7)`,
  ],
  // Park and Miller's generator, which gives gfortran's numbers.
  ["subroutine srand", `subroutine srand(iseed)\n${SEED}\nstate = merge(iseed, 123459876, iseed /= 0)`],
  [
    "function irand",
    `function irand(iseed)
    optional iseed
    ${SEED}
    if (state == 0) state = 1
    if (present(iseed)) then
      if (iseed == 1) call srand(0)
      if (iseed /= 0 .and. iseed /= 1) call srand(iseed)
    end if
    state = mod(16807 * modulo(state, 2_8**32), 2147483647_8)
    irand = state`,
  ],
  ...["rand", "ran"].map((name): [string, string] => [
    `function ${name}`,
    `function ${name}(iseed)\noptional iseed\n${name} = scale(real(ishft(irand(iseed) - 1, -9)), -22)`,
  ]),
]);

/** By the type of the arguments. A colon gives a result of another type. */
const SPECIFICS = {
  real: "abs acos aint alog alog10 amod anint asin atan atan2 cos cosh dim exp sign sin sinh sqrt tan tanh nint:integer",
  "real(8)":
    "dabs dacos dasin datan datan2 dcos dcosh ddim dexp dint dlog dlog10 dmod dnint dsign dsin dsinh dsqrt dtan dtanh idnint:integer",
  integer: "iabs idim isign mod",
  complex: "ccos cexp clog conjg csin csqrt aimag:real cabs:real",
};
for (const [type, names] of Object.entries(SPECIFICS))
  for (const [name, result = type] of names.split(" ").map((entry) => entry.split(":"))) {
    const dummies = /atan2|dim|mod|sign/.test(name) ? "x, y" : "x";
    SOURCES.set(
      `function ${name}`,
      `pure ${result} function call_${name}(${dummies})\n${type}, intent(in) :: ${dummies}\ncall_${name} = ${name}(${dummies})`,
    );
  }

/** `key` is "function" or "subroutine", and the name. */
export function libraryUnit(key: string): Unit | undefined {
  const source = SOURCES.get(key);
  return source === undefined
    ? undefined
    : parse({ name: `(${key})`, text: `${source}\nend` }, { form: "free" }).units[0];
}
