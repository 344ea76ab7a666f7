/* The kernel for AVX2 with BMI2. */
#include "scan/kernels/kernel.h"

#if defined(__x86_64__)
#include "scan/kernels/vector256.h"

#include "scan/kernels/fast_path.h"
#include "scan/kernels/scan.h"

const tdx_kernel tdx_avx2_kernel = {"avx2", scan, tokenize, finish_root_tag};
#endif
