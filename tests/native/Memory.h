// Arrays that both the host and a GPU can reach, in a program that is built with CUDA.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#ifdef SPINVEL_CUDA
#include <cuda_runtime.h>
#endif

namespace spinvel {

#ifdef SPINVEL_CUDA

inline std::string in_words(cudaError_t status) {
    return std::string(cudaGetErrorName(status)) + ": " + cudaGetErrorString(status);
}

inline void check(cudaError_t status) {
    if (status != cudaSuccess)
        throw std::runtime_error(in_words(status));
}

inline cudaError_t search_for_gpu() {
    int count = 0;
    return cudaGetDeviceCount(&count);
}

inline bool has_gpu() {
    static const bool found = search_for_gpu() == cudaSuccess;
    return found;
}

/// The host may touch the arrays only after this.
inline void wait_for_kernels() {
    if (has_gpu())
        check(cudaDeviceSynchronize());
}

template <class T> struct Unified {
    using value_type = T;

    Unified() = default;
    template <class U> Unified(const Unified<U>&) {}

    T* allocate(size_t n) {
        if (!has_gpu())
            return std::allocator<T>().allocate(n);
        void* array = nullptr;
        check(cudaMallocManaged(&array, n * sizeof(T)));
        return static_cast<T*>(array);
    }
    void deallocate(T* array, size_t n) {
        has_gpu() ? void(cudaFree(array)) : std::allocator<T>().deallocate(array, n);
    }

    bool operator==(const Unified&) const { return true; }
    bool operator!=(const Unified&) const { return false; }
};

template <class T> using Array = std::vector<T, Unified<T>>;

#else

inline void wait_for_kernels() {}

template <class T> using Array = std::vector<T>;

#endif

} // namespace spinvel
