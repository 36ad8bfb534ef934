#include "Traffic.h"

#include <cstdint>
#include <unordered_set>
#include <utility>

namespace {

constexpr size_t sector = 32;
bool is_recording = false;
std::unordered_set<uintptr_t> read_sectors, written_sectors;

void note(std::unordered_set<uintptr_t>& sectors, const void* address, size_t size) {
    if (!std::exchange(is_recording, false))
        return;
    const auto first = reinterpret_cast<uintptr_t>(address);
    for (uintptr_t k = first / sector; k * sector < first + size; ++k)
        sectors.insert(k);
    is_recording = true;
}

} // namespace

void spinvel::traffic::start() {
    read_sectors.clear(), written_sectors.clear();
    is_recording = true;
}

size_t spinvel::traffic::stop() {
    is_recording = false;
    return sector * (read_sectors.size() + written_sectors.size());
}

#define ACCESSES_OF_SIZE(n) \
    void __tsan_read##n(void* address) { note(read_sectors, address, n); } \
    void __tsan_write##n(void* address) { note(written_sectors, address, n); }

extern "C" {
ACCESSES_OF_SIZE(1)
ACCESSES_OF_SIZE(2)
ACCESSES_OF_SIZE(4)
ACCESSES_OF_SIZE(8)
ACCESSES_OF_SIZE(16)
void __tsan_read_range(void* address, size_t size) { note(read_sectors, address, size); }
void __tsan_write_range(void* address, size_t size) { note(written_sectors, address, size); }
void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_vptr_update(void**, void*) {}
uint8_t __tsan_atomic8_load(const uint8_t* a, int) { return *a; }
uint32_t __tsan_atomic32_fetch_or(uint32_t* a, uint32_t b, int) {
    return std::exchange(*a, *a | b);
}
}
