// The C that plays a list of commands. It never changes, so a host compiles it once.

/**
 * A command is one of these, and then its operands. SET writes `count` values into the frame from a slot on, and CALL
 * hands the frame to the function at an address. CLEAR has an address and a number of bytes. EVENT has an entry for a
 * profile's log, whose time may be BY_CLOCK. ACT stops for something that TypeScript does.
 */
export const [SET, CALL, CLEAR, FENCE, EVENT, ACT, END] = [0, 1, 2, 3, 4, 5, 6];
export const BY_CLOCK = -1;

/** The fields of `State`, each a double. */
export const [NEXT, FRAME, BARRIER, RANKS, DUE, LOG, CLOCK, SITE, STATE_SLOTS] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

/** Its one routine is `play`. That returns the command at which it has stopped, and goes on when it is called again. */
export const PLAYER_SOURCE = String.raw`
#define _POSIX_C_SOURCE 200809L
#include <sched.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

enum { SET, CALL, CLEAR, FENCE, EVENT, ACT, END };
enum { WAIT = -1, SPINS = 4000 };
#define LONG_WAIT 0.005
#define AT(type, address) ((type *)(uintptr_t)(address))

typedef struct {
  double next;                /* the address of a command */
  double frame;
  double barrier, ranks, due; /* a counter in shared memory, and what it reads once all have reached the latest fence */
  double log, clock;          /* where a profile's next entry goes, or 0; and the time by that log's clock */
  double site;                /* what a call that failed has returned */
} State;

static double seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static int has_reached(const uint32_t *counter, uint32_t due) {
  return (int32_t)(__atomic_load_n(counter, __ATOMIC_ACQUIRE) - due) >= 0;
}

/* Offers the core to a rank that may need it. A long wait is left to the transport, which can sleep and hears of failures. */
static int awaits(const uint32_t *counter, uint32_t due) {
  for (double deadline = 0;; sched_yield()) {
    for (int n = 0; n < SPINS; n++)
      if (has_reached(counter, due)) return 1;
    if (deadline == 0) deadline = seconds() + LONG_WAIT;
    else if (seconds() > deadline) return 0;
  }
}

int play(State *state) {
  const double *next = AT(const double, state->next);
  double *frame = AT(double, state->frame), *log = AT(double, state->log);
  uint32_t *counter = AT(uint32_t, state->barrier);
  const double origin = log ? seconds() - state->clock : 0;
  double now = state->clock; /* -1 once there has been work since */
  int command, goes_on = 1;
#define NOW() (now < 0 ? (now = seconds() - origin) : now)
  do switch (command = (int)*next++) {
    case SET:
      memcpy(frame + (size_t)next[0], next + 2, (size_t)next[1] * sizeof *frame);
      next += 2 + (size_t)next[1];
      break;
    case CALL:
      goes_on = (state->site = ((int (*)(double *))(uintptr_t)*next++)(frame)) == 0;
      now = -1;
      break;
    case CLEAR:
      memset(AT(char, next[0]), 0, (size_t)next[1]);
      if (next[1] > 1024) now = -1;
      next += 2;
      break;
    case FENCE: {
      const uint32_t due = (uint32_t)state->due + (uint32_t)state->ranks;
      state->due = due;
      if (__atomic_add_fetch(counter, 1, __ATOMIC_SEQ_CST) == due) break;
      const double since = log ? NOW() : 0;
      goes_on = awaits(counter, due);
      now = -1;
      if (log) *log++ = WAIT, *log++ = since, *log++ = NOW();
      break;
    }
    case EVENT:
      *log++ = next[0], *log++ = next[1] < 0 ? NOW() : next[1], *log++ = next[2];
      next += 3;
      break;
    default:
      goes_on = 0;
  } while (goes_on);
  state->next = (double)(uintptr_t)next;
  state->log = (double)(uintptr_t)log;
  return command;
}
`;
