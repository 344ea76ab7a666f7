/* The C wrapper around Google Benchmark. */
#include "bench/harness.h"

#include <algorithm>
#include <benchmark/benchmark.h>
#include <chrono>
#include <cmath>
#include <string>
#include <vector>

struct stopwatch {
    benchmark::State &state;
};

namespace {

struct progress {
    measurement measured;
    int rounds_done;
    double least_seconds, most_bytes_per_second;
};

std::vector<progress> measurements;
std::vector<size_t> turns; /* the measurement of each benchmark that the library knows */
progress_handler on_progress;

/* Hands each result to its measurement, in place of the library's table. */
class forwarder : public benchmark::BenchmarkReporter {
    bool ReportContext(const Context &) override {
        return true;
    }

    void ReportRuns(const std::vector<Run> &runs) override {
        for (const Run &run : runs) {
            progress &p = measurements[turns[size_t(run.family_index)]];
            auto rate = run.counters.find("bytes_per_second");
            if (rate != run.counters.end())
                p.most_bytes_per_second = std::max(p.most_bytes_per_second, rate->second.value);
            if (run.iterations)
                p.least_seconds =
                    std::min(p.least_seconds, run.real_accumulated_time / double(run.iterations));
            if (++p.rounds_done == p.measured.rounds)
                p.measured.done(p.measured.context, p.least_seconds, p.most_bytes_per_second);
            else
                on_progress(size_t(run.family_index), turns.size(), p.measured.name);
        }
    }
};

void add_turn(size_t index) {
    const measurement added = measurements[index].measured;
    turns.push_back(index);
    auto *registered = benchmark::RegisterBenchmark(added.name, [added](benchmark::State &state) {
        stopwatch watch{state};
        added.run(added.context, &watch);
    });
    if (added.least_seconds > 0)
        registered->MinTime(added.least_seconds);
    else
        registered->Iterations(1);
    if (added.self_timed)
        registered->UseManualTime();
    else
        registered->UseRealTime();
}

} // namespace

bool stopwatch_running(stopwatch *watch) {
    return watch->state.KeepRunning();
}

void stopwatch_set_seconds(stopwatch *watch, double seconds) {
    watch->state.SetIterationTime(seconds);
}

void stopwatch_set_bytes(stopwatch *watch, uint64_t bytes) {
    watch->state.SetBytesProcessed(int64_t(bytes));
}

void stopwatch_set_counter(stopwatch *watch, const char *name, double value) {
    watch->state.counters[name] = value;
}

void stopwatch_skip(stopwatch *watch, const char *reason) {
    watch->state.SkipWithError(reason);
}

double seconds_now(void) {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void harness_add(measurement added) {
    measurements.push_back({added, 0, HUGE_VAL, 0});
}

void harness_note(const char *key, const char *value) {
    benchmark::AddCustomContext(key, value);
}

void harness_run(const char *json_path, progress_handler handler) {
    on_progress = handler;
    int most_rounds = 0;
    for (const progress &p : measurements)
        most_rounds = std::max(most_rounds, p.measured.rounds);
    for (int rounds_left = most_rounds; rounds_left > 0; rounds_left--)
        for (size_t i = 0; i < measurements.size(); i++)
            if (measurements[i].measured.rounds >= rounds_left)
                add_turn(i);

    std::string program = "tdx_bench",
                output = std::string("--benchmark_out=") + (json_path ? json_path : "");
    char *arguments[] = {program.data(), output.data(), nullptr};
    int count = 2;
    benchmark::Initialize(&count, arguments);
    forwarder reporter;
    benchmark::RunSpecifiedBenchmarks(&reporter);
    benchmark::Shutdown();
}
