/* Failing and warning from inside the tokenizer. */
#include "scan/context.h"

#include <stdio.h>

_Noreturn void tdx_scan_fail(tdx_scan_context *context, const char *at, const char *constraint,
                             const char *format, ...) {
    char message[TDX_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    tdx_format_message(message, format, arguments);
    va_end(arguments);
    context->notify(context, at, TDX_MALFORMED, constraint, message);
    tdx_raise(context->heap, TDX_MALFORMED);
}

_Noreturn void tdx_scan_fail_limit(tdx_scan_context *context, const char *at, tdx_limit limit) {
    char message[TDX_MESSAGE_SIZE];
    snprintf(message, sizeof message, TDX_LIMIT_FORMAT, TDX_LIMIT_ARGUMENTS(context->limits, limit));
    context->notify(context, at, TDX_LIMIT_REACHED, NULL, message);
    tdx_raise(context->heap, TDX_LIMIT_REACHED);
}

void tdx_scan_warn(tdx_scan_context *context, const char *at, const char *format, ...) {
    char message[TDX_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    tdx_format_message(message, format, arguments);
    va_end(arguments);
    context->notify(context, at, TDX_OK, NULL, message);
}
