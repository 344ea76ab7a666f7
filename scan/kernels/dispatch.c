/* Choosing a kernel at run time. */
#include "scan/kernels/kernel.h"

const tdx_kernel *tdx_kernel_at(size_t index) {
    const tdx_kernel *usable[4];
    size_t count = 0;
#if defined(__x86_64__)
    __builtin_cpu_init();
    bool sse42 = __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("popcnt");
    bool avx2 = sse42 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                __builtin_cpu_supports("bmi2");
    if (avx2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2"))
        usable[count++] = &tdx_avx512_kernel;
    if (avx2)
        usable[count++] = &tdx_avx2_kernel;
    if (sse42)
        usable[count++] = &tdx_sse42_kernel;
#elif defined(__aarch64__)
    usable[count++] = &tdx_neon_kernel;
#endif
    usable[count++] = &tdx_scalar_kernel;
    return index < count ? usable[index] : NULL;
}

const tdx_kernel *tdx_find_kernel(const char *name) {
    for (size_t i = 0;; i++) {
        const tdx_kernel *kernel = tdx_kernel_at(i);
        if (!kernel || strcmp(name, "auto") == 0 || strcmp(name, kernel->name) == 0)
            return kernel;
    }
}
