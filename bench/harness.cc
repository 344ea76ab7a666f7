/* The C wrapper around Google Benchmark. */
#include "bench/harness.h"

#include <algorithm>
#include <benchmark/benchmark.h>
#include <chrono>
#include <string>
#include <vector>

struct stopwatch {
    benchmark::State &state;
};

namespace {

std::vector<measurement> measurements;

double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

/* Hands each result to its measurement, in place of the library's table. */
class forwarder : public benchmark::BenchmarkReporter {
    bool ReportContext(const Context &) override {
        return true;
    }

    void ReportRuns(const std::vector<Run> &runs) override {
        if (runs.empty() || runs[0].run_type == Run::RT_Aggregate)
            return;
        std::vector<double> seconds, rates;
        for (const Run &run : runs) {
            auto rate = run.counters.find("bytes_per_second");
            rates.push_back(rate == run.counters.end() ? 0 : rate->second.value);
            seconds.push_back(run.iterations ? run.real_accumulated_time / double(run.iterations) : 0);
        }
        const measurement &finished = measurements[size_t(runs[0].family_index)];
        finished.done(finished.context, median(seconds), median(rates));
    }
};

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
    measurements.push_back(added);
    auto *registered = benchmark::RegisterBenchmark(added.name, [added](benchmark::State &state) {
        stopwatch watch{state};
        added.run(added.context, &watch);
    });
    registered->Repetitions(added.repetitions);
    if (added.least_seconds > 0)
        registered->MinTime(added.least_seconds);
    else
        registered->Iterations(1);
    if (added.self_timed)
        registered->UseManualTime();
    else
        registered->UseRealTime();
}

void harness_note(const char *key, const char *value) {
    benchmark::AddCustomContext(key, value);
}

void harness_run(const char *json_path) {
    std::string program = "tdx_bench",
                output = std::string("--benchmark_out=") + (json_path ? json_path : "");
    char *arguments[] = {program.data(), output.data(), nullptr};
    int count = 2;
    benchmark::Initialize(&count, arguments);
    forwarder reporter;
    benchmark::RunSpecifiedBenchmarks(&reporter);
    benchmark::Shutdown();
}
