// Answers for the SDRAM while a compiled bench runs, and logs its pins for the model to judge.
// sdram_board.py owns the memory that this points to, and describes the words.

#include <cstddef>
#include <cstdint>

struct SdramBoard {
    uint32_t *words, *log;
    size_t logged;
    uint32_t rows, page_words, mask, ages[8][2];
    uint32_t edge, noise, latency, open_rows[4], sent[16], sends[16], samples[2];

    // Takes the pins of this clock, and sets the samples for the next.
    void clock(uint32_t control, uint32_t dq) {
        enum { MODE = 0, ACTIVATE = 3, WRITE = 4, READ = 5 };
        uint32_t a = control & 0x1FFF, bank = control >> 13 & 3, command = control >> 15 & 7;
        uint32_t &word = words[(bank * rows + open_rows[bank]) * page_words + a % page_words];
        uint32_t due = (edge + latency - 1) % 16;
        sends[(edge + 4) % 16] = 0;
        if (command == MODE)
            latency = 2 + (a >> 4 & 1);
        if (command == ACTIVATE)
            open_rows[bank] = a % rows;
        if (command == WRITE)
            word = dq;
        if (command == READ)
            sent[due] = word, sends[due] = 1;

        uint32_t *entry = log + 3 * logged++;
        entry[0] = control, entry[1] = dq, entry[2] = sends[edge % 16] ? sent[edge % 16] : 0;
        edge++;
        for (int half = 0; half < 2; half++) {
            uint32_t age = ages[control >> 19 & 7][half], from = (edge - age) % 16;
            noise = noise * 1664525 + 1013904223;
            samples[half] = (age && sends[from] ? sent[from] : noise ^ noise >> 16) & mask;
        }
    }
};
