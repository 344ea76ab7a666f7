/* Parsing a whole buffer, descriptor or file. */
#include "pipeline/parser.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_SIZE = 256 << 10, PROGRESS_STEP = 4 << 20 };

static void tell_progress(tdx_parser *parser, uint64_t bytes, bool waiting) {
    const tdx_settings *settings = &parser->settings;
    if (settings->on_progress && parser->state == TDX_PARSER_READING &&
        settings->on_progress(settings->progress_context, bytes, waiting) != TDX_CONTINUE) {
        tdx_lane_note(&parser->lane, TDX_STOPPED);
        parser->state = TDX_PARSER_DONE;
    }
}

tdx_status tdx_parse(tdx_parser *parser, const void *bytes, size_t length) {
    if (parser->state != TDX_PARSER_IDLE || (!bytes && length))
        return TDX_BAD_ARGUMENT;
    tdx_parser_begin(parser, NULL);
    size_t step = parser->settings.on_progress ? PROGRESS_STEP : SIZE_MAX, done = 0;
    for (; length - done > step && parser->state == TDX_PARSER_READING; done += step) {
        tdx_parser_take(parser, (const char *)bytes + done, step, false);
        tell_progress(parser, done + step, false);
    }
    tdx_parser_take(parser, length ? (const char *)bytes + done : NULL, length - done, true);
    return tdx_parser_end(parser);
}

static void make_read_buffer(void *context) {
    tdx_parser *parser = context;
    parser->read_buffer = tdx_resize(&parser->input_heap, NULL, READ_SIZE);
}

static void read_all(tdx_parser *parser, int descriptor) {
    if (!parser->read_buffer && tdx_try(&parser->input_heap, make_read_buffer, parser))
        tdx_parser_fail(parser, TDX_NO_MEMORY, "out of memory");
    struct stat status;
    bool may_block = fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode);
    for (uint64_t total = 0; parser->state == TDX_PARSER_READING;) {
        struct pollfd readable = {.fd = descriptor, .events = POLLIN};
        if (may_block && descriptor >= 0 && poll(&readable, 1, 0) == 0) {
            tell_progress(parser, total, true);
            if (parser->state != TDX_PARSER_READING)
                break;
            poll(&readable, 1, -1);
        }
        ssize_t count = read(descriptor, parser->read_buffer, READ_SIZE);
        if (count < 0 && errno != EINTR && errno != EAGAIN)
            tdx_parser_fail(parser, TDX_IO_ERROR, "cannot read: %s", strerror(errno));
        if (count < 0)
            continue;
        tdx_parser_take(parser, parser->read_buffer, (size_t)count, count == 0);
        tell_progress(parser, total += (uint64_t)count, false);
    }
}

tdx_status tdx_parse_descriptor(tdx_parser *parser, int descriptor) {
    if (parser->state != TDX_PARSER_IDLE)
        return TDX_BAD_ARGUMENT;
    if (tdx_parser_begin(parser, NULL))
        read_all(parser, descriptor);
    return tdx_parser_end(parser);
}

tdx_status tdx_parse_file(tdx_parser *parser, const char *path) {
    if (parser->state != TDX_PARSER_IDLE || !path)
        return TDX_BAD_ARGUMENT;
    if (!tdx_parser_begin(parser, path))
        return tdx_parser_end(parser);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        tdx_parser_fail(parser, TDX_IO_ERROR, "cannot open: %s", strerror(errno));
    } else {
        read_all(parser, descriptor);
        close(descriptor);
    }
    return tdx_parser_end(parser);
}
