// The arrays of the engine.
#pragma once

#include <new>
#include <stddef.h>
#include <vector>

namespace spinvel {

/// Starts an array on a cache line, and leaves new elements unwritten.
template <class T> struct LineAllocator {
    using value_type = T;
    static constexpr std::align_val_t line{64};

    LineAllocator() = default;
    template <class U> LineAllocator(const LineAllocator<U>&) {}

    T* allocate(size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), line)); }
    void deallocate(T* array, size_t) { ::operator delete(array, line); }

    void construct(T*) {}
    void construct(T* element, const T& value) { *element = value; }

    bool operator==(const LineAllocator&) const { return true; }
    bool operator!=(const LineAllocator&) const { return false; }
};

template <class T> using Buffer = std::vector<T, LineAllocator<T>>;

/// Resizes an array whose contents are about to be overwritten. It grows by little, and no copy of
/// it is made.
template <class T> void renew(Buffer<T>& array, size_t size) {
    if (size > array.capacity()) {
        array = Buffer<T>();
        array.reserve(size + size / 16);
    }
    array.resize(size);
}

} // namespace spinvel
