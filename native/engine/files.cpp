#include "engine/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>

#include "engine/error.hpp"

namespace factorc {

bool FileHandle::writeAll(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

std::string readFile(const std::string& path, const std::string& what, size_t maxBytes) {
  const auto unreadable = [&](const std::string& reason) {
    return Error("IO_ERROR", "Cannot read the " + what + " " + path + ": " + reason + ". Check the path.");
  };
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const FileHandle file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status;
  if (file.fd < 0 || ::fstat(file.fd, &status) != 0) throw unreadable(std::strerror(errno));
  if (!S_ISREG(status.st_mode)) throw unreadable("it is not a file");
  if (static_cast<size_t>(status.st_size) > maxBytes) throw unreadable("it is too large to be one");
  std::string bytes(status.st_size, '\0');
  size_t filled = 0;
  while (filled < bytes.size()) {
    const ssize_t got = ::read(file.fd, bytes.data() + filled, bytes.size() - filled);
    if (got == 0) break;
    if (got < 0 && errno != EINTR) throw unreadable(std::strerror(errno));
    if (got > 0) filled += got;
  }
  bytes.resize(filled);
  return bytes;
}

}  // namespace factorc
