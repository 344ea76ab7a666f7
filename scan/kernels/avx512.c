/* The kernel for AVX-512 with VBMI2. */
#include "scan/kernels/kernel.h"

#if defined(__x86_64__)
#include "scan/kernels/vector512.h"

#include "scan/kernels/fast_path.h"
#include "scan/kernels/scan.h"

const tdx_kernel tdx_avx512_kernel = {"avx512", scan, tokenize, finish_root_tag};
#endif
