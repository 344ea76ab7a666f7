/* tdx: parse, validate and query XML in one pass. This is the one header that programs include. */
#ifndef TDX_TDX_H
#define TDX_TDX_H

#include "tdx/core.h"
#include "tdx/parser.h"

#endif
