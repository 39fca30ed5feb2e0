#pragma once

#include <string>
#include <string_view>

namespace factorc {

// Throws unless `bytes` are a whole factorc library of this ABI. The system's loader crashes on a damaged file and runs
// the code of any other, so it sees only what has passed here.
void checkLibraryFile(std::string_view bytes, const std::string& path);

}  // namespace factorc
