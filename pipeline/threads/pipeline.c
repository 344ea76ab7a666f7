/* The pipeline's three stages, and how a cut joins them.
 *
 * Blocks go round one ring and batches round another. Tokens point into their block, so it is the engine that
 * releases both. Where two stages share a thread, the first calls the second, and their ring carries nothing.
 * Besides blocks and batches, items carry what the caller's thread must learn in order: that a read is about
 * to block, and how the input ended. */
#include "pipeline/threads/pipeline.h"

#include "pipeline/threads/processors.h"
#include "pipeline/threads/ring.h"
#include "pipeline/threads/shipping.h"

#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { USUAL_RING_SIZE = 16, PROGRESS_STEP = 1 << 20 };

typedef enum { ITEM_DATA, ITEM_WAITING, ITEM_END } item_kind;

typedef struct {
    item_kind kind;
    uint64_t taken;    /* from the source so far */
    tdx_status status; /* at the end: what cut the input short */
} item_header;

typedef struct {
    item_header header;
    tdx_block_storage storage;
} block_item;

typedef struct {
    item_header header;
    bool has_batch;
    uint64_t blocks_done; /* that neither this batch nor a later one refers to */
    tdx_batch batch;      /* its tokens are the draft while it is filled, and then the copy */
    tdx_tokens copy;
    char apart[128];
} batch_item;

typedef struct tdx_pipeline_memory {
    size_t size;
    block_item *blocks;
    batch_item *batches;
    tdx_tokens draft;
    uint64_t *numbers; /* of the items that hold the tokenizer's last batches, by its own count of them */
} pipeline_memory;

/* What a stage knows of the rings: the last it saw of its input's and of its output's far index. */
typedef struct {
    uint64_t published, released;
    tdx_timeline *timeline;
} stage;

typedef struct {
    tdx_parser *parser;
    tdx_cut cut;
    pipeline_memory memory;
    int interrupt; /* ends a wait for the source */
    tdx_ring blocks, batches;

    struct {
        tdx_source source;
        tdx_scanner scanner;
        uint64_t next;
        bool is_wanted; /* the next stage takes more */
        tdx_status status;
        char fault[TDX_MESSAGE_SIZE];
        stage stage;
    } reader;
    char apart[128];

    struct {
        uint64_t block, next;
        uint64_t delivered;
        const block_item *item;
        tdx_batch *filling;
        stage stage;
    } tokenizer;
    char apart_too[128];

    uint64_t progress_told;
} pipeline;

static bool await_as(stage *self, tdx_activity activity, tdx_ring *ring, const tdx_ring_index *index,
                     uint64_t count) {
    if (self->timeline && tdx_ring_count(index) < count)
        tdx_timeline_enter(self->timeline, activity);
    return tdx_ring_await(ring, index, count,
                          activity == TDX_ACTIVITY_STARVED ? &self->published : &self->released);
}

static bool await_room(const pipeline *p, stage *self, tdx_ring *ring, uint64_t item) {
    uint64_t needed = item < p->memory.size ? 0 : item - p->memory.size + 1;
    return await_as(self, TDX_ACTIVITY_BLOCKED, ring, &ring->released, needed);
}

static bool await_item(stage *self, tdx_ring *ring, uint64_t item, tdx_ring_record *record) {
    if (record) {
        record->taken++;
        record->waiting += tdx_ring_count(&ring->published) - item;
    }
    return await_as(self, TDX_ACTIVITY_STARVED, ring, &ring->published, item + 1);
}

/* The engine's stage, on the caller's thread. */

static bool take_header(pipeline *p, item_header header) {
    tdx_parser *parser = p->parser;
    if (header.kind == ITEM_END) {
        tdx_lane_note(&parser->lane, header.status);
        return false;
    }
    if (header.kind == ITEM_DATA && header.taken - p->progress_told < PROGRESS_STEP)
        return true;
    p->progress_told = header.taken;
    return tdx_parser_progress(parser, header.taken, header.kind == ITEM_WAITING);
}

static void run_engine(pipeline *p, tdx_timeline *timeline) {
    stage self = {.timeline = timeline};
    tdx_run_record *record = p->parser->record;
    for (uint64_t next = 0; await_item(&self, &p->batches, next, record ? &record->batch_ring : NULL);
         next++) {
        const batch_item *item = &p->memory.batches[next % p->memory.size];
        tdx_timeline_enter(timeline, TDX_ACTIVITY_ENGINE);
        tdx_ring_advance(&p->blocks, &p->blocks.released, item->blocks_done);
        if (self.published > next + 1)
            tdx_prefetch_tokens(&p->memory.batches[(next + 1) % p->memory.size].copy);
        if ((item->has_batch && !tdx_lane_consume(&p->parser->lane, &item->batch)) ||
            !take_header(p, item->header))
            return;
        tdx_ring_advance(&p->batches, &p->batches.released, next + 1);
    }
}

/* The tokenizer's stage. */

static tdx_batch *begin_batch(pipeline *p) {
    batch_item *item = &p->memory.batches[p->tokenizer.next % p->memory.size];
    item->batch.tokens = p->memory.draft;
    return p->tokenizer.filling = &item->batch;
}

/* Publishes the current item, and returns the next one's batch when there is room for it. */
static tdx_batch *publish_batch(pipeline *p, item_header header, bool has_batch) {
    batch_item *item = &p->memory.batches[p->tokenizer.next % p->memory.size];
    p->memory.draft = item->batch.tokens;
    if (has_batch) {
        tdx_ship_tokens(&p->parser->lane.scan_heap, &item->copy, &p->memory.draft);
        item->batch.tokens = item->copy;
    }
    p->tokenizer.filling = NULL;
    item->header = header;
    item->has_batch = has_batch;
    item->blocks_done = p->tokenizer.block + !has_batch;
    tdx_ring_advance(&p->batches, &p->batches.published, ++p->tokenizer.next);
    if (!await_room(p, &p->tokenizer.stage, &p->batches, p->tokenizer.next))
        return NULL;
    tdx_timeline_enter(p->tokenizer.stage.timeline, TDX_ACTIVITY_TOKENIZE);
    return begin_batch(p);
}

static tdx_batch *deliver(void *context, tdx_batch *batch) {
    pipeline *p = context;
    (void)batch;
    p->memory.numbers[p->tokenizer.delivered++ % p->memory.size] = p->tokenizer.next;
    return publish_batch(p, (item_header){ITEM_DATA, p->tokenizer.item->header.taken, TDX_OK}, true);
}

static void await_batches(void *context, uint64_t count) {
    pipeline *p = context;
    if (count && p->tokenizer.delivered - count < p->memory.size &&
        !await_as(&p->tokenizer.stage, TDX_ACTIVITY_BLOCKED, &p->batches, &p->batches.released,
                  p->memory.numbers[(count - 1) % p->memory.size] + 1))
        tdx_raise(&p->parser->lane.scan_heap, TDX_STOPPED);
    tdx_timeline_enter(p->tokenizer.stage.timeline, TDX_ACTIVITY_TOKENIZE);
}

static void tokenize_item(void *context) {
    pipeline *p = context;
    tdx_tokenizer *tokenizer = p->parser->lane.tokenizer;
    const block_item *item = p->tokenizer.item;
    tdx_status status = item->header.status;
    if (item->header.kind == ITEM_DATA)
        tdx_tokenize(tokenizer, &item->storage.block);
    else if (status)
        tdx_tokenizer_fail(tokenizer,
                           status == TDX_MALFORMED ? p->reader.scanner.position : (tdx_position){0}, status,
                           p->reader.fault);
    else if (item->header.kind == ITEM_END)
        tdx_tokenizer_finish(tokenizer, p->reader.scanner.position);
}

/* Takes the next block through the tokenizer and passes on what comes of it. False after the last. */
static bool take_block(pipeline *p) {
    const block_item *item = p->tokenizer.item = &p->memory.blocks[p->tokenizer.block % p->memory.size];
    item_header header = item->header;
    const uint64_t first = p->tokenizer.next;
    if (header.kind == ITEM_DATA && p->tokenizer.stage.published > p->tokenizer.block + 1)
        tdx_prefetch_block(&p->memory.blocks[(p->tokenizer.block + 1) % p->memory.size].storage,
                           &item->storage);
    tdx_timeline_enter(p->tokenizer.stage.timeline, TDX_ACTIVITY_TOKENIZE);
    header.status = tdx_try(&p->parser->lane.scan_heap, tokenize_item, p);
    header.kind = header.status ? ITEM_END : header.kind;
    if (p->cut == TDX_CUT_AFTER_SCANNER) {
        tdx_ring_advance(&p->blocks, &p->blocks.released, ++p->tokenizer.block);
        return take_header(p, header);
    }
    if (header.status == TDX_STOPPED)
        return false;
    if (header.kind != ITEM_DATA || p->tokenizer.next == first) {
        tdx_batch *batch = publish_batch(p, header, false);
        if (!batch)
            return false;
        tdx_tokenizer_swap_batch(p->parser->lane.tokenizer, batch);
    }
    p->tokenizer.block++;
    return header.kind != ITEM_END;
}

static void run_tokenizer(pipeline *p) {
    tdx_run_record *record = p->parser->record;
    while (await_item(&p->tokenizer.stage, &p->blocks, p->tokenizer.block,
                      record ? &record->block_ring : NULL) &&
           take_block(p))
        continue;
}

/* The reader's stage: reading, decoding and scanning. */

static block_item *claim_block(pipeline *p) {
    p->reader.is_wanted = p->reader.is_wanted && await_room(p, &p->reader.stage, &p->blocks, p->reader.next);
    return p->reader.is_wanted ? &p->memory.blocks[p->reader.next % p->memory.size] : NULL;
}

static void publish_block(pipeline *p, block_item *item, item_kind kind) {
    item->header = (item_header){kind, p->reader.source.taken, kind == ITEM_END ? p->reader.status : TDX_OK};
    p->reader.next++;
    if (p->cut == TDX_CUT_AFTER_TOKENIZER)
        p->reader.is_wanted = take_block(p);
    else
        tdx_ring_advance(&p->blocks, &p->blocks.published, p->reader.next);
}

static void announce(pipeline *p, item_kind kind) {
    block_item *item = claim_block(p);
    if (item)
        publish_block(p, item, kind);
}

/* A block stays where it is scanned if the tokenizer is on this thread and its text lasts. */
static void scan_chunk(pipeline *p, tdx_text chunk, bool last) {
    const tdx_source *source = &p->reader.source;
    const bool lasts = source->bytes && (uintptr_t)chunk.data - (uintptr_t)source->bytes < source->size;
    for (block_item *item; (item = claim_block(p));) {
        tdx_block_storage *draft =
            lasts && p->cut == TDX_CUT_AFTER_TOKENIZER ? &item->storage : p->parser->lane.storage;
        tdx_timeline_enter(p->reader.stage.timeline, TDX_ACTIVITY_SCAN);
        if (!tdx_scanner_next(&p->reader.scanner, &chunk, last, draft))
            break;
        if (draft != &item->storage)
            tdx_ship_block(&item->storage, &draft->block, !lasts || draft->block.bytes == draft->copy);
        publish_block(p, item, ITEM_DATA);
    }
    tdx_timeline_enter(p->reader.stage.timeline, TDX_ACTIVITY_READ);
}

static bool take_decoded(void *context, const char *bytes, size_t length) {
    pipeline *p = context;
    scan_chunk(p, (tdx_text){bytes, length}, false);
    return p->reader.is_wanted;
}

static void read_source(void *context) {
    pipeline *p = context;
    tdx_source *source = &p->reader.source;
    for (bool last = false; !last && p->reader.is_wanted;) {
        if (tdx_source_would_block(source)) {
            announce(p, ITEM_WAITING);
            if (!p->reader.is_wanted || !tdx_source_wait(source, p->interrupt))
                return;
        }
        tdx_text chunk;
        int error = tdx_source_take(source, p->parser->read_buffer, PROGRESS_STEP, &chunk);
        last = error || !chunk.length;
        const char *fault =
            error ? strerror(error)
                  : tdx_input_feed(p->parser->input, chunk.data, chunk.length, last, take_decoded, p);
        if (fault && p->reader.is_wanted) {
            if (!error && !tdx_scanner_holds_part_of_character(&p->reader.scanner))
                scan_chunk(p, (tdx_text){NULL, 0}, true);
            p->reader.status = error ? TDX_IO_ERROR : TDX_MALFORMED;
            snprintf(p->reader.fault, sizeof p->reader.fault, "%s%s", error ? "cannot read: " : "", fault);
            return;
        }
    }
    scan_chunk(p, (tdx_text){NULL, 0}, true);
}

/* A thread stays until the rings close, since it may yet be pinned. */
static void *linger(pipeline *p, tdx_timeline *timeline) {
    tdx_timeline_enter(timeline, TDX_ACTIVITY_STARVED);
    tdx_ring_await(&p->blocks, &p->blocks.published, UINT64_MAX, &(uint64_t){0});
    return NULL;
}

static void *reader_thread(void *context) {
    pipeline *p = context;
    bool tokenizes = p->cut == TDX_CUT_AFTER_TOKENIZER;
    p->reader.stage.timeline =
        tdx_record_timeline(p->parser->record, 1, tokenizes ? "scanner and tokenizer" : "scanner");
    if (tokenizes)
        p->tokenizer.stage.timeline = p->reader.stage.timeline;
    tdx_status raised = tdx_try(&p->parser->input_heap, read_source, p);
    if (raised) {
        p->reader.status = raised;
        snprintf(p->reader.fault, sizeof p->reader.fault, "%s", tdx_status_text(raised));
    }
    announce(p, ITEM_END);
    return linger(p, p->reader.stage.timeline);
}

static void *tokenizer_thread(void *context) {
    pipeline *p = context;
    p->tokenizer.stage.timeline = tdx_record_timeline(p->parser->record, 2, "tokenizer");
    run_tokenizer(p);
    return linger(p, p->tokenizer.stage.timeline);
}

/* Setting up and ending. */

static void make_memory(void *context) {
    pipeline *p = context;
    tdx_parser *parser = p->parser;
    tdx_heap *heap = &parser->lane.scan_heap;
    size_t size = parser->settings.tunings[TDX_TUNE_RING_SIZE];
    size = size ? size : USUAL_RING_SIZE;
    if (!parser->rings)
        parser->rings = TDX_NEW(heap, pipeline_memory, 1);
    pipeline_memory *memory = parser->rings;
    if (memory->size < size) {
        memory->blocks = tdx_resize(heap, memory->blocks, size * sizeof(block_item));
        memory->batches = tdx_resize(heap, memory->batches, size * sizeof(batch_item));
        memory->numbers = tdx_resize(heap, memory->numbers, size * sizeof(uint64_t));
        memset(memory->batches + memory->size, 0, (size - memory->size) * sizeof(batch_item));
        memory->size = size;
    }
    p->memory = *memory;
    p->memory.size = size;
}

static void stop_threads(pipeline *p, const pthread_t *threads, unsigned count) {
    tdx_ring_close(&p->blocks);
    tdx_ring_close(&p->batches);
    if (p->interrupt >= 0)
        eventfd_write(p->interrupt, 1);
    for (unsigned i = 1; i < count; i++)
        pthread_join(threads[i], NULL);
}

static void write_record(const pipeline *p, const tdx_pinning *pinning, unsigned count) {
    tdx_run_record *record = p->parser->record;
    record->mode = TDX_MODE_PIPELINE;
    record->cut = p->cut;
    record->block_ring.size = record->batch_ring.size = p->memory.size;
    record->timelines[0].role = p->cut == TDX_CUT_AFTER_SCANNER ? "tokenizer and engine" : "engine";
    for (unsigned i = 0; pinning->is_pinned && i < count && i < record->timeline_count; i++)
        record->timelines[i].processor = pinning->placement->processors[i];
}

static void run_stages(pipeline *p, bool has_cores) {
    tdx_parser *parser = p->parser;
    pthread_t threads[TDX_MOST_STAGE_THREADS] = {pthread_self()};
    const unsigned count = p->cut == TDX_CUT_AFTER_BOTH ? 3 : 2;
    /* The reader starts last, so that nothing has been read if a thread cannot be had. */
    if (count == 3 && !tdx_start_thread(&threads[2], tokenizer_thread, p))
        return;
    if (!tdx_start_thread(&threads[1], reader_thread, p)) {
        stop_threads(p, threads + 1, count - 1);
        return;
    }
    tdx_pinning pinning = {0};
    /* With no processor to spare there is no better place to choose, and on a busy machine a pinned thread
     * cannot step aside. Only a user who asks for the pipeline gets that. */
    if (has_cores && (parser->settings.mode == TDX_MODE_PIPELINE || tdx_available_threads() > count))
        tdx_pin(&pinning, &parser->placement, threads, count);
    if (p->cut == TDX_CUT_AFTER_SCANNER) {
        p->tokenizer.stage.timeline = parser->lane.timeline;
        run_tokenizer(p);
    } else {
        run_engine(p, parser->lane.timeline);
    }
    tdx_unpin(&pinning);
    stop_threads(p, threads, count);
    parser->state = TDX_PARSER_DONE;
    parser->lane.scanner.position = p->reader.scanner.position;
    if (parser->record)
        write_record(p, &pinning, count);
}

void tdx_run_pipeline(tdx_parser *parser, tdx_source *source, tdx_cut cut, bool has_cores) {
    tdx_lane *lane = &parser->lane;
    pipeline p = {.parser = parser, .cut = cut, .reader = {*source, lane->scanner, .is_wanted = true}};
    if (!tdx_parser_try(parser, make_memory, &p))
        return;
    p.interrupt = source->is_seekable ? -1 : eventfd(0, EFD_CLOEXEC);
    if (!source->is_seekable && p.interrupt < 0)
        return;
    tdx_ring_init(&p.blocks, has_cores);
    tdx_ring_init(&p.batches, has_cores);
    if (cut != TDX_CUT_AFTER_SCANNER)
        tdx_tokenizer_redirect(lane->tokenizer, (tdx_batch_sink){&p, deliver, await_batches, NULL},
                               begin_batch(&p));
    run_stages(&p, has_cores);
    parser->rings->draft = p.tokenizer.filling ? p.tokenizer.filling->tokens : p.memory.draft;
    tdx_tokenizer_redirect(lane->tokenizer, tdx_parser_sink(parser), &lane->batch);
    tdx_ring_destroy(&p.blocks);
    tdx_ring_destroy(&p.batches);
    if (p.interrupt >= 0)
        close(p.interrupt);
    *source = p.reader.source;
}
