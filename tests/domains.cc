// Runs a bench with three clocks under Verilator. A stimulus is taken at each edge of the feed's.

#include <algorithm>

#include "Vbench.h"

struct Bench {
    VerilatedContext context;
    Vbench top{&context};
    uint64_t period[3], due[3];
};

extern "C" Bench *bench_create(const uint64_t *periods_fs, const uint64_t *firsts_fs) {
    Bench *bench = new Bench;
    std::copy_n(periods_fs, 3, bench->period);
    std::copy_n(firsts_fs, 3, bench->due);
    bench->top.eval();
    return bench;
}

extern "C" void bench_run(Bench *bench, size_t ticks, const uint32_t *stimuli, size_t count,
                          uint32_t *observed, uint32_t *events, size_t *counts) {
    Vbench &top = bench->top;
    CData *clocks[] = {&top.clk, &top.feed_clk, &top.net_clk};
    size_t &taken = counts[0], &said = counts[1];
    while (ticks) {
        uint64_t now = *std::min_element(bench->due, bench->due + 3);
        if (bench->due[0] == now) {
            observed = std::copy_n(top.observed.data(), 4, observed);
            ticks--;
        }
        if (bench->due[1] == now) {
            top.stimulus = taken < count ? stimuli[taken++] : 0;
            if (top.said)
                events[said++] = top.said;
        }
        for (int clock = 0; clock < 3; clock++)
            if (bench->due[clock] == now) {
                *clocks[clock] = 1;
                bench->due[clock] += bench->period[clock];
            }
        top.eval();
        top.clk = top.feed_clk = top.net_clk = 0;
        top.eval();
    }
}
