/* The kernel for SSE4.2. */
#include "scan/kernels/kernel.h"

#if defined(__x86_64__)
#include "scan/kernels/vector128.h"

#include "scan/kernels/fast_path.h"
#include "scan/kernels/scan.h"

const tdx_kernel tdx_sse42_kernel = {"sse4.2", scan, tokenize, finish_root_tag};
#endif
