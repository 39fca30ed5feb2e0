#include <cstdio>
#include <cstring>

#include "c_api/objects.hpp"

namespace factorc::c_api {
namespace {

// A fixed buffer, so that reporting a lack of memory needs none.
thread_local char lastError[1024];

// In the order of factorc_status.
constexpr const char* kCodes[] = {
    "OK",           "INVALID_ARGUMENT", "UNKNOWN_NAME",     "MISSING_INPUT",    "INVALID_ARRAY",
    "NOT_RUN_YET",  "LIMIT_EXCEEDED",   "OUT_OF_MEMORY",    "IO_ERROR",         "INVALID_LIBRARY",
    "ABI_MISMATCH", "UNSUPPORTED_CPU",  "INVALID_SNAPSHOT", "SNAPSHOT_MISMATCH"};
static_assert(std::size(kCodes) == FACTORC_INTERNAL_ERROR);

factorc_status record(const char* code, const char* message) {
  std::snprintf(lastError, sizeof lastError, "%s", message);
  int status = FACTORC_INVALID_ARGUMENT;
  while (status < FACTORC_INTERNAL_ERROR && std::strcmp(kCodes[status], code) != 0) ++status;
  return static_cast<factorc_status>(status);
}

}  // namespace

factorc_status recordFailure() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return record(error.code, error.what());
  } catch (const std::bad_alloc&) {
    return record("OUT_OF_MEMORY", "The machine is out of memory. Use fewer stocks or factors.");
  } catch (const std::exception& error) {
    return record("", error.what());
  } catch (...) {
    return record("", "An unknown error occurred.");
  }
}

}  // namespace factorc::c_api

const char* factorc_last_error(void) { return factorc::c_api::lastError; }
