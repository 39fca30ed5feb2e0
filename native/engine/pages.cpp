#include "engine/pages.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>

#include "engine/error.hpp"
#include "engine/machine.hpp"

namespace factorc {

Pages::Pages(size_t bytes, OtherMemory other) : bytes_(bytes > 0 ? bytes : 1) {
  requireMemory(bytes_ + other.working, other.outputs);
  void* mapped = ::mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) {
    throw Error("OUT_OF_MEMORY", "The run needs " + std::to_string(bytes >> 20) +
                                     " MB of working memory, more than this machine can give. Use fewer stocks, fewer "
                                     "factors or shorter windows.");
  }
  data_ = static_cast<char*>(mapped);
#ifdef MADV_HUGEPAGE
  ::madvise(data_, bytes_, MADV_HUGEPAGE);
#endif
}

Pages::~Pages() { ::munmap(data_, bytes_); }

void mapEagerly([[maybe_unused]] void* memory, [[maybe_unused]] size_t bytes) {
#if defined(MADV_HUGEPAGE) && defined(MADV_POPULATE_WRITE)
  const uintptr_t page = ::sysconf(_SC_PAGESIZE), start = reinterpret_cast<uintptr_t>(memory);
  const uintptr_t first = (start + page - 1) / page * page, end = (start + bytes) / page * page;
  if (first + 16 * page > end) return;
  // Both are advice, and an older kernel's refusal changes nothing.
  if (bytes >= size_t{2} << 20) ::madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
  ::madvise(reinterpret_cast<void*>(first), end - first, MADV_POPULATE_WRITE);
#endif
}

size_t adviseHugePages(void* memory, size_t bytes) {
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t before = std::min<size_t>(-reinterpret_cast<uintptr_t>(memory) % kHugePage, bytes);
#ifdef MADV_HUGEPAGE
  ::madvise(static_cast<char*>(memory) + before, (bytes - before) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
  return before;
}

}  // namespace factorc
