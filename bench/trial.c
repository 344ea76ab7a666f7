/* Measuring trials, and printing their progress. */
#include "bench/trial.h"

#include "bench/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    effort spent;
    size_t count, finished;
    bool failed;
    const struct entry *warm; /* the last that ran */
} tournament;

typedef struct entry {
    trial trial;
    tournament *tournament;
    const struct entry *baseline; /* plain tdx at the same task and corpus, if it runs earlier */
    setup *setup;
    const char *skipped;
    size_t next_document;
    verification verified;
    double peak_bytes;
    double cost; /* seconds, or bytes of memory */
} entry;

trial make_trial(quantity measures, const contestant *who, job task, corpus *documents) {
    const char *verb = task.queries  ? lasting_printf("query:%s", task.queries->name)
                       : task.schema ? "validate"
                                     : "check";
    const char *subject = documents->name;
    if (measures == PEAK_MEMORY)
        verb = lasting_printf("peak:%s", verb);
    if (measures == COMPILE_TIME || measures == LOAD_TIME) {
        verb = measures == COMPILE_TIME ? "compile" : "load";
        subject = documents->schema->name;
    }
    return (trial){lasting_printf("%s/%s/%s", verb, subject, who->name), measures, who, task, documents};
}

static bool is_tdx(const contestant *who) {
    return tdx_text_starts(tdx_text_of(who->name), "tdx");
}

static bool is_available(const contestant *who) {
    const char *reason;
    void *state = who->open ? who->open(who, (job){0}, &reason) : NULL;
    if (state)
        who->close(state);
    return state;
}

/* Returns why the trial cannot be measured, or NULL. */
static const char *qualify(entry *e) {
    const trial *t = &e->trial;
    setup *s = e->setup = setup_for(t->who, t->task);
    if (!s->state) {
        e->tournament->failed |= is_tdx(t->who) && is_available(t->who);
        return s->reason;
    }
    double patience = e->tournament->spent.most_seconds;
    if (!is_tdx(t->who) && !setup_is_affordable(s, t->documents, patience))
        return lasting_printf("it would take over %g s", patience);
    corpus_load(t->documents);
    e->verified = setup_verify(s, t->documents);
    const char *fault = e->verified.fault;
    if (fault && t->documents->path && t->who->finds == FINDS_NOTHING)
        return "a stage alone takes only good documents in UTF-8";
    if (fault && t->documents->path && t->measures == THROUGHPUT && strcmp(t->who->name, "tdx") == 0)
        print_faults(t->task, t->documents->path, t->documents->documents.items[0]);
    e->tournament->failed |= fault && (is_tdx(t->who) || !t->documents->path);
    return fault;
}

static void record_volume(const entry *e, stopwatch *watch, uint64_t bytes, uint64_t documents) {
    stopwatch_set_bytes(watch, bytes);
    stopwatch_set_counter(watch, "document_bytes", (double)bytes / (double)documents);
    if (e->trial.task.queries)
        stopwatch_set_counter(watch, "matches", e->verified.matches);
}

/* Other trials have had the caches, the page tables and the heap since this one's last round. For a slow
 * parser that builds no tree, only the documents' pages matter. */
static void warm_up(entry *e) {
    enum { CACHE_LINE = 64 };
    const corpus *c = e->trial.documents;
    if (e->tournament->warm == e)
        return;
    e->tournament->warm = e;
    for (size_t i = 0; i < c->documents.count; i++)
        for (size_t at = 0; at < c->documents.items[i].length; at += CACHE_LINE)
            (void)((const volatile char *)c->documents.items[i].data)[at];
    if (e->trial.task.queries || e->verified.seconds < 3 * e->tournament->spent.least_seconds)
        e->trial.who->run(e->setup->state, c->documents.items[c->documents.count - 1]);
}

static void measure_throughput(entry *e, stopwatch *watch) {
    const contestant *who = e->trial.who;
    const corpus *c = e->trial.documents;
    uint64_t bytes = 0, turns = 0, specialized = 0;
    warm_up(e);
    for (; stopwatch_running(watch); turns++) {
        tdx_text document = c->documents.items[e->next_document];
        if (++e->next_document == c->documents.count)
            e->next_document = 0;
        outcome result = who->run(e->setup->state, document);
        if (!result.accepted)
            give_up("%s: a document that was accepted is now rejected", e->trial.name);
        if (who->self_timed)
            stopwatch_set_seconds(watch, result.seconds);
        bytes += document.length;
        specialized += result.specialized_bytes;
    }
    if (strcmp(who->name, "tdx-generated") == 0)
        stopwatch_set_counter(watch, "specialized_share", (double)specialized / (double)bytes);
    if (e->trial.measures == THROUGHPUT)
        record_volume(e, watch, bytes, turns);
}

/* Where one document takes a good part of a second, the run that verified it serves as the only one. */
static bool is_too_slow_to_repeat(const entry *e) {
    return e->trial.measures == THROUGHPUT && !e->trial.who->self_timed &&
           e->verified.seconds > e->tournament->spent.most_seconds / 5;
}

static void report_verifying_run(const entry *e, stopwatch *watch) {
    while (stopwatch_running(watch))
        stopwatch_set_seconds(watch, e->verified.seconds);
    record_volume(e, watch, e->trial.documents->documents.items[0].length, 1);
}

static int compare_doubles(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Compiling takes from microseconds to a minute, so it is repeated only as often as a second allows. */
static void measure_compiling(entry *e, stopwatch *watch) {
    enum { MOST_RUNS = 15 };
    const contestant *who = e->trial.who;
    double times[MOST_RUNS] = {e->setup->opening_seconds};
    size_t runs = 1, wanted = TDX_MIN((size_t)e->tournament->spent.repetitions * 2 - 1, MOST_RUNS);
    for (double total = times[0]; runs < wanted && total < 1; total += times[runs++]) {
        const char *reason;
        double start = seconds_now();
        void *state = who->open(who, e->trial.task, &reason);
        times[runs] = seconds_now() - start;
        who->close(state);
    }
    qsort(times, runs, sizeof *times, compare_doubles);
    while (stopwatch_running(watch))
        stopwatch_set_seconds(watch, times[(runs - 1) / 2]);
    stopwatch_set_counter(watch, "runs", (double)runs);
    stopwatch_set_counter(watch, "fastest_seconds", times[0]);
    stopwatch_set_counter(watch, "slowest_seconds", times[runs - 1]);
}

static void measure_memory(entry *e, stopwatch *watch) {
    while (stopwatch_running(watch))
        e->peak_bytes = peak_memory(e->trial.who, e->trial.task, e->trial.documents->documents.items[0]);
    stopwatch_set_counter(watch, "peak_bytes", e->peak_bytes);
    if (e->peak_bytes < 0)
        stopwatch_skip(watch, e->skipped = "the system does not tell a process's peak memory");
}

static void measure(void *context, stopwatch *watch) {
    entry *e = context;
    if (e->skipped)
        stopwatch_skip(watch, e->skipped);
    else if (e->trial.measures == COMPILE_TIME)
        measure_compiling(e, watch);
    else if (e->trial.measures == PEAK_MEMORY)
        measure_memory(e, watch);
    else if (is_too_slow_to_repeat(e))
        report_verifying_run(e, watch);
    else
        measure_throughput(e, watch);
}

static void print_result(void *context, double seconds, double bytes_per_second) {
    entry *e = context;
    printf("[%4zu/%zu] %-72s", ++e->tournament->finished, e->tournament->count, e->trial.name);
    if (e->skipped) {
        printf(" skipped: %s", e->skipped);
    } else if (e->trial.measures == THROUGHPUT) {
        printf(" %9.1f MB/s", bytes_per_second / 1e6);
        e->cost = 1 / bytes_per_second;
    } else if (e->trial.measures == PEAK_MEMORY) {
        printf(" %9.1f MB  ", e->peak_bytes / 1e6);
    } else {
        printf(" %9.3f ms  ", seconds * 1e3);
        e->cost = seconds;
    }
    if (e->cost > 0 && e->baseline && e->baseline->cost > 0)
        printf(" %7.2fx tdx's time", e->cost / e->baseline->cost);
    putchar('\n');
    fflush(stdout);
}

static const entry *find_baseline(const entry *entries, size_t index) {
    const char *name = entries[index].trial.name;
    size_t stem = (size_t)(strrchr(name, '/') - name) + 1;
    while (index--)
        if (strncmp(entries[index].trial.name, name, stem) == 0 &&
            strcmp(entries[index].trial.name + stem, "tdx") == 0)
            return &entries[index];
    return NULL;
}

/* On a terminal, one line that the next overwrites. */
static void show_progress(const char *work, size_t index, size_t count, const char *name) {
    if (isatty(STDOUT_FILENO))
        printf("\33[K[%4zu/%zu] %s %.60s\r", index + 1, count, work, name);
    else if (index % 200 == 0)
        printf("[%4zu/%zu] %s\n", index + 1, count, work);
    fflush(stdout);
}

static void show_timing(size_t turn, size_t turns, const char *name) {
    show_progress("timing", turn, turns, name);
}

bool run_trials(trial_list trials, effort spent, const char *json_path) {
    tournament *all = LASTING(tournament);
    *all = (tournament){.spent = spent, .count = trials.count};
    entry *entries = TDX_NEW(lasting_heap(), entry, trials.count);
    for (size_t i = 0; i < trials.count; i++) {
        trial t = trials.items[i];
        entries[i] = (entry){.trial = t, .tournament = all};
        entries[i].baseline = find_baseline(entries, i);
        show_progress("checking", i, trials.count, t.name);
        entries[i].skipped = qualify(&entries[i]);
        bool has_own_clock = t.measures == COMPILE_TIME || is_too_slow_to_repeat(&entries[i]);
        bool once = has_own_clock || t.measures == PEAK_MEMORY || entries[i].skipped;
        harness_add((measurement){.name = t.name,
                                  .context = &entries[i],
                                  .run = measure,
                                  .done = print_result,
                                  .rounds = once ? 1 : spent.repetitions,
                                  .least_seconds = once ? 0 : spent.least_seconds,
                                  .self_timed = t.who->self_timed || has_own_clock});
    }
    harness_run(json_path, show_timing);
    close_setups();
    return !all->failed;
}
