/* Counts the instructions that pyramid_plan_write takes on the Cortex-M4, and holds it to its limits. */
#include <stdbool.h>

#include "board.h"

enum { EFFORT = 100000, ROUNDS = 8, MAX_SHARDS = 34 };
enum state { HEALTHY, OTHER_LOST, CHANGED_LOST, STATES };

static uint8_t code_memory[8 << 10], memory[32 << 10];
static uint32_t costs[MAX_SHARDS];
static bool is_over;

/* The more that a plan takes without costs, and with costs that put the changed shard in a cache. */
static uint32_t count(const pyramid_code *code, size_t changed, const size_t *lost, size_t lost_count)
{
    const size_t n = pyramid_code_n(code);
    const pyramid_plan *plan;
    uint32_t most = 0;

    for (size_t shard = 0; shard < n; shard++)
        costs[shard] = shard != changed;
    for (size_t cost_count = 0; cost_count <= n; cost_count += n) {
        uint32_t start = board_instructions();
        for (int round = 0; round < ROUNDS; round++)
            MUST(pyramid_plan_write(code, &changed, 1, lost, lost_count, costs, cost_count, EFFORT, memory,
                                    sizeof memory, &plan));
        uint32_t instructions = (board_instructions() - start) / ROUNDS;
        most = instructions > most ? instructions : most;
    }
    return most;
}

/* Prints a row of the table: the most over every changed shard, and every other that may be lost. */
static void row(const char *spec, const uint32_t *limits)
{
    uint32_t most[STATES] = {0};
    const pyramid_code *code;

    MUST(pyramid_code_init(spec, code_memory, sizeof code_memory, &code));
    for (size_t changed = 0, n = pyramid_code_n(code); changed < pyramid_code_k(code); changed++) {
        for (size_t lost = 0; lost <= n; lost++) {
            enum state state = lost == n ? HEALTHY : lost == changed ? CHANGED_LOST : OTHER_LOST;
            uint32_t instructions = count(code, changed, &lost, lost != n);
            most[state] = instructions > most[state] ? instructions : most[state];
        }
    }
    board_print("| ");
    board_print(spec);
    for (enum state state = HEALTHY; state < STATES; state++) {
        board_print(" | ");
        board_print_number(most[state]);
        if (most[state] > limits[state])
            board_print(", which is OVER its limit"), is_over = true;
    }
    board_print(" |\n");
}

int main(void)
{
    static const struct {
        const char *spec;
        uint32_t limits[STATES];
    } rows[] = {
        {"raid5:2", {3000, 3000, 6000}}, {"raid5:8", {3000, 3000, 6000}}, {"raid5:32", {3000, 3000, 6000}},
        {"raid6:2", {3000, 3000, 6000}}, {"raid6:3", {3000, 3000, 6000}}, {"raid6:8", {3000, 3000, 6000}},
        {"raid6:32", {3000, 3000, 6000}}, {"rs:10+4", {3500, 3500, 30000}},
        /* Where the changed shard is lost, a search does find fewer reads. */
        {"lrc:12,2,2", {20000, 21000, 1500000}},
    };

    board_print("| Code | Healthy | Another shard is lost | The changed shard is lost |\n");
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        row(rows[i].spec, rows[i].limits);
    return is_over;
}
