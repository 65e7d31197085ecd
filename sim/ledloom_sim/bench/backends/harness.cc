// Runs a bench for compiled.py, which has the same two structures. compiler.py writes ports.h.

#include "bench.cc"
#include "ports.h"
#include "sdram_board.h"

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C"
#endif

struct Line {
    const uint32_t *stimuli;
    uint32_t *events;
    size_t offered, taken, heard;
};

struct Run {
    const uint64_t *periods;
    uint64_t *waits;
    Line *lines;
    const uint32_t *sdo;
    uint32_t *observed;
    SdramBoard *board;
};

template <size_t Bits> static void load(cxxrtl::value<Bits> &port, const uint32_t *words, size_t n) {
    std::copy_n(words + n * port.chunks, port.chunks, port.data);
}

template <size_t Bits> static void store(const cxxrtl::value<Bits> &port, uint32_t *words, size_t n) {
    std::copy_n(port.data, port.chunks, words + n * port.chunks);
}

#define OFFER(n, clock)                                                                           \
    if (clock == Clock) {                                                                         \
        Line &line = run.lines[n];                                                                \
        bench.p_valid##n.set(line.taken < line.offered);                                          \
        if (line.taken < line.offered)                                                            \
            load(bench.p_stimulus##n, line.stimuli, line.taken);                                  \
    }

#define LISTEN(n, clock)                                                                          \
    if (clock == Clock) {                                                                         \
        Line &line = run.lines[n];                                                                \
        line.taken += bench.p_valid##n.data[0] & bench.p_ready##n.data[0];                        \
        if (bench.p_says##n.data[0])                                                              \
            store(bench.p_event##n, line.events, line.heard++);                                   \
    }

template <int Clock> static void offer(Bench &bench, Run &run) { ENDS(OFFER) }

template <int Clock> static void listen(Bench &bench, Run &run) {
    ENDS(LISTEN)
#ifdef SDRAM_CLOCK
    if (Clock == SDRAM_CLOCK) {
        run.board->clock(bench.p_outputs.data[0], bench.p_outputs.data[1]);
        load(bench.p_samples, run.board->samples, 0);
    }
#endif
}

#define SOONEST(n) wait = std::min(wait, run.waits[n]);

// The design has no feedback through wires, so one pass both settles the outputs before an edge and
// finds the state after it.
#define EVALUATE(n)                                                                               \
    if (!(run.waits[n] -= wait))                                                                  \
        offer<n>(bench, run), bench.eval##n(), listen<n>(bench, run);

#define COMMIT(n)                                                                                 \
    if (!run.waits[n])                                                                            \
        bench.commit##n(), run.waits[n] = run.periods[n];

EXPORT Bench *bench_create() { return new Bench; }

EXPORT void bench_destroy(Bench *bench) { delete bench; }

// Returns the ticks that were run.
EXPORT size_t bench_run(Bench &bench, Run &run, size_t ticks) {
    for (size_t tick = 0; tick < ticks;) {
        uint64_t wait = -1;
        CLOCKS(SOONEST)
        bool is_tick = run.waits[0] == wait;
        if (is_tick && run.sdo)
            load(bench.p_sdo, run.sdo, tick);
        CLOCKS(EVALUATE)
        if (is_tick)
            store(bench.p_observed, run.observed, tick++);
        CLOCKS(COMMIT)
        if (is_tick && !run.sdo && bench.p_observed.data[0] >> SDO_EN_BIT & 1)
            return tick;
    }
    return ticks;
}
