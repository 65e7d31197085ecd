// Runs the bench for compiled.py. One tick is: set the inputs, read the outputs, clock.

#include "bench.cc"

using Bench = cxxrtl_design::p_bench;

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C"
#endif

template <size_t Bits> static void load(cxxrtl::value<Bits> &port, const uint32_t *words) {
    std::copy_n(words, port.chunks, port.data);
}

EXPORT Bench *bench_create() { return new Bench; }

EXPORT void bench_destroy(Bench *bench) { delete bench; }

EXPORT size_t bench_run(Bench *bench, size_t ticks, const uint32_t *stimuli, size_t count,
                        uint32_t *observed) {
    size_t taken = 0;
    for (size_t tick = 0; tick < ticks; tick++) {
        bool valid = taken < count;
        bench->p_valid.set(valid);
        if (valid)
            load(bench->p_stimulus, stimuli + taken * bench->p_stimulus.chunks);

        // The design has one clock and no feedback through wires, so a single pass at the rising
        // edge both settles the outputs of this tick and finds the state of the next.
        bench->prev_p_clk.set(false);
        bench->p_clk.set(true);
        bench->eval();
        taken += valid && bench->p_ready.get<bool>();
        observed = std::copy_n(bench->p_observed.data, bench->p_observed.chunks, observed);
        bench->commit();
    }
    return taken;
}
