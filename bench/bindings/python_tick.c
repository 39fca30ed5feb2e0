/* One tick from C, for python_tick.py to compare with. */
#include <factorc.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Pushes every input, runs, and asks for every output. Returns the seconds, or -1 on failure. */
double timed_tick(factorc_stream* stream, const void* const* rows, size_t size, size_t inputs, size_t outputs) {
  const double start = now();
  const void* result;
  for (size_t input = 0; input < inputs; ++input) {
    if (factorc_stream_push(stream, input, rows[input], size)) return -1;
  }
  if (factorc_stream_run(stream)) return -1;
  for (size_t output = 0; output < outputs; ++output) {
    if (factorc_stream_output(stream, output, &result)) return -1;
  }
  return now() - start;
}
