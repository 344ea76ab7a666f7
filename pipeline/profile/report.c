/* Writing a profile as text, as JSON and as a trace. Every string in it is the library's own, and needs no
 * escaping. */
#include "pipeline/profile/measurement.h"

static double megabytes_per_second(const tdx_measurement *m, const tdx_profiled_run *run) {
    return (double)m->bytes / 1e6 / run->seconds;
}

static double occupancy(const tdx_ring_record *ring) {
    return (double)ring->waiting / (double)ring->taken;
}

static void write_thread_text(tdx_heap *heap, const tdx_timeline *timeline, tdx_buffer *out) {
    tdx_buffer_printf(heap, out, "  %-22s busy %3.0f%%; stalled %llu times for work, %llu for room; ",
                      timeline->role,
                      100 * tdx_timeline_share(timeline, TDX_ACTIVITY_READ, TDX_ACTIVITY_SPLIT),
                      (unsigned long long)timeline->entries[TDX_ACTIVITY_STARVED],
                      (unsigned long long)timeline->entries[TDX_ACTIVITY_BLOCKED]);
    if (timeline->processor < 0)
        tdx_buffer_printf(heap, out, "not pinned\n");
    else
        tdx_buffer_printf(heap, out, "pinned to processor %d\n", timeline->processor);
}

static void write_ring_text(tdx_heap *heap, const char *name, const tdx_ring_record *ring, tdx_buffer *out) {
    if (ring->taken)
        tdx_buffer_printf(heap, out, "  %-22s occupancy %.1f of %llu on average\n", name, occupancy(ring),
                          (unsigned long long)ring->size);
}

static void write_run_text(tdx_heap *heap, const tdx_profiled_run *run, tdx_buffer *out) {
    const tdx_run_record *record = &run->record;
    tdx_buffer_printf(heap, out, "\n%s\n  %s\n", run->name, run->bottleneck);
    for (size_t i = 0; record->mode != TDX_MODE_INLINE && i < record->timeline_count; i++)
        if (record->timelines[i].role)
            write_thread_text(heap, &record->timelines[i], out);
    write_ring_text(heap, "ring of blocks", &record->block_ring, out);
    write_ring_text(heap, "ring of token batches", &record->batch_ring, out);
    if (record->mode == TDX_MODE_SPLIT)
        tdx_buffer_printf(
            heap, out, "  %-22s %llu read in order, %llu guesses verified, %llu rejected%s%s\n", "chunks",
            (unsigned long long)record->own_chunks, (unsigned long long)record->joined_chunks,
            (unsigned long long)record->rejected_chunks, record->rejection ? "; the last: " : "",
            record->rejection ? record->rejection : "");
}

void tdx_write_profile_text(tdx_heap *heap, const tdx_measurement *m, tdx_buffer *out) {
    tdx_buffer_printf(heap, out, "%.1f MB of XML, kernel %s, %u processor%s\n\n%-10s %10s %6s\n",
                      (double)m->bytes / 1e6, m->kernel, m->processors, m->processors == 1 ? "" : "s",
                      "stage", "ms", "share");
    for (unsigned stage = 0; stage < TDX_STAGE_COUNT; stage++)
        tdx_buffer_printf(heap, out, "%-10s %10.2f %5.0f%%\n", tdx_activity_name(stage),
                          1e3 * m->runs[0].seconds * m->shares[stage], 100 * m->shares[stage]);
    tdx_buffer_printf(heap, out, "\n%-34s %7s %10s %8s %9s %15s\n", "mode", "threads", "ms", "MB/s",
                      "speed-up", "Amdahl's bound");
    for (const tdx_profiled_run *run = m->runs; run < m->runs + TDX_PROFILED_RUNS; run++)
        if (run->name)
            tdx_buffer_printf(heap, out, "%-34s %7u %10.2f %8.0f %8.2fx %14.2fx\n", run->name, run->threads,
                              1e3 * run->seconds, megabytes_per_second(m, run), run->speed_up, run->bound);
    for (const tdx_profiled_run *run = m->runs; run < m->runs + TDX_PROFILED_RUNS; run++)
        if (run->name)
            write_run_text(heap, run, out);
}

/* Writes a key and a number with six decimals, whatever the locale's decimal point is. */
static void write_number(tdx_heap *heap, tdx_buffer *out, const char *before, const char *key, double value) {
    unsigned long long millionths = (unsigned long long)(value * 1e6);
    tdx_buffer_printf(heap, out, "%s\"%s\":%llu.%06llu", before, key, millionths / 1000000,
                      millionths % 1000000);
}

static void write_string(tdx_heap *heap, tdx_buffer *out, const char *before, const char *key,
                         const char *value) {
    if (value)
        tdx_buffer_printf(heap, out, "%s\"%s\":\"%s\"", before, key, value);
    else
        tdx_buffer_printf(heap, out, "%s\"%s\":null", before, key);
}

static void write_thread_json(tdx_heap *heap, const tdx_timeline *timeline, tdx_buffer *out) {
    write_string(heap, out, "{", "role", timeline->role);
    if (timeline->processor < 0)
        write_string(heap, out, ",", "processor", NULL);
    else
        tdx_buffer_printf(heap, out, ",\"processor\":%d", timeline->processor);
    tdx_buffer_printf(heap, out, ",\"stalls_for_work\":%llu,\"stalls_for_room\":%llu,\"seconds\":",
                      (unsigned long long)timeline->entries[TDX_ACTIVITY_STARVED],
                      (unsigned long long)timeline->entries[TDX_ACTIVITY_BLOCKED]);
    for (unsigned activity = 0; activity < TDX_ACTIVITY_COUNT; activity++)
        write_number(heap, out, activity ? "," : "{", tdx_activity_name(activity),
                     (double)timeline->totals[activity] / 1e9);
    tdx_buffer_printf(heap, out, "}}");
}

static void write_ring_json(tdx_heap *heap, const char *name, const tdx_ring_record *ring, tdx_buffer *out) {
    if (!ring->taken)
        return;
    tdx_buffer_printf(heap, out, "%s{\"name\":\"%s\",\"size\":%llu",
                      out->data[out->length - 1] == '[' ? "" : ",", name, (unsigned long long)ring->size);
    write_number(heap, out, ",", "occupancy", occupancy(ring));
    tdx_buffer_put(heap, out, '}');
}

static void write_run_json(tdx_heap *heap, const tdx_measurement *m, const tdx_profiled_run *run,
                           tdx_buffer *out) {
    static const char *const modes[] = {
        [TDX_MODE_INLINE] = "inline", [TDX_MODE_PIPELINE] = "pipeline", [TDX_MODE_SPLIT] = "split"};
    static const char *const cuts[] = {NULL, "scanner", "tokenizer", "both"};
    const tdx_run_record *record = &run->record;
    write_string(heap, out, "{", "name", run->name);
    write_string(heap, out, ",", "mode", modes[run->mode]);
    write_string(heap, out, ",", "ran_as", modes[record->mode]);
    write_string(heap, out, ",", "cut", cuts[record->cut]);
    write_number(heap, out, ",", "seconds", run->seconds);
    write_number(heap, out, ",", "megabytes_per_second", megabytes_per_second(m, run));
    write_number(heap, out, ",", "speed_up", run->speed_up);
    write_number(heap, out, ",", "amdahl_bound", run->bound);
    write_string(heap, out, ",", "bottleneck", run->bottleneck);
    write_string(heap, out, ",", "fallback", record->fallback);
    write_string(heap, out, ",", "last_rejection", record->rejection);
    tdx_buffer_printf(heap, out, ",\"verified_guesses\":%llu,\"rejected_guesses\":%llu,\"rings\":[",
                      (unsigned long long)record->joined_chunks, (unsigned long long)record->rejected_chunks);
    write_ring_json(heap, "blocks", &record->block_ring, out);
    write_ring_json(heap, "batches", &record->batch_ring, out);
    tdx_buffer_printf(heap, out, "],\"threads\":[");
    for (size_t i = 0; i < record->timeline_count; i++)
        if (record->timelines[i].role) {
            tdx_buffer_printf(heap, out, "%s", i ? "," : "");
            write_thread_json(heap, &record->timelines[i], out);
        }
    tdx_buffer_printf(heap, out, "]}");
}

void tdx_write_profile_json(tdx_heap *heap, const tdx_measurement *m, tdx_buffer *out) {
    tdx_buffer_printf(heap, out, "{\"bytes\":%llu,\"kernel\":\"%s\",\"processors\":%u,\"stage_seconds\":",
                      (unsigned long long)m->bytes, m->kernel, m->processors);
    for (unsigned stage = 0; stage < TDX_STAGE_COUNT; stage++)
        write_number(heap, out, stage ? "," : "{", tdx_activity_name(stage),
                     m->runs[0].seconds * m->shares[stage]);
    tdx_buffer_printf(heap, out, "},\"runs\":[");
    for (size_t i = 0; i < TDX_PROFILED_RUNS; i++)
        if (m->runs[i].name) {
            tdx_buffer_printf(heap, out, "%s", i ? "," : "");
            write_run_json(heap, m, &m->runs[i], out);
        }
    tdx_buffer_printf(heap, out, "]}\n");
}

static void write_label(tdx_heap *heap, tdx_buffer *out, const char *of, size_t run, size_t thread,
                        const char *name) {
    tdx_buffer_printf(
        heap, out,
        "%s\n{\"ph\":\"M\",\"name\":\"%s_name\",\"pid\":%zu,\"tid\":%zu,\"args\":{\"name\":\"%s\"}}",
        out->data[out->length - 1] == '[' ? "" : ",", of, run + 1, run * 1000 + thread + 1, name);
}

/* Each run is a process of its own that starts at time zero, so that the modes line up below each other. */
void tdx_write_trace(tdx_heap *heap, const tdx_measurement *m, tdx_buffer *out) {
    tdx_buffer_printf(heap, out, "{\"displayTimeUnit\":\"ns\",\"traceEvents\":[");
    for (size_t r = 0; r < TDX_PROFILED_RUNS; r++) {
        const tdx_profiled_run *run = &m->runs[r];
        if (run->name)
            write_label(heap, out, "process", r, 0, run->name);
        for (size_t thread = 0; thread < run->record.timeline_count; thread++) {
            const tdx_timeline *timeline = &run->record.timelines[thread];
            if (timeline->role)
                write_label(heap, out, "thread", r, thread, timeline->role);
            for (const tdx_span *span = timeline->spans; span < timeline->spans + timeline->span_count;
                 span++) {
                unsigned long long start = span->start - run->start, length = span->length;
                tdx_buffer_printf(heap, out,
                                  ",\n{\"ph\":\"X\",\"name\":\"%s\",\"pid\":%zu,\"tid\":%zu,\"ts\":%llu.%"
                                  "03llu,\"dur\":%llu.%03llu}",
                                  tdx_activity_name(span->activity), r + 1, r * 1000 + thread + 1,
                                  start / 1000, start % 1000, length / 1000, length % 1000);
            }
        }
    }
    tdx_buffer_printf(heap, out, "\n]}\n");
}
