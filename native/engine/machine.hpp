// What this process may use, which in a container is less than the host has.
#pragma once

#include <cstddef>
#include <limits>
#include <string>

namespace factorc {

struct Quota {
  double bytes = std::numeric_limits<double>::infinity();
  double cores = std::numeric_limits<double>::infinity();
};

// The tightest limits of the control groups, of either version, that a process is in. `membership` is the path of its
// list of groups, and `root` is where they are mounted.
Quota quotaOf(const std::string& membership, const std::string& root);

size_t usableMemory();
int usableCores();

// Refuses work that needs more memory than there is. The system may promise it, and kill the process on its use.
void requireMemory(size_t workingBytes, size_t outputBytes = 0);

}  // namespace factorc
