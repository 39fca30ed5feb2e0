/* Runs the Momentum project from C, with no Node: a batch, then the same rows as a stream that keeps its state in a
 * file.
 *
 *   factorc build projects/Momentum --out lib
 *   cc examples/stream.c -Ilib -Llib -lfactorc -Wl,-rpath,"$PWD/lib" -o stream
 *   ./stream lib/libMomentum.so state 70    the first 70 rows
 *   ./stream lib/libMomentum.so state 100   goes on from there
 */
#include <factorc.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { STOCKS = 3, ROWS = 100 };

static void check(factorc_status status) {
  if (status == FACTORC_OK) return;
  fprintf(stderr, "error %d: %s\n", (int)status, factorc_last_error());
  exit(1);
}

int main(int argc, char** argv) {
  if (argc != 4 || atoi(argv[3]) < 1 || atoi(argv[3]) > ROWS) {
    fprintf(stderr, "usage: stream LIBRARY STATE_FILE ROWS, with at most %d rows\n", ROWS);
    return 2;
  }
  static float prices[ROWS][STOCKS], batch[ROWS][STOCKS];
  for (int row = 0; row < ROWS; ++row) {
    for (int stock = 0; stock < STOCKS; ++stock) prices[row][stock] = (float)(100 + row * stock + row * row % 7);
  }

  factorc_library* library;
  factorc_module* module;
  size_t close_input, above_average;
  check(factorc_library_load(argv[1], &library));
  check(factorc_library_get_module(library, "momentum", &module));
  check(factorc_module_find_input(module, "close", &close_input));
  check(factorc_module_find_output(module, "above_average", &above_average));

  const void* inputs[1] = {prices};
  void* outputs[2] = {NULL, NULL};
  outputs[above_average] = batch;
  check(factorc_run(module, NULL, STOCKS, ROWS, inputs, outputs));

  const char* symbols[STOCKS] = {"A", "B", "C"};
  factorc_stream* stream;
  check(factorc_stream_create(module, NULL, STOCKS, symbols, &stream));
  if (access(argv[2], F_OK) == 0) check(factorc_stream_restore_file(stream, argv[2]));
  for (int row = (int)factorc_stream_rows(stream); row < atoi(argv[3]); ++row) {
    const void* result;
    check(factorc_stream_push(stream, close_input, prices[row], sizeof prices[row]));
    check(factorc_stream_run(stream));
    check(factorc_stream_output(stream, above_average, &result));
    printf("row %d: stream %.9g, batch %.9g\n", row, ((const float*)result)[1], batch[row][1]);
  }
  check(factorc_stream_save_file(stream, argv[2]));

  factorc_stream_free(stream);
  factorc_module_free(module);
  factorc_library_free(library);
  return 0;
}
