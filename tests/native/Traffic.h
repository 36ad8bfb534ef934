// Measures the memory traffic of code that was compiled with -fsanitize=thread. The compiler then
// reports each load and store to functions, which Traffic.cc defines in place of the sanitizer.
#pragma once

#include <cstddef>

namespace spinvel::traffic {

void start();

/// Returns the bytes that were read, and those that were written, each counted once and in whole
/// sectors of 32 bytes. A GPU with a perfect cache would move as many in one launch.
size_t stop();

} // namespace spinvel::traffic
