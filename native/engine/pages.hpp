#pragma once

#include <cstddef>

namespace factorc {

// The bytes that the same run holds elsewhere, which count towards its limit.
struct OtherMemory {
  size_t working = 0;
  size_t outputs = 0;
};

// Zeroed memory straight from the system, on huge pages where it offers them.
class Pages {
 public:
  explicit Pages(size_t bytes, OtherMemory other = {});
  ~Pages();
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;

  char* data() const { return data_; }
  size_t size() const { return bytes_; }

 private:
  size_t bytes_;
  char* data_;
};

// Maps memory that has just been allocated, in one go and on huge pages, which costs far less than a fault for each
// page.
void mapEagerly(void* memory, size_t bytes);

// Asks for huge pages as the memory is touched. Returns how many of its bytes lie before the first.
size_t adviseHugePages(void* memory, size_t bytes);

}  // namespace factorc
