/* The kernel for NEON. */
#include "scan/kernels/kernel.h"

#if defined(__aarch64__)
#include "scan/kernels/vector128.h"

#include "scan/kernels/fast_path.h"
#include "scan/kernels/scan.h"

const tdx_kernel tdx_neon_kernel = {"neon", scan, tokenize, finish_root_tag};
#endif
