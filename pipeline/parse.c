/* Parsing a whole buffer, descriptor or file: choosing the driver, and falling back from one to the next. */
#include "pipeline/threads/pipeline.h"
#include "pipeline/threads/split.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    PROGRESS_STEP = 4 << 20,
    SNIFF_SIZE = 64, /* read at a time until the encoding is known */
    MOST_SNIFFED = 1024,
    SAMPLE_SIZE = 256 << 10,
    /* Of XML. In a virtual machine, a thread and its fresh pages cost as much as checking half of that. */
    WORTH_THREADS = 20000000,
    BYTES_PER_THREAD = 10000000
};

static bool is_reading(const tdx_parser *parser) {
    return parser->state == TDX_PARSER_READING;
}

/* Takes up to `most` bytes through all stages on this thread. */
static void step_inline(tdx_parser *parser, tdx_source *source, size_t most) {
    if (tdx_source_would_block(source) && !tdx_parser_progress(parser, source->taken, true))
        return;
    tdx_text chunk;
    int error = tdx_source_take(source, parser->read_buffer, most, &chunk);
    if (error) {
        tdx_parser_fail(parser, TDX_IO_ERROR, "cannot read: %s", strerror(error));
        return;
    }
    tdx_parser_take(parser, chunk.data, chunk.length,
                    source->bytes ? source->taken == source->size : !chunk.length);
    tdx_parser_progress(parser, source->taken, false);
}

static void note_fallback(tdx_parser *parser, const char *reason) {
    if (parser->record && !parser->record->fallback)
        parser->record->fallback = reason;
}

static const char *try_split(tdx_parser *parser, tdx_source *source, unsigned threads) {
    if (!source->is_seekable)
        return "a pipe can only be read in order";
    if (parser->settings.flags[TDX_MULTI_DOCUMENT])
        return "a sequence of documents is read in order";
    for (size_t i = 0; i < parser->settings.attachment_count; i++)
        if (parser->lane.listeners[i] && !parser->lane.listeners[i]->splitting)
            return "a callback or query needs every token in order";
    while (is_reading(parser) && !tdx_input_is_plain(parser->input) && source->taken < MOST_SNIFFED)
        step_inline(parser, source, SNIFF_SIZE);
    if (!is_reading(parser))
        return NULL;
    if (!tdx_input_is_plain(parser->input))
        return "compressed or transcoded input can only be decoded in order";
    return tdx_run_split(parser, source, threads);
}

/* Reads a sample on this thread, and says whether the engine takes a good part of the time. */
static bool is_engine_heavy(tdx_parser *parser, tdx_source *source) {
    tdx_timeline sample = {0}, *own = parser->lane.timeline;
    step_inline(parser, source, SAMPLE_SIZE); /* to warm up */
    parser->lane.timeline = &sample;
    sample.since = tdx_nanoseconds();
    step_inline(parser, source, SAMPLE_SIZE);
    parser->lane.timeline = own;
    return 2 * sample.totals[TDX_ACTIVITY_ENGINE] > sample.totals[TDX_ACTIVITY_TOKENIZE];
}

/* Tokens cost more to move between cores than the scanner's index does. Cutting after the tokenizer pays only
 * when the engine has much to do, and the text lies still in a buffer and need not move too. */
static tdx_cut choose_cut(tdx_parser *parser, tdx_source *source, unsigned threads) {
    /* New tables take effect between documents, where the tokenizer and the engine must change them together.
     */
    if (parser->settings.flags[TDX_MULTI_DOCUMENT])
        return TDX_CUT_AFTER_SCANNER;
    if (parser->settings.tunings[TDX_TUNE_CUT])
        return (tdx_cut)parser->settings.tunings[TDX_TUNE_CUT];
    if (threads >= 3 && (parser->lane.has_work || parser->settings.threads))
        return TDX_CUT_AFTER_BOTH;
    if (source->bytes && parser->lane.has_work && source->size - source->taken > 16 * SAMPLE_SIZE &&
        is_engine_heavy(parser, source) && tdx_input_is_plain(parser->input))
        return TDX_CUT_AFTER_TOKENIZER;
    return TDX_CUT_AFTER_SCANNER;
}

static bool is_worth_threads(const tdx_parser *parser, const tdx_source *source) {
    return source->size >= WORTH_THREADS || tdx_parser_bytes(parser) >= WORTH_THREADS;
}

static void try_threads(tdx_parser *parser, tdx_source *source) {
    const tdx_settings *settings = &parser->settings;
    /* The size of a pipe, or of what is compressed, shows only as it is read. */
    while (settings->mode == TDX_MODE_AUTO && is_reading(parser) && !is_worth_threads(parser, source))
        step_inline(parser, source, source->bytes && source->size < TDX_READ_SIZE ? SIZE_MAX : PROGRESS_STEP);
    if (!is_reading(parser))
        return;
    /* Whoever writes into a pipe needs a processor too, and plain text gains too little to compete for it. */
    const bool is_auto = settings->mode == TDX_MODE_AUTO;
    const unsigned available =
        tdx_available_threads() - (is_auto && !source->is_seekable && tdx_input_is_plain(parser->input));
    uint64_t threads = settings->threads;
    if (!threads)
        threads = settings->mode != TDX_MODE_AUTO ? TDX_MAX(available, 2)
                  : source->size ? TDX_MIN(available, TDX_MAX(source->size / BYTES_PER_THREAD, 3))
                                 : available;
    threads = TDX_MIN(threads, TDX_MOST_THREADS);
    if (threads < 2) {
        note_fallback(parser, "there is one processor to run on");
        return;
    }
    if (settings->mode != TDX_MODE_PIPELINE) {
        const char *refusal = try_split(parser, source, (unsigned)threads);
        if (!refusal)
            return;
        note_fallback(parser, refusal);
    }
    tdx_cut cut = choose_cut(parser, source, (unsigned)threads);
    bool is_nearly_done =
        source->size && source->size - source->taken < TDX_READ_SIZE && settings->mode == TDX_MODE_AUTO;
    if (is_reading(parser) && !is_nearly_done)
        tdx_run_pipeline(parser, source, cut, available >= (cut == TDX_CUT_AFTER_BOTH ? 3U : 2U));
}

static void make_read_buffer(void *context) {
    tdx_parser *parser = context;
    parser->read_buffer = tdx_resize(&parser->input_heap, NULL, TDX_READ_SIZE);
}

static void read_source(tdx_parser *parser, tdx_source *source) {
    if (!source->bytes && !parser->read_buffer && tdx_try(&parser->input_heap, make_read_buffer, parser))
        tdx_parser_fail(parser, TDX_NO_MEMORY, "out of memory");
    if (is_reading(parser) && parser->settings.mode != TDX_MODE_INLINE && parser->settings.threads != 1)
        try_threads(parser, source);
    while (is_reading(parser))
        step_inline(parser, source, parser->settings.on_progress ? PROGRESS_STEP : SIZE_MAX);
}

static tdx_status parse(tdx_parser *parser, tdx_source *source) {
    if (parser->state != TDX_PARSER_IDLE)
        return TDX_BAD_ARGUMENT;
    if (tdx_parser_begin(parser, NULL))
        read_source(parser, source);
    return tdx_parser_end(parser);
}

tdx_status tdx_parse_by_tables(tdx_parser *parser, tdx_text message) {
    tdx_source source = tdx_buffer_source(message.data, message.length);
    return parse(parser, &source);
}

tdx_status tdx_parse(tdx_parser *parser, const void *bytes, size_t length) {
    if ((!bytes && length) || parser->state != TDX_PARSER_IDLE)
        return TDX_BAD_ARGUMENT;
    tdx_text message = {bytes, length};
    return parser->shortcut ? parser->shortcut->parse(parser->shortcut, message)
                            : tdx_parse_by_tables(parser, message);
}

tdx_status tdx_parse_descriptor(tdx_parser *parser, int descriptor) {
    tdx_source source = tdx_descriptor_source(descriptor);
    return parse(parser, &source);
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
        tdx_source source = tdx_descriptor_source(descriptor);
        read_source(parser, &source);
        close(descriptor);
    }
    return tdx_parser_end(parser);
}
